use crate::mock::*;
use pallet_bonds::Call;
use sp_runtime::traits::Dispatchable;

#[test]
fn a_provider_bonds_xusd_and_a_validator_xe() {
    chain(|| {
        assert_ok!(bond(Provider, MICRO));
        assert_ok!(bond(Provider, 1));
        Test::last_event(Event::Bonded { who: OWNER.account(), role: Provider, amount: 1 });
        assert_ok!(bond(Validator, 2 * MICRO));
        assert_eq!(held(), (2 * MICRO, MICRO + 1));
        assert_eq!([Validator, Provider].map(stored), [Some((2 * MICRO, 0)), Some((MICRO + 1, 0))]);
    })
}

#[test]
fn a_bond_is_at_least_one_coin_that_the_account_has() {
    for role in [Provider, Validator] {
        chain(|| {
            assert_noop!(bond(role, MICRO - 1), Error::TooLittle);
            assert_noop!(bond(role, RICH + 1), Error::CannotPay);
            assert_noop!(Bonds::bond(PAUPER.origin(), role, MICRO), Error::CannotPay);
            assert_ok!(bond(role, MICRO));
            assert_noop!(bond(role, 0), Error::TooLittle);
            assert_noop!(bond(role, Balance::MAX), Error::CannotPay);
        })
    }
}

#[test]
fn a_bond_stays_held_for_its_wait_and_leaves_nothing_behind() {
    for role in [Provider, Validator] {
        chain(|| {
            assert_ok!(bond(role, MICRO));
            assert_noop!(withdraw(role), Error::NothingLeaving);
            let (before, free_at, amount) = (held(), now() + seconds(100), MICRO);
            assert_ok!(unbond(role, amount));
            Test::last_event(Event::Unbonded { who: OWNER.account(), role, amount, free_at });
            Test::jump_to(free_at - 1);
            assert_noop!(withdraw(role), Error::TooEarly);
            assert_eq!(held(), before);
            Test::jump_to(free_at);
            assert_ok!(withdraw(role));
            Test::last_event(Event::Withdrawn { who: OWNER.account(), role, amount });
            assert_eq!((held(), stored(role)), ((0, 0), None));
            assert_eq!((gain::<Xe>(OWNER), gain::<Xusd>(OWNER)), (0, 0));
        })
    }
}

#[test]
fn unbonding_leaves_a_whole_coin_or_nothing() {
    chain(|| {
        assert_ok!(bond(Provider, 2 * MICRO));
        assert_noop!(unbond(Validator, 1), Error::NotBonded);
        assert_noop!(unbond(Provider, 2 * MICRO + 1), Error::NotBonded);
        for amount in [0, MICRO + 1, 2 * MICRO - 1] {
            assert_noop!(unbond(Provider, amount), Error::TooLittle);
        }
        assert_ok!(unbond(Provider, MICRO));
        assert_eq!(stored(Provider), Some((MICRO, MICRO)));
    })
}

#[test]
fn unbonding_more_restarts_the_wait_for_all_that_is_leaving() {
    chain(|| {
        assert_ok!(bond(Provider, 3 * MICRO));
        assert_ok!(unbond(Provider, MICRO));
        Test::jump_to(now() + seconds(100));
        assert_ok!(unbond(Provider, MICRO));
        assert_noop!(withdraw(Provider), Error::TooEarly);
        Test::jump_to(now() + seconds(100));
        assert_ok!(withdraw(Provider));
        assert_eq!((stored(Provider), held()), (Some((MICRO, 0)), (0, MICRO)));
    })
}

#[test]
fn a_validator_needs_the_governed_bond_in_xe_and_none_of_it_leaving() {
    chain(|| {
        let may_validate = || Bonds::may_validate(&OWNER.account());
        assert_ok!(bond(Provider, 5 * MICRO));
        assert_ok!(bond(Validator, 5 * MICRO - 1));
        assert!(!may_validate());
        assert_ok!(bond(Validator, 1));
        assert!(may_validate());
        assert_ok!(unbond(Validator, 1));
        assert!(!may_validate());
    })
}

#[test]
fn a_validator_keeps_that_much_while_it_is_in_office() {
    chain(|| {
        assert_ok!(bond(Validator, 6 * MICRO));
        assert_ok!(bond(Provider, MICRO));
        Seated::set(&vec![OWNER.account()]);
        assert_noop!(unbond(Validator, MICRO + 1), Error::InOffice);
        assert_ok!(unbond(Validator, MICRO));
        assert_ok!(unbond(Provider, MICRO));
        Seated::set(&vec![]);
        assert_ok!(unbond(Validator, 5 * MICRO));
    })
}

#[test]
fn every_call_but_the_choice_of_parameters_needs_an_account() {
    let (role, amount) = (Provider, MICRO);
    chain(|| {
        for call in
            [Call::bond { role, amount }, Call::unbond { role, amount }, Call::withdraw { role }]
        {
            assert_noop!(RuntimeCall::Bonds(call).dispatch(RuntimeOrigin::root()), BadOrigin);
        }
    })
}

#[test]
fn the_check_that_follows_every_test_finds_a_hold_without_its_bond() {
    chain(|| {
        for role in [Provider, Validator] {
            assert_ok!(bond(role, MICRO));
            hypothetically!({
                pallet_bonds::Bonds::<Test>::remove(role, OWNER.account());
                let finding = "a hold differs from the obligations behind it";
                assert_eq!(Bonds::do_try_state(), Err(finding.into()));
            });
        }
    })
}
