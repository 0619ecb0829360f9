use crate::mock::*;
use tenure_lease::earnings::Role;

#[test]
fn accepting_stakes_a_fifth_and_takes_the_capacity() {
    market(|| {
        let id = start(request());
        let start = now() + seconds(10);
        Test::last_event(Event::Accepted { lease: id, start, cost: 256_000, stake: 51_200 });
        assert_eq!((lease(id).status, lease(id).emission_rate), (Status::Active, 900_000));
        assert_eq!((held(HoldReason::Stake, PROVIDER), provider().used), (51_200, MACHINE));
        assert_noop!(accept(id), Error::NotRequested);
    })
}

#[test]
fn the_certificate_is_kept_for_as_long_as_the_lease_is() {
    market(|| {
        let hash = certify(3, 100).hash();
        let id = start(request());
        finish(id, &[8, 8]);
        assert_eq!((lease(id).certificate, Retained::get()), (Some(hash), vec![hash]));
        Test::blocks(params().rules.retention_blocks);
        assert_eq!((Leases::lease(&id), Retained::get()), (None, vec![]));
    })
}

#[test]
fn the_meter_starts_no_earlier_than_the_block_or_the_attested_time() {
    market(|| {
        for (offset, delay) in [(-100, 10), (100, 110)] {
            let (id, attested) = (create(request()).unwrap(), now() + offset * SECOND);
            assert_ok!(Leases::accept(PROVIDER.origin(), id, attest(&id, &[attested])));
            let Lease { attested_start, start, .. } = lease(id);
            assert_eq!((attested_start, start), (attested, now() + seconds(delay)));
        }
    })
}

#[test]
fn only_the_provider_accepts_with_a_quorum_on_this_lease_and_in_time() {
    market(|| {
        let id = create(request()).unwrap();
        assert_noop!(accept(UNKNOWN), Error::UnknownLease);
        let (right, wrong) = (attest(&id, &[now()]), attest(&UNKNOWN, &[now()]));
        assert_noop!(Leases::accept(CONSUMER.origin(), id, right), Error::NotProvider);
        assert_noop!(Leases::accept(PROVIDER.origin(), id, wrong), NO_QUORUM);
        Test::blocks(params().rules.accept_blocks);
        assert_ok!(hypothetically!(accept(id)));
        fall_behind();
        Test::blocks(1);
        assert_noop!(accept(id), Error::RequestStale);
    })
}

#[test]
fn the_certificate_is_judged_again() {
    market(|| {
        let expiry = certify(4, 100).expires_at;
        let id = create(Request { proven_certificate: true, ..request() }).unwrap();
        certify(3, 100);
        assert_noop!(accept(id), Error::CertificateNotProven);
        certify(4, 100);
        Test::jump_to(expiry);
        let later = attest(&id, &[expiry + 1]);
        assert_noop!(Leases::accept(PROVIDER.origin(), id, later), Error::NotCertified);
        assert_ok!(accept(id));
    })
}

#[test]
fn the_capacity_the_stake_and_the_cap_are_judged_too() {
    market(|| {
        let [first, second, third] = [(); 3].map(|()| create(request()).unwrap());
        leave_xusd(PROVIDER, 51_199);
        assert_noop!(accept(first), Error::CannotPayStake);
        leave_xusd(PROVIDER, RICH);
        assert_ok!(set_params(|it| it.economy.emission_cap = 230_399));
        assert_noop!(accept(first), Error::EmissionAboveCap);
        assert_ok!(set_params(|it| it.economy.emission_cap = 230_400));
        assert_ok!(accept(first));
        assert_ok!(accept(second));
        assert_noop!(accept(third), Error::NoCapacity);
    })
}

#[test]
fn a_slower_certificate_lowers_the_cost_and_a_faster_one_does_not_raise_it() {
    for (percent, cost) in [(75, 192_000), (150, 256_000)] {
        market(|| {
            let id = create(request()).unwrap();
            certify(4, percent);
            assert_ok!(accept(id));
            let Ledger { held, refunded, stake, .. } = lease(id).ledger;
            assert_eq!((held, refunded, stake), (cost, 256_000 - cost, cost / 5));
        })
    }
}

#[test]
fn an_unproven_score_halves_the_cost_unless_the_request_is_an_older_one() {
    for (strict, cost) in [(true, 128_000), (false, 256_000)] {
        market_of(strict, || {
            let id = create(request()).unwrap();
            certify(3, 100);
            assert_ok!(accept(id));
            assert_eq!(lease(id).ledger.held, cost);
            assert_eq!(Leases::quote_renewal(&id, 960), Ok(cost));
        })
    }
}

#[test]
fn each_timekeeper_that_attests_an_acceptance_or_a_settlement_earns_alike() {
    market(|| {
        let id = create(request()).unwrap();
        assert_ok!(Leases::accept(PROVIDER.origin(), id, attest(&id, &[now() - 1, now()])));
        finish(id, &[8, 8]);
        let work = [100, 101, 100].map(|seed| (Role::Timekeeper, Key(seed).account(), MICRO));
        assert_eq!(NotedWork::get(), work);
    })
}
