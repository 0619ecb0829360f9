use crate::mock::*;
use frame_support::{storage_alias, weights::Weight, Identity};

#[storage_alias]
type Due = StorageDoubleMap<Agenda, Identity, [u8; 4], Identity, u8, ()>;
type Work = tenure_support::Agenda<Due, u8>;

frame_support::parameter_types! {
    storage Served: Vec<u8> = vec![];
}

const LOOK: Weight = Weight::from_parts(7, 0);
/// The entry that fails, after it has written to storage.
const BROKEN: u8 = 0;

/// Serves the agenda in `block`, with room for three entries.
fn serve(block: u32) -> (Vec<u8>, Weight) {
    System::set_block_number(block);
    Served::set(&vec![]);
    let note = |key: &u8| {
        Served::set(&[Served::get(), vec![*key]].concat());
        (*key != BROKEN).then_some(()).ok_or("broken".into())
    };
    let weight = Work::run::<Test>(3, LOOK, |_| ONE_PERCENT, note);
    (Served::get(), weight)
}

#[test]
fn an_entry_is_served_once_and_not_before_its_block() {
    chain(|| {
        Work::add(5, &1);
        Work::add(5, &1);
        assert_eq!(serve(4), (vec![], LOOK));
        assert_eq!(serve(5), (vec![1], LOOK + ONE_PERCENT));
        assert_eq!(serve(6), (vec![], LOOK));
    })
}

#[test]
fn the_oldest_go_first_and_the_rest_wait_for_room() {
    chain(|| {
        // Little-endian keys would put these in another order.
        for (block, key) in [(65_536, 1), (257, 2), (256, 3), (255, 4), (2, 5)] {
            Work::add(block, &key);
        }
        assert_eq!(serve(70_000), (vec![5, 4, 3], LOOK + ONE_PERCENT * 3));
        assert_eq!(serve(70_001).0, [2, 1]);
    })
}

#[test]
fn an_entry_that_fails_is_undone_blocks_no_other_and_comes_back_in_600_blocks() {
    chain(|| {
        Work::add(2, &BROKEN);
        Work::add(2, &1);
        assert_eq!(serve(10), (vec![1], LOOK + ONE_PERCENT * 2));
        assert_eq!(serve(609).1, LOOK);
        assert_eq!(serve(610).1, LOOK + ONE_PERCENT);
    })
}
