//! The client's statement of an account, held against what this runtime does with the money.

mod node;

use crate::{plays::*, random_walk};
use frame_support::traits::fungible::Mutate;
use futures::executor::block_on;
use node::{time_of, Node};
use rand::{rngs::StdRng, SeedableRng};
use std::{collections::BTreeSet, sync::atomic::Ordering::Relaxed};
use tenure_statement::{Error, Flow, Flow::*, Flows, Kind, Period, Row, Series, Statement, Units};

#[derive(Debug, PartialEq)]
struct Read {
    unseen: Option<Period>,
    rows: Vec<Row>,
    totals: Flows,
}

impl Read {
    /// Checks that the rows lead from the opening balances to the closing ones.
    fn try_of(node: &Node, who: impl Into<AccountId>, period: Period) -> Result<Self, Error> {
        let mut statement = block_on(Statement::open(&node.chain(), &who.into(), period))?;
        let rows = Vec::from_iter(std::iter::from_fn(|| block_on(statement.next_row()).unwrap()));
        let (heading, (closing, totals)) = (statement.heading.clone(), statement.close());
        let sum = |of: fn(&Flows) -> Units| rows.iter().map(|row| of(&row.entry.flows)).sum();
        assert_eq!(closing.xusd.total() - heading.opening.xusd.total(), sum(Flows::change_xusd));
        assert_eq!(closing.xe.total() - heading.opening.xe.total(), sum(Flows::change_xe));
        Ok(Self { unseen: heading.unseen, rows, totals })
    }

    fn of(node: &Node, who: impl Into<AccountId>) -> Self {
        Self::try_of(node, who, Period::default()).unwrap()
    }

    fn kinds(&self) -> Vec<Kind> {
        self.rows.iter().map(|row| row.entry.kind).collect()
    }

    fn total(&self, flow: Flow) -> Balance {
        self.totals.get(flow).0.try_into().unwrap()
    }
}

/// From block `first` up to, and without, block `end`.
fn between(first: u32, end: u32) -> Period {
    Period { from: Some(time_of(first)), to: Some(time_of(end)) }
}

fn pay(value: Balance) {
    let dest = STRANGER.to_account_id().into();
    send(CONSUMER, pallet_balances::Call::transfer_keep_alive { dest, value }).unwrap()
}

#[test]
fn whatever_is_played_every_movement_has_its_name_and_every_lease_one_row() {
    let mut seen = BTreeSet::new();
    for seed in 0..4 {
        market(|| {
            random_walk::hurry(if seed % 3 == 0 { 60 } else { 0 });
            let rng = StdRng::seed_from_u64(seed);
            let mut walk = random_walk::Walk { rng, deals: vec![], trees: vec![] };
            let mut node = Node::new();
            for _ in 0..260 {
                let _ = node.block(|| walk.step());
            }
            node.block(|| random_walk::close_all(&walk.deals));
            let node = node.with_history(0, node.best());
            let (renter, provider) = (Read::of(&node, CONSUMER), Read::of(&node, PROVIDER));
            for deal in &walk.deals {
                let only = |read: &Read| {
                    let own = read.rows.iter().filter(|row| row.entry.lease == Some(deal.0.into()));
                    <[&Row; 1]>::try_from(Vec::from_iter(own)).unwrap()[0].entry.flows.clone()
                };
                let ledger = deal.lease().ledger;
                assert_eq!(only(&renter).get(PaidXusd), ledger.burned.into());
                assert_eq!(only(&provider).get(EarnedXe), ledger.minted.into());
            }
            for read in [renter, provider, Read::of(&node, Sr::Alice), Read::of(&node, Ed::Alice)] {
                let unnamed = read.rows.iter().find(|row| row.entry.kind == Kind::Other);
                assert_eq!(unnamed, None, "seed {seed}");
                seen.extend(Flow::ALL.into_iter().filter(|flow| read.total(*flow) > 0));
            }
        });
    }
    let played = [PaidXusd, EarnedXusd, EarnedXe, LostXusd, RedeemedXusd, RedeemedXe];
    assert_eq!(seen, played.into());
}

