//! Validators' bonds. The cheats show what a provider's pays.

use crate::{double_votes, plays::*, validators::double_block};
use pallet_bonds::{Call, Error};
use tenure_lease::bonds::{BondParams, Bonder::Validator};

const BOND: Balance = 1_000 * MICRO;

fn unbond(who: Sr, amount: Balance) -> Outcome {
    send(who, Call::unbond { role: Validator, amount })
}

#[test]
fn a_double_block_or_vote_burns_the_offenders_bond_with_what_is_leaving() {
    let offences: [fn() -> Outcome; 2] = [
        || dispatch(RuntimeOrigin::none(), double_block(Sr::Bob)),
        || double_votes::report(double_votes::votes(Ed::Bob, Ed::Bob, 0)),
    ];
    for offence in offences {
        on("local", || {
            let supply = Balances::total_issuance();
            for who in [Sr::Alice, Sr::Bob] {
                post_bond(who, Validator, BOND).unwrap();
                unbond(who, BOND / 2).unwrap();
            }
            offence().unwrap();
            assert_eq!([xe_gain(Sr::Alice), xe_gain(Sr::Bob)], [0, -(BOND as i128)]);
            assert_eq!(Balances::total_issuance(), supply - BOND);

            jump_to(now() + seconds(120));
            let withdraw = |who| send(who, Call::withdraw { role: Validator });
            refused(Error::<Runtime>::NothingLeaving, || withdraw(Sr::Bob));
            withdraw(Sr::Alice).unwrap();
        })
    }
}

#[test]
fn a_governed_bond_binds_newcomers_and_those_in_office_keep_their_seats() {
    on("local", || {
        root(pallet_validators::Call::remove_validator { who: Sr::Dave.into() }).unwrap();
        let params = BondParams { validator_bond: BOND as u64, ..Default::default() };
        root(Call::set_params { params }).unwrap();
        let add = || root(pallet_validators::Call::add_validator { who: Sr::Dave.into() });
        post_bond(Sr::Dave, Validator, BOND - 1).unwrap();
        refused(pallet_validators::Error::<Runtime>::BondTooSmall, add);
        post_bond(Sr::Dave, Validator, 1).unwrap();
        add().unwrap();
        refused(Error::<Runtime>::InOffice, || unbond(Sr::Dave, 1));
        blocks(25);
        assert_eq!(Session::validators().len(), 4);
    })
}
