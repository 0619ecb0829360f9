use crate::mock::*;

#[test]
fn a_payout_credits_what_its_xe_is_worth_on_that_day() {
    chain(|| {
        pay_out(900_000);
        assert_eq!(credit(PROVIDER), 900_000);
        set_price(2_000_000);
        pay_out(400_000);
        assert_eq!(credit(PROVIDER), 1_700_000);
    })
}

#[test]
fn a_payout_that_mints_nothing_stores_no_credit() {
    chain(|| {
        pay_out(0);
        assert_eq!(Credits::<Test>::iter().count(), 0);
    })
}

#[test]
fn redeeming_burns_xe_and_mints_xusd_up_to_the_credit() {
    chain(|| {
        pay_out(900_000);
        assert_ok!(redeem(PROVIDER, 600_000, 600_000));
        Test::last_event(Event::Redeemed { who: PROVIDER.account(), xe: 600_000, xusd: 600_000 });
        assert_noop!(redeem(PROVIDER, 300_001, 0), Error::NotEnoughCredit);
        assert_ok!(redeem(PROVIDER, 300_000, 0));
        assert_eq!((gain::<Xe>(PROVIDER), gain::<Xusd>(PROVIDER)), (-900_000, 900_000));
        let supplies = (Xe::total_issuance(), Xusd::total_issuance());
        assert_eq!(supplies, (4 * RICH - 900_000, 4 * RICH + 900_000));
        assert_eq!(Credits::<Test>::iter().count(), 0);
    })
}

#[test]
fn xe_that_was_not_earned_brings_nothing() {
    chain(|| {
        pay_out(900_000);
        assert_noop!(redeem(STRANGER, 100, 0), Error::NotEnoughCredit);
        assert_noop!(Earnings::redeem(RuntimeOrigin::root(), 100, 0), BadOrigin);
    })
}

#[test]
fn a_higher_price_brings_no_more_than_the_credit() {
    chain(|| {
        pay_out(900_000);
        set_price(3_000_000);
        for xe in [300_001, Balance::MAX] {
            assert_noop!(redeem(PROVIDER, xe, 0), Error::NotEnoughCredit);
        }
        assert_ok!(redeem(PROVIDER, 300_000, 0));
        assert_eq!((gain::<Xe>(PROVIDER), gain::<Xusd>(PROVIDER)), (-300_000, 900_000));
    })
}

#[test]
fn a_lower_price_is_rounded_down_and_must_bring_what_was_asked_for() {
    chain(|| {
        pay_out(900_000);
        set_price(500_000);
        assert_noop!(redeem(PROVIDER, 1, 0), Error::TooLittle);
        assert_noop!(redeem(PROVIDER, 101, 51), Error::BelowMinimum);
        assert_ok!(redeem(PROVIDER, 101, 50));
        assert_eq!((gain::<Xusd>(PROVIDER), credit(PROVIDER)), (50, 899_950));
    })
}

#[test]
fn an_account_keeps_enough_xe_to_exist_and_gets_enough_xusd_to() {
    chain(|| {
        assert_ok!(Earnings::note_payout(&PAUPER.account(), 1_000, 900));
        assert_ok!(Xe::force_set_balance(RuntimeOrigin::root(), PAUPER.account(), 100));
        assert_noop!(redeem(PAUPER, 91, 0), Error::NotEnoughXe);
        assert_noop!(redeem(PAUPER, 9, 0), Error::TooLittle);
        assert_ok!(redeem(PAUPER, 90, 0));
        assert_eq!(Xusd::free_balance(PAUPER.account()), 90);
    })
}

#[test]
fn the_check_that_follows_every_test_finds_each_kind_of_damage() {
    const CREDITS: &str = "the credits do not add up";
    let cases: [(fn(), &str); 4] = [
        (|| Credits::<Test>::remove(PROVIDER.account()), CREDITS),
        (|| Totals::<Test>::mutate(|it| it.redeemed += 1), CREDITS),
        (|| Owed::<Test>::insert(ANN.account(), at_par(1)), "the pools' XE does not add up"),
        (
            || Totals::<Test>::mutate(|it| it.burned -= 1),
            "the credits are above the collusion bound",
        ),
    ];
    chain(|| {
        pay_out(900_000);
        for (damage, finding) in cases {
            hypothetically!({
                damage();
                assert_eq!(Earnings::do_try_state(), Err(finding.into()));
            });
        }
    })
}
