//! Random calls by a provider and a consumer who collude, under random parameters.

use crate::market::*;
use frame_support::traits::fungible::InspectHold;
use pallet_uptime_claims::Verdict;
use rand::{rngs::StdRng, seq::SliceRandom, Rng, SeedableRng};
use std::collections::BTreeMap;

const SEEDS: u64 = 16;
const STEPS: usize = 220;

struct Walk {
    rng: StdRng,
    deals: Vec<Deal>,
    trees: Vec<(Deal, ClaimTree)>,
    /// The XE that the pair has been minted, each part valued at the price of its day.
    worth_minted: i128,
    xe_seen: i128,
}

impl Walk {
    fn step(&mut self) -> (&'static str, Outcome) {
        let rng = &mut self.rng;
        let live: Vec<_> = self
            .deals
            .iter()
            .copied()
            .filter(|deal| deal.lease().status != Status::Closed)
            .collect();
        let Some(&deal) = live.choose(rng).filter(|_| live.len() > 2 || rng.gen_bool(0.85)) else {
            let resources = Resources {
                vcpus: rng.gen_range(0..40),
                memory_gib: rng.gen_range(1..40),
                disk_gib: rng.gen_range(1..400),
            };
            let (duration_secs, weak_limit) =
                (rng.gen_range(6..50), rng.gen_bool(0.2).then(|| rng.gen_range(0..4)));
            return (
                "create",
                Deal::create(Request { resources, duration_secs, weak_limit, ..request() })
                    .map(|deal| self.deals.push(deal)),
            );
        };
        let (lease, state) = (deal.0, deal.lease());
        let (epoch, sequence) = (rng.gen_range(0..5), rng.gen_range(0..20));
        let claimed = self.trees.iter().rev().take(3).collect::<Vec<_>>().choose(rng).copied();
        match (rng.gen_range(0..40), claimed) {
            (0, _) => ("cancel", send(CONSUMER, LeaseCall::cancel { lease })),
            (1..=5, _) => ("accept", deal.accept()),
            (6..=7, _) => ("renew", deal.renew(rng.gen_range(8..30), Balance::MAX)),
            (8, _) => ("end early", send(CONSUMER, LeaseCall::end_early { lease })),
            (9, _) => ("leave", send(PROVIDER, LeaseCall::leave { lease })),
            (10..=12, _) => ("settle", deal.settle()),
            (13, _) => ("force", send(CONSUMER, LeaseCall::force_settle { lease })),
            (14..=19, _) if state.status == Status::Active && state.claimed < state.intervals => {
                let len = state.frame(lease, state.claims).unwrap().span.len;
                let tree = deal.serve(
                    &(0..len)
                        .map(|_| *['S', 'S', 'S', 'M', 'W', 'W', '-'].choose(rng).unwrap())
                        .collect::<String>(),
                );
                let outcome = deal.submit(tree.statement());
                (outcome.is_ok() && rng.gen_bool(0.8)).then(|| keep_evidence(&tree));
                self.trees.push((deal, tree));
                ("claim", outcome)
            }
            (20..=22, Some((deal, tree))) => {
                let Frame { index, span, .. } = tree.statement().frame;
                let target = Target::Interval(rng.gen_range(span.range()));
                let outcome =
                    send(CONSUMER, UptimeCall::challenge { lease: deal.0, index, target });
                match rng.gen_bool(0.7) {
                    true => ("answer", deal.answer(index, tree.open(target).unwrap(), vec![])),
                    false => ("challenge", outcome),
                }
            }
            (23..=25, Some((deal, tree))) => {
                let epoch = rng.gen_range(tree.statement().frame.epoch_numbers());
                let confirmation = rng
                    .gen_bool(0.5)
                    .then(|| sign(HEARTBEAT_KEY, &epoch_confirmation(&deal.0, epoch)));
                (
                    "open",
                    send(
                        PROVIDER,
                        UptimeCall::open_epoch {
                            lease: deal.0,
                            opening: tree.open_epoch(epoch).unwrap(),
                            confirmation,
                        },
                    ),
                )
            }
            (26..=27, _) => ("contest", send(CONSUMER, UptimeCall::contest { lease, epoch })),
            (28..=30, _) => {
                let report = UptimeCall::report_probe {
                    lease,
                    epoch,
                    finding: *[Verdict::Up, Verdict::Down].choose(rng).unwrap(),
                };
                ("probe", send(Sr::Alice, report.clone()).and(send(Sr::Bob, report)))
            }
            (31, _) if rng.gen_bool(0.3) => {
                let [first, second] = [1, 2].map(|block| Box::new(deal.beat(sequence, block)));
                (
                    "equivocate",
                    send(CONSUMER, UptimeCall::report_equivocation { lease, first, second }),
                )
            }
            (32..=34, _) => {
                let xe_price = 10u64.pow(rng.gen_range(2..9)) * rng.gen_range(0..10);
                let emission_rate =
                    950_000_000_000 / xe_price.max(1) * rng.gen_range(90..=103) / 100;
                let (vcpu_hour, bond, dispute_blocks) =
                    (rng.gen_range(1..5_000_000), rng.gen_range(1..200_000), rng.gen_range(1..12));
                let cadence = Cadence {
                    interval_secs: rng.gen_range(1..4),
                    epoch_intervals: rng.gen_range(1..6),
                    claim_epochs: rng.gen_range(1..4),
                };
                let outcome = set_params(|params| {
                    params.economy =
                        Economy { xe_price, emission_rate, vcpu_hour, ..params.economy };
                    params.rules = Rules { cadence, bond, dispute_blocks, ..params.rules };
                });
                (
                    "govern",
                    outcome.and(publish(Offer {
                        multiplier: Multiplier(rng.gen_range(20..=10_000)),
                        ..offer()
                    })),
                )
            }
            _ => {
                blocks(rng.gen_range(1..5));
                ("wait", Ok(()))
            }
        }
    }

