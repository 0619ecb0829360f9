//! The score that a lease is priced for, and the one that it is held to.

use crate::mock::*;
use pallet_leases::Standings;
use tenure_lease::speed::{Demand, SpeedTerms};

fn score(percent: u64) -> u64 {
    (params().economy.reference_score * percent).div_ceil(100)
}

fn say_emulated(emulated: bool) {
    let kinds = vec![Name::truncate_from(b"machine".to_vec())].try_into().unwrap();
    let description = Description { kinds, emulated, ..Description::default() };
    assert_ok!(Leases::describe(PROVIDER.origin(), Some(description)));
}

fn demand(percents: &[u64]) -> Result<LeaseId, DispatchError> {
    let demands = Vec::from_iter(percents.iter().map(|percent| Demand::MinScore(score(*percent))));
    Leases::create_demanding(CONSUMER.origin(), Box::new(request()), demands.try_into().unwrap())?;
    Ok(last_created())
}

fn terms(id: LeaseId) -> SpeedTerms {
    Standings::<Test>::get(id).speed
}

fn quote() -> Result<Balance, DispatchError> {
    Leases::quote(&PROVIDER.account(), MACHINE, 960)
}

#[test]
fn every_price_follows_the_surprise_runs_and_the_lease_is_held_to_the_certificate() {
    market(|| {
        certify(5, 200);
        BorneOut::set(&Some(score(150)));
        assert_eq!(quote(), Ok(384_000));
        let id = create(request()).unwrap();
        BorneOut::set(&Some(score(75)));
        assert_ok!(accept(id));
        assert_eq!((lease(id).ledger.held, lease(id).ledger.refunded), (192_000, 192_000));
        assert_eq!((terms(id).held_to, terms(id).iterations), (Some(score(200)), 1));
        BorneOut::set(&Some(0));
        assert_eq!(Leases::quote_renewal(&id, 960), Ok(128_000));
    })
}

#[test]
fn an_older_lease_heeds_neither_the_runs_nor_the_description() {
    older_market(|| {
        certify(4, 150);
        BorneOut::set(&Some(0));
        say_emulated(true);
        let id = start(request());
        assert_ok!(renew(id, 960));
        assert_eq!((lease(id).ledger.held, terms(id)), (2 * 384_000, SpeedTerms::default()));
    })
}

#[test]
fn what_an_offer_says_of_emulation_cheats_nobody_whenever_it_changes() {
    // At the request and at the acceptance; then the cost, and whether the lease is held.
    let cases = [
        ((false, false), (384_000, true)),
        ((true, true), (128_000, false)),
        ((true, false), (128_000, false)),
        ((false, true), (128_000, true)),
    ];
    for ((at_request, at_acceptance), (cost, is_held)) in cases {
        market(|| {
            certify(4, 150);
            say_emulated(at_request);
            assert_eq!(quote(), Ok(if at_request { 128_000 } else { 384_000 }));
            let id = create(request()).unwrap();
            say_emulated(at_acceptance);
            assert_ok!(accept(id));
            for later in [true, false] {
                say_emulated(later);
                assert_ok!(renew(id, 960));
            }
            assert_eq!(lease(id).ledger.held, 3 * cost);
            assert_eq!(terms(id).held_to, is_held.then_some(score(150)));
        })
    }
}

#[test]
fn a_least_speed_must_be_met_at_the_request_and_at_the_acceptance() {
    let slumps: [fn(); 4] = [
        || _ = certify(4, 119),
        || _ = certify(3, 500),
        || BorneOut::set(&Some(score(120) - 1)),
        || say_emulated(true),
    ];
    for slump in slumps {
        market(|| {
            certify(4, 120);
            assert_noop!(demand(&[100, 121, 110]), Error::TooSlow);
            let id = demand(&[120]).unwrap();
            assert_ok!(hypothetically!(accept(id)));
            slump();
            assert_noop!(demand(&[120]), Error::TooSlow);
            assert_noop!(accept(id), Error::TooSlow);
            assert_ok!(demand(&[]));
        })
    }
}

#[test]
fn a_certificate_that_is_swapped_in_lowers_the_price_and_not_what_is_owed() {
    for (version, percent, cost, held_to) in
        [(4, 2, 128_000, 100), (3, 2, 128_000, 100), (4, 150, 256_000, 150)]
    {
        market(|| {
            let id = create(request()).unwrap();
            certify(version, percent);
            assert_ok!(accept(id));
            assert_eq!((lease(id).ledger.held, terms(id).held_to), (cost, Some(score(held_to))));
        })
    }
}

#[test]
fn a_renewal_is_never_priced_for_more_than_the_acceptance_was() {
    market(|| {
        certify(5, 200);
        BorneOut::set(&Some(score(100)));
        let id = demand(&[100]).unwrap();
        assert_ok!(accept(id));
        for (percent, cost) in [(200, 16_000), (75, 12_000), (100, 16_000)] {
            BorneOut::set(&Some(score(percent)));
            assert_ok!(renew(id, 60));
            assert_eq!(lease(id).terms.last().map(|term| term.cost), Some(cost));
            assert_eq!(terms(id).held_to, Some(score(200)));
        }
    })
}

#[test]
fn a_lease_keeps_its_speeds_when_the_benchmark_changes_its_size() {
    let resize = |iterations, percent| {
        Certified::set(&Some(tenure_workload::Certificate { iterations, ..certify(4, percent) }))
    };
    market(|| {
        let id = create(request()).unwrap();
        resize(2, 40);
        assert_ok!(accept(id));
        assert_eq!((terms(id).held_to, terms(id).iterations), (Some(score(50)), 2));
        resize(1, 100);
        assert_eq!(Leases::quote_renewal(&id, 60), Ok(12_800));
    })
}
