//! A consumer renews to lock the provider's money, or to keep it at an old rate.

use super::*;
use frame_support::traits::fungible::{Inspect, InspectHold};

const YEAR: u32 = Params::LONGEST_SECS - 32;

/// Ends the lease, and with `locks` renews it for a year in the same transaction.
fn end(deal: Deal, locks: bool) {
    let renew = LeaseCall::renew { lease: deal.0, duration_secs: YEAR, max_cost: Balance::MAX };
    let calls = locks.then_some(renew).into_iter().chain([LeaseCall::end_early { lease: deal.0 }]);
    let calls = calls.map(Into::into).collect();
    send(CONSUMER, pallet_utility::Call::force_batch { calls }).unwrap();
}

#[test]
fn a_years_renewal_that_is_ended_at_once_shuts_out_no_tenant_of_a_provider_with_a_limit() {
    let outcome = |ahead_secs, locks| {
        Strict.market(|| {
            let (tenant, decoy) = (Deal::start(request()), Deal::start(request()));
            // The provider has the stake for that year free, beside the least that it must keep.
            let year = stake_for(Leases::quote_renewal(&decoy.0, YEAR).unwrap());
            let rest = Xusd::balance(&PROVIDER.into()) - year - Xusd::minimum_balance();
            post_bond(PROVIDER, bonds::Bonder::Provider, rest).unwrap();
            send(PROVIDER, LeaseCall::limit_renewals { ahead_secs }).unwrap();

            end(decoy, locks);
            let _ = tenant.renew(32, 16_000);
            serve_out(decoy);
            serve_out(tenant);
            (tenant.lease().intervals, Gains::now().provider)
        })
    };
    let honest = outcome(None, false);
    assert_eq!(honest, (32, 33 * 900));
    assert_eq!([None, Some(3_600)].map(|limit| outcome(limit, true)), [(16, 17 * 900), honest]);
}

#[test]
fn the_stake_for_such_a_year_returns_at_the_settlement_unless_the_provider_stands_accused() {
    let held = |regime: Regime, locks, accused: bool| {
        regime.market(|| {
            let deal = Deal::start(request());
            end(deal, locks);
            claim_rest(deal, "S");
            accused.then(|| deal.challenge(0, Target::Interval(0)).unwrap());
            deal.settle().unwrap();
            Xusd::total_balance_on_hold(&PROVIDER.into())
        })
    };
    let (honest, year) = (held(Strict, false, false), 3_200 + 365 * 24 * 192_000);
    assert_eq!(honest, 200);
    assert_eq!(BOTH.map(|regime| held(regime, true, false)), [year, honest]);
    assert_eq!(held(Strict, true, true), year);
}

#[test]
fn renewing_at_a_provider_that_has_crashed_takes_no_more_of_its_money() {
    let crashed = |renews: bool, challenges: bool| {
        Strict.gains(|| {
            let deal = Deal::start(request());
            deal.claim("WWWWWWWW");
            renews.then(|| deal.renew(YEAR, Balance::MAX).unwrap());
            challenges.then(|| challenge_as(CONSUMER, deal, 0, Target::Interval(0)).unwrap());
            deal.reach(16);
            deal.close();
        })
    };
    let honest = [
        Gains { provider: 8 * 450 - 1_600, consumer: 1_600 - 8_000 },
        Gains { provider: -3_200, consumer: 0 },
    ];
    for renews in [false, true] {
        assert_eq!([false, true].map(|challenges| crashed(renews, challenges)), honest);
    }
}

fn set_rate(rate: u64) {
    set_params(|params| params.economy.emission_rate = rate).unwrap();
}

#[test]
fn a_renewal_earns_what_a_new_lease_would_after_the_rate_has_risen() {
    let more = |regime: Regime, renews: bool| {
        regime.gains(|| {
            set_rate(450_000);
            let deal = Deal::start(request());
            set_rate(900_000);
            if renews {
                deal.renew(32, 16_000).unwrap();
            } else {
                serve_out(Deal::start(request()));
            }
            serve_out(deal);
        })
    };
    let honest = more(Strict, false);
    assert_eq!(honest, Gains { provider: 7_200 + 14_400, consumer: -32_000 });
    let ratcheted = Gains { provider: 2 * 7_200, ..honest };
    assert_eq!(BOTH.map(|regime| more(regime, true)), [ratcheted, honest]);
}

#[test]
fn a_provider_keeps_its_stake_if_it_leaves_after_a_cut_of_a_tenth_and_not_of_less() {
    let stake_lost = |regime: Regime, rate| {
        regime.market(|| {
            let deal = Deal::start(long_request());
            set_rate(rate);
            deal.reach(5);
            let _ = leave(deal);
            deal.claim("SSSSSSSS");
            claim_rest(deal, "-");
            deal.finish(&[]);
            assert_eq!(xusd_gain(CONSUMER), -8 * 600);
            -xusd_gain(PROVIDER)
        })
    };
    assert_eq!(BOTH.map(|regime| stake_lost(regime, 810_000)), [72 * 120, 0]);
    assert_eq!(stake_lost(Strict, 810_001), 8_590);
}
