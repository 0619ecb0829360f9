use crate::mock::*;

/// A lease that was cut to five intervals, with its one claim unpaid.
fn shortened() -> (LeaseId, Booked) {
    let id = start(request());
    reach(id, 2);
    assert_ok!(end_early(id));
    (id, book(id, [5, 0, 0]))
}

fn staked() -> Balance {
    held(HoldReason::Stake, PROVIDER)
}

#[test]
fn stake_that_is_no_longer_due_returns_at_the_settlement_unless_the_lease_is_an_older_one() {
    for (strict, kept) in [(true, 16_000), (false, 51_200)] {
        market_of(strict, || {
            let (id, booked) = shortened();
            assert_eq!(staked(), 51_200);
            assert_ok!(settle(id));
            assert_eq!(staked(), kept);
            booked.pay();
            assert_eq!(Xusd::free_balance(PROVIDER.account()), RICH);
        })
    }
}

#[test]
fn it_stays_until_the_last_challenge_is_answered() {
    market(|| {
        let (id, _) = shortened();
        assert_ok!(Leases::count_accusations(&id, 2));
        assert_ok!(settle(id));
        assert_ok!(Leases::count_accusations(&id, -1));
        assert_eq!((Leases::accusations(&id), staked()), (1, 51_200));
        assert_ok!(Leases::count_accusations(&id, -1));
        assert_eq!((Leases::accusations(&id), staked()), (0, 16_000));
    })
}

#[test]
fn a_conviction_takes_what_stayed() {
    market(|| {
        let (id, booked) = shortened();
        assert_ok!(Leases::count_accusations(&id, 1));
        assert_ok!(settle(id));
        assert_ok!(slash(id, STRANGER, 2, Ending::ChallengeLost));
        assert_ok!(Leases::count_accusations(&id, -1));
        booked.pay();
        assert_eq!([PROVIDER, STRANGER].map(gain::<Xusd>), [-51_200, 8_000]);
    })
}

#[test]
fn a_conviction_spares_the_stake_for_renewals_since_the_last_claim_unless_the_lease_is_older() {
    for (strict, lost) in [(true, 76_800), (false, 128_000)] {
        market_of(strict, || {
            let id = start(request());
            assert_ok!(renew(id, 480));
            book(id, [8, 0, 0]).pay();
            assert_ok!(renew(id, 960));
            assert_ok!(slash(id, CONSUMER, 2, Ending::ChallengeLost));
            assert_eq!((staked(), gain::<Xusd>(PROVIDER)), (0, -lost));
        })
    }
}

#[test]
fn the_fee_for_a_departure_stays_until_the_close() {
    market(|| {
        let id = start(request());
        book(id, [0, 0, 0]).pay();
        assert_ok!(end_early(id));
        book(id, [3, 0, 0]);
        assert_ok!(settle(id));
        assert_eq!(staked(), 51_200);
    })
}

#[test]
fn a_conviction_takes_the_stake_for_all_that_was_claimed_even_as_empty() {
    market(|| {
        let id = start(request());
        assert_ok!(renew(id, 480));
        (0..3).for_each(|_| book(id, [0, 0, 0]).pay());
        assert_ok!(slash(id, PROVIDER, 2, Ending::Equivocation));
        assert_eq!(gain::<Xusd>(PROVIDER), -76_800);
    })
}
