use crate::mock::*;
use pallet_clock::{AuthorsSince, FinalityReports};
use tenure_clock::nobody;

fn reports() -> Vec<u32> {
    FinalityReports::<Test>::get().into_inner()
}

/// Ends the current block, and says what its record takes to be final.
fn recorded_finality() -> u32 {
    block_by(3, 0, 6_000);
    Clock::block(Test::number() - 1).unwrap().finalized
}

#[test]
fn finality_is_what_more_than_a_third_of_the_authors_report() {
    chain(|| {
        run_to(10);
        block_by(0, 9, 6_000);
        assert_eq!(recorded_finality(), 0);
        block_by(1, 7, 6_000);
        assert_eq!(recorded_finality(), 7);
        block_by(1, 2, 6_000);
        assert_eq!((recorded_finality(), reports()), (7, vec![9, 2, 0, 0]));
    })
}

#[test]
fn a_report_reaches_no_further_than_the_parent_and_needs_an_author() {
    chain(|| {
        run_to(4);
        block_by(2, u32::MAX, 6_000);
        block_by(4, 3, 6_000);
        assert_eq!(reports(), [0, 0, 4, 0]);
    })
}

#[test]
fn only_a_new_set_of_authors_starts_the_reports_again() {
    chain(|| {
        run_to(4);
        block_by(1, 3, 6_000);
        new_session(&[1, 2, 3, 4]);
        assert_eq!((reports(), AuthorsSince::<Test>::get()), (vec![0, 3, 0, 0], 0));

        begin(vec![claim(36).to_item()], 6_000);
        new_session(&[5, 1]);
        // This block's author has its place in the old set.
        assert_ok!(advance(proofs(36), 5));
        assert_eq!((reports(), AuthorsSince::<Test>::get()), (vec![0, 0], 6));
        assert_eq!(Clock::rules().authors, [author(5), author(1)]);
    })
}

#[test]
fn barred_authors_lose_their_places_while_two_others_are_left() {
    chain(|| {
        Barred::set(&vec![0, 2]);
        assert_eq!(Clock::rules().authors, [nobody(), author(2), nobody(), author(4)]);
        Barred::set(&vec![0, 2, 3]);
        assert_eq!(Clock::rules().authors, [1, 2, 3, 4].map(author));
    })
}
