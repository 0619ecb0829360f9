use crate::mock::*;
use pallet_leases::RenewalLimits;

fn limit(ahead_secs: Option<u32>) -> DispatchResult {
    Leases::limit_renewals(PROVIDER.origin(), ahead_secs)
}

#[test]
fn a_renewal_has_todays_price_and_tops_up_the_stake() {
    market(|| {
        let id = start(request());
        assert_ok!(publish(Offer { multiplier: Multiplier(2_000), ..offer() }));
        assert_eq!(Leases::quote_renewal(&id, 480), Ok(256_000));
        assert_noop!(Leases::renew(CONSUMER.origin(), id, 480, 255_999), Error::CostAboveCeiling);
        assert_ok!(Leases::renew(CONSUMER.origin(), id, 480, 256_000));
        Test::last_event(Event::Renewed { lease: id, intervals: 24, cost: 256_000 });
        assert_eq!(held(HoldReason::Payment, CONSUMER), 512_000);
        assert_eq!(held(HoldReason::Stake, PROVIDER), 102_400);
        assert_eq!([(); 3].map(|()| book(id, [8, 0, 0]).value), [128_000, 128_000, 256_000]);
    })
}

#[test]
fn only_the_consumer_renews_and_only_a_lease_that_runs_on() {
    market(|| {
        let id = create(request()).unwrap();
        assert_noop!(Leases::quote_renewal(&UNKNOWN, 60), Error::UnknownLease);
        assert_noop!(renew(id, 60), Error::NotActive);
        assert_ok!(accept(id));
        assert_noop!(Leases::renew(PROVIDER.origin(), id, 60, Balance::MAX), Error::NotConsumer);
        hypothetically!({
            assert_ok!(Leases::end_early(CONSUMER.origin(), id));
            assert_noop!(renew(id, 60), Error::AlreadyEnding);
        });
        hypothetically!({
            assert_ok!(Leases::allow_exit(&id));
            assert_noop!(renew(id, 60), Error::AlreadyEnding);
        });
        reach(id, 16);
        assert_noop!(renew(id, 60), Error::AlreadyEnding);
    })
}

#[test]
fn the_provider_must_still_be_selling_what_was_asked_for() {
    market(|| {
        certify(4, 100);
        let id = start(Request { proven_certificate: true, ..request() });
        certify(3, 100);
        assert_noop!(renew(id, 60), Error::CertificateNotProven);
        Certified::set(&None);
        assert_noop!(renew(id, 60), Error::NotCertified);
        assert_ok!(Leases::withdraw_offer(PROVIDER.origin()));
        assert_noop!(renew(id, 60), Error::NoOffer);
    })
}

#[test]
fn the_limits_on_length_and_emission_are_on_the_whole_lease() {
    market(|| {
        let id = start(request());
        assert_noop!(renew(id, 59), Error::BadDuration);
        assert_noop!(renew(id, 3_600 - 960 + 1), Error::BadDuration);
        assert_ok!(hypothetically!(renew(id, 3_600 - 960)));
        assert_ok!(set_params(|it| it.economy.emission_cap = 230_400));
        assert_noop!(renew(id, 60), Error::EmissionAboveCap);
    })
}

#[test]
fn both_parties_must_be_able_to_pay() {
    market(|| {
        let id = start(request());
        leave_xusd(PROVIDER, 3_199);
        assert_noop!(renew(id, 60), Error::CannotPayStake);
        leave_xusd(CONSUMER, 15_999);
        assert_noop!(renew(id, 60), Error::CannotPayCost);
    })
}

#[test]
fn a_claim_makes_room_when_sixteen_prices_are_waiting() {
    market(|| {
        let id = start(Request { duration_secs: 60, ..request() });
        for term in 1..MAX_TERMS {
            assert_ok!(publish(Offer { multiplier: Multiplier(1_000 << (term % 2)), ..offer() }));
            assert_ok!(renew(id, 60));
        }
        assert_ok!(publish(offer()));
        assert_noop!(renew(id, 60), Error::TooManyRenewals);
        book(id, [8, 0, 0]).pay();
        assert_ok!(renew(id, 60));
        assert_eq!(finish(id, &[8, 1]).burned, 9 * 16_000 + 8 * 32_000);
    })
}

#[test]
fn a_renewal_mixes_in_a_higher_emission_rate_unless_the_lease_is_an_older_one() {
    let cases = [(true, 950_000, 925_000), (true, 600_000, 900_000), (false, 950_000, 900_000)];
    for (strict, today, mixed) in cases {
        market_of(strict, || {
            let id = start(request());
            assert_ok!(set_params(|it| it.economy.emission_rate = today));
            assert_ok!(renew(id, 960));
            assert_eq!(lease(id).emission_rate, mixed);
        })
    }
}

#[test]
fn a_provider_bounds_how_far_from_now_a_renewal_reaches() {
    market(|| {
        // With its lead-in, the lease ends in 970 seconds.
        let id = start(request());
        assert_ok!(limit(Some(1_029)));
        Test::last_event(Event::Offered { provider: PROVIDER.account() });
        assert_noop!(renew(id, 60), Error::RenewalTooFar);
        Test::blocks(1);
        assert_ok!(renew(id, 60));
        assert_noop!(renew(id, 60), Error::RenewalTooFar);
        assert_ok!(limit(None));
        assert_ok!(renew(id, 60));
    })
}

#[test]
fn a_limit_needs_an_offer_and_goes_with_its_deposit() {
    market(|| {
        assert_ok!(limit(Some(0)));
        assert_ok!(Leases::withdraw_offer(PROVIDER.origin()));
        assert_eq!(RenewalLimits::<Test>::iter().count(), 0);
        assert_noop!(limit(Some(0)), Error::NoOffer);
    })
}