    /// What the pair has gained, in millionths of a micro-XUSD, and what it has lost.
    fn assert_no_profit(&mut self, xe_price: u64) {
        let xe = xe_gain(PROVIDER) + xe_gain(CONSUMER);
        self.worth_minted += (xe - std::mem::replace(&mut self.xe_seen, xe)) * i128::from(xe_price);
        let lost = -(xusd_gain(PROVIDER) + xusd_gain(CONSUMER)) * 1_000_000;
        assert!(self.worth_minted * 100 <= lost * 95, "minted {} for {lost}", self.worth_minted);
    }
}

#[test]
fn no_sequence_of_calls_breaks_the_books_or_enriches_a_colluding_pair() {
    let (mut successes, mut minted) = (BTreeMap::<_, u32>::new(), 0);
    for seed in 0..SEEDS {
        println!("seed {seed}");
        market(|| {
            set_params(|params| {
                params.rules = Rules { grace_blocks: 5, answer_blocks: 5, ..params.rules }
            })
            .unwrap();
            let mut walk = Walk {
                rng: StdRng::seed_from_u64(seed),
                deals: vec![],
                trees: vec![],
                worth_minted: 0,
                xe_seen: 0,
            };
            let price = || pallet_leases::Parameters::<Runtime>::get().economy.xe_price;
            for _ in 0..STEPS {
                System::reset_events();
                let (name, outcome) = walk.step();
                assert!(
                    !matches!(
                        outcome,
                        Err(sp_runtime::DispatchError::Arithmetic(_)
                            | sp_runtime::DispatchError::Token(_))
                    ),
                    "{name}"
                );
                *successes.entry(name).or_default() += u32::from(outcome.is_ok());
                walk.assert_no_profit(price());
            }

            // Whatever happened, every lease can be closed, and every unit is accounted for.
            jump_to(now() + seconds(86_400));
            blocks(6);
            for deal in walk.deals.clone() {
                let _ = send(CONSUMER, LeaseCall::cancel { lease: deal.0 })
                    .or(send(CONSUMER, LeaseCall::force_settle { lease: deal.0 }));
                let ledger = deal.close();
                assert_eq!((ledger.held, ledger.stake), (0, 0));
            }
            blocks(14);
            walk.assert_no_profit(price());
            assert_eq!(Xusd::total_balance_on_hold(&CONSUMER.into()), 0);
            assert_eq!(
                walk.deals.iter().map(|deal| deal.lease().ledger.minted as i128).sum::<i128>(),
                walk.xe_seen
            );
            minted += walk.xe_seen;
        });
    }
    assert!(
        minted > 0 && successes.len() == 17 && successes.values().all(|count| *count > 0),
        "{successes:?}"
    );
}
