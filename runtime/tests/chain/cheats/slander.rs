//! A consumer says that its provider is slow, by every call that it has.

use super::*;
use pallet_speed::{Call as SpeedCall, Error as SpeedError, Rounds, Samples, Timings};
use tenure_uptime::{
    round::Round,
    timing::{Timing, Took},
};
use tenure_workload::Version;

fn begin_round(index: u32, leader: Sr) {
    let params = pallet_speed::Parameters::<Runtime>::get();
    let (block, leader) = (System::block_number(), leader.into());
    let round = Round { index, block, time: now(), leader, params };
    Rounds::<Runtime>::put(frame_support::BoundedVec::truncate_from(vec![round]));
}

fn report(who: impl Into<AccountId>, round: u32, took: Took) -> Outcome {
    let timing = Timing { provider: PROVIDER.into(), certified: 1_000, alone: took, joint: took };
    send(who, SpeedCall::report { round, timings: vec![timing].try_into().unwrap() })
}

/// All that a provider's measured speed and its price for others come from.
fn measures() -> impl PartialEq + std::fmt::Debug {
    let provider = AccountId::from(PROVIDER);
    (
        (Timings::<Runtime>::get(&provider), Samples::<Runtime>::get(&provider)),
        pallet_certificates::Surprises::<Runtime>::get(&provider),
        Leases::quote(&provider, MACHINE, 60),
    )
}

#[test]
fn a_consumers_lie_moves_no_measured_speed() {
    market(|| {
        certify(Version::V4, SECOND / 8);
        for (round, leader) in (0..).zip([Sr::Alice, Sr::Bob, Sr::Alice, Sr::Bob]) {
            begin_round(round, leader);
            report(leader, round, Took::Millis(1)).unwrap();
        }
        let timed = Timings::<Runtime>::get(AccountId::from(PROVIDER));
        assert_eq!(timed.and_then(|it| it.score()), Some(1_000));
        let before = measures();

        let deal = Deal::start(Request { duration_secs: 16, ..request() });
        begin_round(4, Sr::Alice);
        refused(SpeedError::<Runtime>::NotLeader, || report(CONSUMER, 4, Took::Failed));
        refused(SpeedError::<Runtime>::NotLeader, || report(HEARTBEAT_KEY, 4, Took::Failed));
        // It signs nothing, as its watcher would for a slow machine, and contests on top.
        deal.claim("WWWWWWWW");
        deal.contest(0).unwrap();
        deal.settle().unwrap();
        let Ledger { burned, minted, .. } = deal.close();
        assert!(minted <= burned * 45 / 100, "its own lease earns half at most");
        assert_eq!(measures(), before);
    })
}
