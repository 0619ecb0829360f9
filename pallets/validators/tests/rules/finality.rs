use crate::mock::*;
use frame_support::traits::{GetStorageVersion, OnRuntimeUpgrade, StorageVersion};
use pallet_validators::{migrations::ToVersion2, VoterSet, VoterSets, KEPT_SETS};

fn set_of(keys: &[Key], waits_for: Option<u32>) -> Option<VoterSet<AccountId32>> {
    let voters: Vec<_> =
        keys.iter().map(|key| (session_keys(*key).grandpa, key.account())).collect();
    Some(VoterSet { voters: voters.try_into().unwrap(), waits_for })
}

/// The newest set and its number.
fn newest() -> (u64, Option<VoterSet<AccountId32>>) {
    (Grandpa::current_set_id(), VoterSets::<Test>::get(Grandpa::current_set_id()))
}

fn force(delay: u32, finalized: u32) {
    assert_ok!(Grandpa::note_stalled(RuntimeOrigin::root(), delay, finalized));
}

#[test]
fn only_a_changed_list_makes_a_new_set_of_voters() {
    chain(|| {
        Test::run_to(16);
        assert_eq!((Session::current_index(), newest()), (3, (0, set_of(&[ANN, BEN, CAL], None))));
        assert_ok!(remove(CAL));
        Test::run_to(36);
        assert_eq!(newest(), (1, set_of(&[ANN, BEN], Some(25))));
        assert_eq!(Grandpa::grandpa_authorities().len(), 2);
    })
}

#[test]
fn a_session_goes_on_while_grandpa_would_take_no_change() {
    chain(|| {
        force(7, 0);
        // The change of block 5 is pending until block 12, and bars another like it until 19.
        Test::run_to(13);
        assert_eq!(Session::current_index(), 1);
        force(7, 0);
        Test::run_to(19);
        assert_eq!(Session::current_index(), 1);
        Test::run_to(20);
        assert_eq!((Session::current_index(), Grandpa::current_set_id()), (2, 2));
    })
}

#[test]
fn a_forced_set_takes_the_number_of_one_that_never_took_over() {
    // Set 1 waits for block 10. The authors or governance may know that to be final.
    for (reported, told, number) in [(9, 9, 1), (10, 9, 2), (9, 10, 2)] {
        chain(|| {
            FinalityStopsAt::set(&reported);
            assert_ok!(remove(CAL));
            Test::run_to(11);
            force(0, told);
            Test::run_to(15);
            assert_eq!(newest(), (number, set_of(&[ANN, BEN], None)));
        })
    }
}

#[test]
fn the_oldest_set_is_forgotten_to_make_room() {
    chain(|| {
        for _ in 0..KEPT_SETS {
            assert!(VoterSets::<Test>::contains_key(0));
            force(0, 0);
            Test::blocks(5);
        }
        assert_eq!((newest().0, VoterSets::<Test>::iter_keys().min()), (KEPT_SETS, Some(1)));
    })
}

#[test]
fn the_migration_records_the_newest_voters_even_if_they_are_pending() {
    let cases = [(9, 0, &[ANN, BEN, CAL][..]), (10, 1, &[BEN, CAL][..])];
    for (block, number, voters) in cases {
        chain(|| {
            assert_ok!(remove(ANN));
            Test::run_to(block);
            VoterSets::<Test>::drain().for_each(drop);
            StorageVersion::new(1).put::<Validators>();
            ToVersion2::<Test>::on_runtime_upgrade();
            assert_eq!(newest(), (number, set_of(voters, None)));
            assert_eq!(Validators::on_chain_storage_version(), 2);
        })
    }
}
