use crate::mock::*;
use pallet_session::NextKeys;
use pallet_validators::{Barred, VoterSets};

#[test]
fn a_change_takes_effect_at_the_second_session_boundary() {
    chain(|| {
        assert_ok!(add(DEE));
        Test::last_event(Event::ValidatorAdded { who: DEE.account() });
        assert_ok!(remove(ANN));
        Test::last_event(Event::ValidatorRemoved { who: ANN.account() });
        Test::run_to(9);
        assert_eq!(Session::validators(), accounts(&[ANN, BEN, CAL]));
        Test::run_to(10);
        assert_eq!(Session::validators(), accounts(&[BEN, CAL, DEE]));
    })
}

#[test]
fn only_governance_adds_an_account_with_keys_and_only_once() {
    chain(|| {
        assert_noop!(Validators::add_validator(ANN.origin(), DEE.account()), BadOrigin);
        assert_noop!(add(Key(9)), Error::NoSessionKeys);
        assert_noop!(add(ANN), Error::AlreadyValidator);
    })
}

#[test]
fn a_new_validator_needs_a_bond_and_those_in_office_keep_their_seats() {
    chain(|| {
        Underbonded::set(&accounts(&[ANN, DEE]));
        assert_noop!(add(DEE), Error::BondTooSmall);
        Underbonded::set(&accounts(&[ANN]));
        assert_ok!(add(DEE));
        Test::run_to(10);
        assert_eq!(Session::validators(), accounts(&[ANN, BEN, CAL, DEE]));
    })
}

#[test]
fn there_are_at_most_a_hundred() {
    let others: Vec<_> = (101..200).map(Key).collect();
    Test::run(genesis(&others), || {
        assert_ok!(add(DEE));
        NextKeys::<Test>::insert(ANN.account(), session_keys(ANN));
        assert_noop!(add(ANN), Error::TooManyValidators);
    })
}

#[test]
fn only_governance_removes_a_validator_and_never_the_last() {
    chain(|| {
        assert_noop!(Validators::remove_validator(ANN.origin(), ANN.account()), BadOrigin);
        assert_noop!(remove(DEE), Error::NotValidator);
        assert_ok!(remove(ANN));
        assert_ok!(remove(BEN));
        assert_noop!(remove(CAL), Error::LastValidator);
    })
}

#[test]
fn a_member_that_has_purged_its_keys_is_left_out() {
    chain(|| {
        assert_ok!(Session::purge_keys(BEN.origin()));
        Test::run_to(10);
        assert_eq!((Session::validators(), members().len()), (accounts(&[ANN, CAL]), 3));
    })
}

#[test]
fn a_session_goes_on_while_no_member_has_keys() {
    Test::run(genesis(&[ANN]), || {
        assert_ok!(Session::purge_keys(ANN.origin()));
        Test::run_to(11);
        assert_eq!((Session::current_index(), Session::validators()), (0, accounts(&[ANN])));
        assert_ok!(add(DEE));
        Test::run_to(20);
        assert_eq!(Session::validators(), accounts(&[DEE]));
    })
}

#[test]
#[should_panic(expected = "validators: sessionBlocks must be at least 2")]
fn a_chain_does_not_start_with_sessions_of_one_block() {
    let mut genesis = genesis(&[ANN]);
    genesis.validators.session_blocks = 1;
    Test::run(genesis, || ())
}

#[test]
#[should_panic(expected = "validators: members must be distinct")]
fn a_chain_does_not_start_with_a_member_twice() {
    Test::run(genesis(&[ANN, ANN]), || ())
}

#[test]
#[should_panic(expected = "validators: a member has no session keys")]
fn a_chain_does_not_start_with_a_member_without_keys() {
    let mut genesis = genesis(&[ANN, BEN]);
    genesis.session.keys.pop();
    Test::run(genesis, || ())
}

#[test]
fn the_check_that_follows_every_test_finds_each_kind_of_damage() {
    let cases: [(fn(), &str); 3] = [
        (|| VoterSets::<Test>::remove(0), "the voters are unknown"),
        (
            || (1..=64).for_each(|id| VoterSets::<Test>::set(id, VoterSets::<Test>::get(0))),
            "too many sets are kept",
        ),
        (|| Barred::<Test>::try_append(ANN.account()).unwrap(), "a member is barred"),
    ];
    chain(|| {
        for (damage, finding) in cases {
            hypothetically!({
                damage();
                assert_eq!(Validators::do_try_state(), Err(finding.into()));
            });
        }
    })
}