#[test]
fn a_fisherman_sees_the_bond_that_it_lost_and_both_of_its_bounties() {
    Strict.market(|| {
        let mut node = Node::new();
        node.block(|| post_bond(PROVIDER, bonds::Bonder::Provider, 10 * MICRO).unwrap());
        let deal = node.block(|| Deal::start(Request { duration_secs: 48, ..request() }));
        let tree = node.block(|| claim_next(deal, "S"));
        let answered = Target::Interval(1);
        node.block(|| deal.challenge(0, answered).unwrap());
        node.block(|| deal.answer(0, tree.open(answered).unwrap(), vec![]).unwrap());
        node.block(|| blocks_until(|| deal.lease().unpaid_claims == 0));
        node.block(|| claim_next(deal, "W"));
        node.block(|| deal.challenge(1, Target::Interval(8)).unwrap());
        let ledger = node.block(|| deal.close());

        let (fisherman, bond) = (Read::of(&node, STRANGER), deal.lease().rules.bond.into());
        assert_eq!(fisherman.kinds(), [Kind::Dispute, Kind::Reward, Kind::Reward]);
        assert!(ledger.bounty > 0);
        assert_eq!(fisherman.total(LostXusd), bond);
        assert_eq!(fisherman.total(EarnedXusd), ledger.bounty + 2 * bond);
        let provider = Read::of(&node, PROVIDER);
        assert_eq!(provider.kinds(), [Kind::Bond, Kind::Lease, Kind::Bond]);
        assert_eq!(provider.total(EarnedXusd), bond / 2);
        assert_eq!(provider.total(LostXusd), 4 * bond + ledger.bounty + ledger.forfeited);
    })
}

#[test]
fn a_lease_that_straddles_two_periods_is_paid_once_and_says_that_it_does() {
    Strict.market(|| {
        let mut node = Node::new();
        let deal = node.block(|| Deal::start(Request { duration_secs: 48, ..request() }));
        node.block(|| claim_and_be_paid(deal));
        let midway = deal.lease().ledger;
        let last = node.block(|| serve_out(deal));
        let [(early, so_far), (late, in_all)] = [between(0, 3), between(3, 9)].map(|period| {
            let row = Read::try_of(&node, CONSUMER, period).unwrap().rows.remove(0);
            let state = row.entry.state.clone().unwrap();
            ((row.note(), row.entry.flows.get(PaidXusd)), (state.cost, state.held))
        });
        assert!(0 < midway.burned && midway.burned < last.burned);
        assert_eq!(early, ("still open".into(), midway.burned.into()));
        assert_eq!(so_far, (midway.burned.into(), midway.held.into()));
        assert_eq!(late, ("began before this period".into(), (last.burned - midway.burned).into()));
        assert_eq!(in_all, (last.burned.into(), Units::ZERO));
    })
}

#[test]
fn a_series_has_each_payout_at_its_own_time_and_the_sums_of_the_statement() {
    Strict.market(|| {
        let mut node = Node::new();
        let deal = node.block(|| Deal::start(Request { duration_secs: 48, ..request() }));
        node.block(|| claim_and_be_paid(deal));
        let first = deal.lease().ledger.minted;
        node.block(|| ());
        let rest = node.block(|| serve_out(deal)).minted - first;
        assert!(first > 0 && rest > 0);
        let (provider, second) = (AccountId::from(PROVIDER), time_of(1).0.try_into().unwrap());
        for (steps, earned) in [(4, vec![0, first, 0, rest]), (2, vec![0, rest])] {
            let series = block_on(Series::read(&node.chain(), &provider, (steps, second))).unwrap();
            let slices = series.slices.iter().map(|slice| slice.flows.get(EarnedXe));
            assert_eq!(Vec::from_iter(slices), Vec::from_iter(earned.into_iter().map(Units::from)));
            assert_eq!(series.totals, Read::try_of(&node, PROVIDER, series.period).unwrap().totals);
        }
    })
}

/// Block `n` sends `n` micro-XE, for each `n` up to 30.
fn thirty_payments() -> Node {
    let mut node = Node::new();
    (1..=30).for_each(|value| node.block(|| pay(value)));
    node
}

