use crate::mock::{holder::HoldReason, *};
use frame_support::traits::fungible::{InspectHold, MutateHold};
use tenure_support::holds::{burn, check, pay, release};

const OURS: RuntimeHoldReason = RuntimeHoldReason::Holder(HoldReason::Ours);

/// The consumer has 100 held for our reason, and 50 for another.
fn holding(test: impl FnOnce(&AccountId32)) {
    chain(|| {
        assert_ok!(Xe::hold(&OURS, &CONSUMER.account(), 100));
        assert_ok!(Xe::hold(&HoldReason::Theirs.into(), &CONSUMER.account(), 50));
        test(&CONSUMER.account())
    })
}

fn held() -> u128 {
    Xe::balance_on_hold(&OURS, &CONSUMER.account())
}

fn burned() -> u128 {
    4 * RICH - Xe::total_issuance()
}

#[test]
fn a_release_frees_its_amount_or_fails() {
    holding(|who| {
        assert!(release::<Xe>(&OURS, who, 101).is_err());
        assert_ok!(release::<Xe>(&OURS, who, 30));
        assert_eq!((held(), Xe::free_balance(who), burned()), (70, RICH - 120, 0));
    })
}

#[test]
fn a_burn_destroys_its_amount_or_fails() {
    holding(|who| {
        assert!(burn::<Xe>(&OURS, who, 101).is_err());
        assert_ok!(burn::<Xe>(&OURS, who, 30));
        assert_eq!((held(), Xe::free_balance(who), burned()), (70, RICH - 150, 30));
    })
}

#[test]
fn a_payment_arrives_free_or_fails() {
    holding(|who| {
        assert!(pay::<Xe>(&OURS, who, &PROVIDER.account(), 101).is_err());
        assert_eq!(pay::<Xe>(&OURS, who, &PROVIDER.account(), 3), Ok(3));
        assert_eq!((held(), Xe::free_balance(PROVIDER.account()), burned()), (97, RICH + 3, 0));
    })
}

#[test]
fn a_payment_too_small_to_open_an_account_is_burned() {
    holding(|who| {
        assert_eq!(pay::<Xe>(&OURS, who, &PAUPER.account(), 9), Ok(0));
        assert_eq!(pay::<Xe>(&OURS, who, &PAUPER.account(), 10), Ok(10));
        assert_eq!((held(), Xe::free_balance(PAUPER.account()), burned()), (81, 10, 9));
    })
}

#[test]
fn moving_nothing_needs_no_account() {
    chain(|| {
        let nobody = PAUPER.account();
        assert_ok!(release::<Xe>(&OURS, &nobody, 0));
        assert_ok!(burn::<Xe>(&OURS, &nobody, 0));
        assert_eq!(pay::<Xe>(&OURS, &nobody, &PROVIDER.account(), 0), Ok(0));
    })
}

#[test]
fn the_check_finds_every_difference_between_holds_and_obligations() {
    holding(|_| {
        let agree = |owed: &[(Key, u128)]| {
            check::<Test, Xe>(OURS, owed.iter().map(|(key, sum)| (key.account(), *sum))).is_ok()
        };
        assert!(agree(&[(CONSUMER, 60), (CONSUMER, 40)]));
        assert!(!agree(&[(CONSUMER, 99)]));
        assert!(!agree(&[(CONSUMER, 101)]));
        assert!(!agree(&[]));
        assert!(!agree(&[(CONSUMER, 100), (PAUPER, 1)]));
    })
}
