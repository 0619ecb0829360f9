use crate::mock::*;
use pallet_bonds::Parameters;

fn waiting(unbond_secs: u32) -> BondParams {
    BondParams { unbond_secs, ..PARAMS }
}

#[test]
fn only_governance_sets_a_wait_from_a_second_to_a_year() {
    chain(|| {
        assert_noop!(Bonds::set_params(OWNER.origin(), PARAMS), BadOrigin);
        for secs in [0, 365 * 86_400 + 1] {
            assert_noop!(set_params(waiting(secs)), Error::BadParams);
        }
        for params in [1, 365 * 86_400].map(waiting) {
            assert_ok!(set_params(params));
            Test::last_event(Event::ParamsChanged { params });
            assert_eq!(Parameters::<Test>::get(), params);
        }
    })
}

#[test]
fn a_wait_that_has_begun_gets_neither_longer_nor_shorter() {
    chain(|| {
        let free_at = now() + seconds(100);
        assert_ok!(bond(Provider, 2 * MICRO));
        assert_ok!(unbond(Provider, MICRO));
        assert_ok!(set_params(waiting(1)));
        assert_ok!(unbond(Provider, MICRO));
        assert_ok!(set_params(waiting(1_000)));
        Test::jump_to(free_at - 1);
        assert_noop!(withdraw(Provider), Error::TooEarly);
        Test::jump_to(free_at);
        assert_ok!(withdraw(Provider));
    })
}

#[test]
fn by_default_a_validator_needs_no_bond() {
    chain(|| {
        assert_ok!(set_params(BondParams::default()));
        assert!(Bonds::may_validate(&PAUPER.account()));
    })
}

#[test]
#[should_panic(expected = "bonds: unbondSecs must be from a second to 365 days")]
fn a_chain_does_not_start_without_a_wait() {
    let mut genesis = genesis();
    genesis.bonds.params = waiting(0);
    Test::run(genesis, || ())
}