#[test]
fn a_history_that_lags_gives_the_same_statement_as_the_states_for_any_period() {
    dev(|| {
        let archive = thirty_payments();
        let pruned = archive.with_history(0, 20);
        for (first, end) in
            [(0, 99), (5, 6), (5, 20), (5, 21), (20, 22), (21, 31), (25, 27), (40, 50)]
        {
            let [kept, read] = [&pruned, &archive]
                .map(|node| Read::try_of(node, CONSUMER, between(first, end)).unwrap());
            assert_eq!(kept, read);
            assert_eq!(kept.total(SentXe), (first..end.min(31)).sum::<u32>().into());
        }
    })
}

#[test]
fn a_node_that_discards_its_states_at_any_point_of_a_statement_gives_the_same() {
    dev(|| {
        let archive = thirty_payments();
        let (behind, ahead) = (archive.with_history(0, 27), archive.with_history(0, 30));
        let read = |node: &Node| Read::try_of(node, CONSUMER, between(26, 30)).unwrap();
        let whole = read(&behind);
        for calls in (1..behind.calls.load(Relaxed)).step_by(4) {
            assert_eq!(read(&behind.becoming(&ahead, calls)), whole, "after {calls} calls");
        }
    })
}

#[test]
fn a_history_that_catches_up_spares_the_rest_of_the_blocks_and_one_that_does_not_loses_none() {
    dev(|| {
        let mut archive = Node::new();
        for block in 1..=600u32 {
            archive.block(|| [1, 256, 257, 600].contains(&block).then(|| pay(block.into())));
        }
        let (stuck, mut ahead) = (archive.with_history(0, 1), archive.with_history(0, 600));
        ahead.oldest = 0;
        let catching_up = stuck.becoming(&ahead, 100);
        let [slow, fast] = [&stuck, &catching_up].map(|node| {
            assert_eq!(Read::of(node, CONSUMER).total(SentXe), 1 + 256 + 257 + 600);
            node.calls.load(Relaxed)
        });
        assert!(3 * fast < 2 * slow, "{fast} calls against {slow}");
    })
}

#[test]
fn a_node_says_which_period_it_cannot_see_and_shows_all_the_rest() {
    dev(|| {
        let mut pruned = thirty_payments();
        let warped = pruned.with_history(26, 30);
        // Its oldest states may go while they are read.
        pruned.oldest = 10;
        for node in [pruned, warped] {
            let (read, to) = (Read::of(&node, STRANGER), Some(time_of(26).next()));
            assert_eq!(read.unseen, Some(Period { from: None, to }));
            assert_eq!(read.total(ReceivedXe), 27 + 28 + 29 + 30);
            assert_eq!(Read::try_of(&node, STRANGER, between(27, 29)).unwrap().unseen, None);
            let refusal = Read::try_of(&node, STRANGER, between(3, 20)).unwrap_err().to_string();
            let period = "from 1970-01-01T00:00:03.000Z until 1970-01-01T00:00:26.001Z";
            assert!(refusal.contains(period), "{refusal}");
        }
    })
}

#[test]
fn a_balance_that_changes_with_no_event_gets_a_row_all_the_same() {
    dev(|| {
        let mut node = Node::new();
        for _ in 0..2 {
            node.block(|| pay(1));
            node.block(|| {
                Balances::mint_into(&STRANGER.into(), 7).unwrap();
                System::reset_events();
            });
        }
        let read = Read::of(&node.with_history(0, 4), STRANGER);
        assert_eq!(read.kinds(), [Kind::Transfer, Kind::Other, Kind::Transfer, Kind::Other]);
        assert_eq!(read.total(OtherXe), 14);
    })
}

#[test]
fn a_statement_takes_no_more_calls_for_the_blocks_of_others() {
    dev(|| {
        let mut node = Node::new();
        let calls = [2, 60].map(|more| {
            (0..more).for_each(|_| node.block(|| pay(1)));
            let node = node.with_history(0, node.best());
            assert_eq!(Read::of(&node, Sr::Bob).rows, []);
            node.calls.load(Relaxed)
        });
        assert_eq!(calls[0], calls[1]);
    })
}
