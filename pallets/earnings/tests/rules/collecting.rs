use crate::mock::*;

fn collect(who: Key) -> DispatchResult {
    Earnings::collect(STRANGER.origin(), who.account())
}

#[test]
fn anyone_collects_for_a_worker_that_has_no_account_yet_and_only_once() {
    chain(|| {
        set_price(2_000_000);
        pay_out(450_000);
        work(Role::Sentinel, ANN, 1);
        assert_noop!(collect(ANN), Error::NothingOwed);
        Test::run_to(2);
        assert_noop!(Earnings::collect(RuntimeOrigin::root(), ANN.account()), BadOrigin);
        assert_ok!(collect(ANN));
        Test::last_event(Event::Collected { who: ANN.account(), xe: 10_000, credit: 20_000 });
        assert_eq!((Xe::free_balance(ANN.account()), credit(ANN)), (10_000, 20_000));
        assert_eq!((Xe::total_issuance(), gain::<Xe>(STRANGER)), (4 * RICH + 10_000, 0));
        assert_noop!(collect(ANN), Error::NothingOwed);
    })
}

#[test]
fn what_is_too_little_to_open_an_account_waits_for_more() {
    chain(|| {
        Author::set(&Some(ANN.account()));
        Earnings::note_fee(18);
        Test::run_to(10);
        assert_noop!(collect(ANN), Error::TooLittle);
        Earnings::note_fee(2);
        Test::run_to(20);
        assert_ok!(collect(ANN));
        assert_eq!(Xe::free_balance(ANN.account()), 10);
    })
}

#[test]
fn a_validator_redeems_its_share_of_payouts_but_not_of_fees() {
    chain(|| {
        Author::set(&Some(ANN.account()));
        pay_out(900_000);
        Earnings::note_fee(2_000);
        Test::run_to(10);
        assert_ok!(collect(ANN));
        assert_noop!(redeem(ANN, 20_001, 0), Error::NotEnoughCredit);
        assert_ok!(redeem(ANN, 20_000, 0));
        let balances = (Xe::free_balance(ANN.account()), Xusd::free_balance(ANN.account()));
        assert_eq!(balances, (1_000, 20_000));
    })
}
