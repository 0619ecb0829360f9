//! A provider wants to be rid of a lease.

use super::*;

/// What the first claim earns and costs.
const FIRST_CLAIM: Gains = Gains { provider: 8 * 540, consumer: -8 * 600 };
/// The stake for one interval.
const STAKE: i128 = 120;

/// The provider serves one claim of ten.
fn after_one_claim(regime: Regime, moves: impl FnOnce(Deal)) -> Gains {
    regime.gains(|| {
        let deal = Deal::start(long_request());
        deal.claim("SSSSSSSS");
        moves(deal);
        deal.close();
    })
}

/// The provider has lost the stake for this many intervals, and the consumer has got that for these.
fn with_stake(lost: i128, compensated: i128) -> Gains {
    Gains {
        provider: FIRST_CLAIM.provider - lost * STAKE,
        consumer: FIRST_CLAIM.consumer + compensated * STAKE,
    }
}

#[test]
fn killing_the_machine_costs_the_stake_for_the_rest_though_the_consumer_ends_the_lease() {
    let honest = after_one_claim(Strict, |deal| assert_eq!(serve_out(deal).forfeited, 0));
    assert_eq!(honest, Gains { provider: 80 * 540, consumer: -80 * 600 });
    let killed = BOTH.map(|regime| {
        after_one_claim(regime, |deal| {
            deal.claim("--------");
            end_early(deal).unwrap();
            deal.finish(&["---"]);
        })
    });
    assert_eq!(killed, [with_stake(11, 0), with_stake(72, 0)]);
    assert!(killed[1].provider < 0 && 0 < killed[0].provider);
}

#[test]
fn vanishing_pays_the_consumer_whether_it_ends_the_lease_or_does_nothing() {
    let ended = BOTH.map(|regime| {
        after_one_claim(regime, |deal| {
            end_early(deal).unwrap();
            blocks(70);
            let _ = force_settle(deal);
        })
    });
    assert_eq!(ended, [with_stake(3, 0), with_stake(72, 72)]);
    assert_eq!(after_one_claim(Strict, drop), with_stake(72, 72));
}

#[test]
fn a_weak_limit_is_no_free_exit_from_a_consumer_that_is_signing() {
    let stopped = |regime: Regime, pleads: bool| {
        regime.gains(|| {
            let deal = Deal::start(Request { weak_limit: Some(2), ..request() });
            deal.claim("SSSSSSSS");
            for sequence in [8, 10, 12].into_iter().filter(|_| pleads) {
                deal.reach(sequence);
                let _ = leave(deal);
                let _ = send(HEARTBEAT_KEY, LeaseCall::stay { lease: deal.0 });
            }
            deal.finish(&[&"S-------"[..deal.lease().intervals as usize - 8]]);
        })
    };
    let honest = stopped(Strict, false);
    assert_eq!(honest, Gains { provider: 9 * 900 - 7 * 200, consumer: -9_000 });
    let free = Gains { provider: 9 * 900, ..honest };
    assert_eq!(BOTH.map(|regime| stopped(regime, true)), [free, honest]);
}
