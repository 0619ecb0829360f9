use crate::mock::*;
use frame_support::assert_storage_noop;

fn pay(bounties: &[(Key, Balance)]) {
    let bounties = Vec::from_iter(bounties.iter().map(|(who, amount)| (who.account(), *amount)));
    assert_ok!(Bonds::pay_bounties(&OWNER.account(), &bounties));
}

#[track_caller]
fn assert_slashed(role: Bonder, amount: Balance, paid: Balance) {
    Test::last_event(Event::Slashed { who: OWNER.account(), role, amount, paid });
}

#[test]
fn a_providers_bond_pays_each_bounty_and_as_much_again_is_burned() {
    chain(|| {
        assert_ok!(bond(Provider, 10 * MICRO));
        pay(&[(STRANGER, MICRO), (CONSUMER, 2 * MICRO)]);
        assert_slashed(Provider, 6 * MICRO, 3 * MICRO);
        let gains = [OWNER, STRANGER, CONSUMER].map(gain::<Xusd>);
        assert_eq!(gains, [-6_000_000, 1_000_000, 2_000_000]);
        assert_eq!(Xusd::total_issuance(), 4 * RICH - 3 * MICRO);
        assert_eq!(stored(Provider), Some((4 * MICRO, 0)));
    })
}

#[test]
fn a_bond_that_is_too_small_pays_each_the_same_share_rounded_down() {
    chain(|| {
        assert_ok!(bond(Provider, 2 * MICRO));
        pay(&[(STRANGER, MICRO), (CONSUMER, 2 * MICRO)]);
        assert_slashed(Provider, 2 * MICRO, 999_999);
        assert_eq!([STRANGER, CONSUMER].map(gain::<Xusd>), [333_333, 666_666]);
        assert_eq!(stored(Provider), None);
    })
}

#[test]
fn what_is_leaving_is_lost_last() {
    chain(|| {
        assert_ok!(bond(Provider, 10 * MICRO));
        assert_ok!(unbond(Provider, 6 * MICRO));
        pay(&[(STRANGER, MICRO)]);
        assert_eq!(stored(Provider), Some((2 * MICRO, 6 * MICRO)));
        pay(&[(STRANGER, 2 * MICRO)]);
        assert_eq!(stored(Provider), Some((0, 4 * MICRO)));
    })
}

#[test]
fn a_provider_that_convicts_itself_to_skip_the_wait_loses_half() {
    chain(|| {
        assert_ok!(bond(Provider, 10 * MICRO));
        pay(&[(OWNER, Balance::MAX)]);
        assert_eq!((held(), gain::<Xusd>(OWNER)), ((0, 0), -5_000_000));
    })
}

#[test]
fn a_bounty_that_is_too_small_to_open_an_account_is_burned() {
    chain(|| {
        assert_ok!(bond(Provider, MICRO));
        pay(&[(PAUPER, 9)]);
        assert_slashed(Provider, 18, 0);
        assert_eq!(Xusd::total_issuance(), 4 * RICH - 18);
    })
}

#[test]
fn a_validators_bond_is_burned_with_what_is_leaving() {
    chain(|| {
        assert_ok!(bond(Validator, 6 * MICRO));
        assert_ok!(unbond(Validator, MICRO));
        assert_ok!(Bonds::burn(&OWNER.account()));
        assert_slashed(Validator, 6 * MICRO, 0);
        assert_eq!((stored(Validator), Xe::total_issuance()), (None, 4 * RICH - 6 * MICRO));
    })
}

#[test]
fn nothing_is_lost_without_a_challenger_or_from_the_other_roles_bond() {
    chain(|| {
        assert_ok!(bond(Provider, MICRO));
        assert_storage_noop!(pay(&[]));
        assert_storage_noop!(Bonds::burn(&OWNER.account()).unwrap());
    });
    chain(|| {
        assert_ok!(bond(Validator, MICRO));
        assert_storage_noop!(pay(&[(STRANGER, MICRO)]));
    })
}
