//! One random move.

use super::books::MAX_BOND;
use crate::plays::*;
use pallet_uptime_claims::Verdict;
use rand::{rngs::StdRng, seq::SliceRandom, Rng};

/// How many kinds of move there are.
pub const KINDS: usize = 26;

pub struct Walk {
    pub rng: StdRng,
    pub deals: Vec<Deal>,
    pub trees: Vec<(Deal, ClaimTree)>,
}

impl Walk {
    pub fn step(&mut self) -> (&'static str, Outcome) {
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
                (rng.gen_range(6..50), rng.gen_bool(0.3).then(|| rng.gen_range(0..4)));
            return (
                "create",
                Deal::create(Request { resources, duration_secs, weak_limit, ..request() })
                    .map(|deal| self.deals.push(deal)),
            );
        };
        let (lease, state) = (deal.0, deal.lease());
        let (epoch, sequence) = (rng.gen_range(0..5), rng.gen_range(0..20));
        // Under a mandate the heartbeat key acts with the consumer's money.
        let allowance = pallet_leases::Standings::<Runtime>::get(lease).mandate;
        let renter = allowance.map_or(CONSUMER.to_account_id(), |_| HEARTBEAT_KEY.into());
        let claimed = self.trees.iter().rev().take(3).collect::<Vec<_>>().choose(rng).copied();
        match (rng.gen_range(0..50), claimed) {
            (0, _) => ("cancel", send(CONSUMER, LeaseCall::cancel { lease })),
            (1..=5, _) => ("accept", deal.accept()),
            (6..=7, _) => ("renew", deal.renew(rng.gen_range(8..30), Balance::MAX)),
            (8, _) => ("end early", send(renter, LeaseCall::end_early { lease })),
            (9, _) => ("leave", leave(deal)),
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
                let outcome = challenge_as(renter, *deal, index, target);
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
                let (vcpu_hour, bond, dispute_blocks) = (
                    rng.gen_range(1..5_000_000),
                    rng.gen_range(1..MAX_BOND as u64),
                    rng.gen_range(1..12),
                );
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
            (40..=44, _) => instruct(rng, deal),
            (45..=49, _) => bank(rng),
            _ => {
                blocks(rng.gen_range(1..5));
                ("wait", Ok(()))
            }
        }
    }
}

/// An order or a limit that the chain is to keep for a lease.
fn instruct(rng: &mut StdRng, deal: Deal) -> (&'static str, Outcome) {
    let (lease, is_set) = (deal.0, rng.gen_bool(0.8));
    match rng.gen_range(0..5) {
        0..=1 => {
            let budget = deal.lease().ledger.held * rng.gen_range(1..6);
            let order = Renewal { duration_secs: rng.gen_range(6..30), max_cost: budget, budget };
            let renewal = is_set.then_some(order);
            ("order", send(CONSUMER, LeaseCall::set_renewal { lease, renewal }))
        }
        2 => {
            let allowance = is_set.then(|| rng.gen_range(0..400_000));
            ("delegate", send(CONSUMER, LeaseCall::delegate { lease, allowance }))
        }
        3 => {
            let ahead_secs = is_set.then(|| rng.gen_range(20..120));
            ("limit", send(PROVIDER, LeaseCall::limit_renewals { ahead_secs }))
        }
        _ => ("stay", leave(deal).and(send(HEARTBEAT_KEY, LeaseCall::stay { lease }))),
    }
}

/// A call about a bond, a pool or a credit.
fn bank(rng: &mut StdRng) -> (&'static str, Outcome) {
    use {pallet_bonds::Call as Bond, pallet_earnings::Call as Earn};
    let (role, amount) = (bonds::Bonder::Provider, MICRO * rng.gen_range(1..4) / 2);
    let earners: [AccountId; 4] =
        [PROVIDER.into(), Sr::Alice.into(), Sr::Bob.into(), Ed::Alice.into()];
    let who = earners.choose(rng).unwrap().clone();
    match rng.gen_range(0..7) {
        0 => ("bond", post_bond(PROVIDER, role, 2 * amount)),
        1 => ("unbond", send(PROVIDER, Bond::unbond { role, amount })),
        2 => ("withdraw", send(PROVIDER, Bond::withdraw { role })),
        3..=4 => ("collect", send(STRANGER, Earn::collect { who })),
        _ => {
            let credit = pallet_earnings::Credits::<Runtime>::get(&who);
            let all = pallet_leases::Parameters::<Runtime>::get().economy.xe_for(credit);
            let xe = all.unwrap() * rng.gen_range(1..6) / 4;
            ("redeem", send(who, Earn::redeem { xe, min_xusd: 0 }))
        }
    }
}
