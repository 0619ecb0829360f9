use crate::mock::*;
use codec::{DecodeAll, Encode};
use frame_system::RawOrigin;
use sp_consensus_grandpa::localized_payload;

const ROUND: u64 = 3;

/// Prevotes in the name of `offender` for two blocks.
fn votes(offender: Key, signer: Key, set: u64, blocks: [u8; 2]) -> Call<Test> {
    // The SDK does not export the types of a vote, so the proof is built from its encoding.
    const PREVOTE: u8 = 0;
    let votes = blocks.map(|block| {
        let vote = ([block; 32], 1u32);
        (vote, signer.sign(&localized_payload(ROUND, set, &(PREVOTE, vote))))
    });
    let proof = (set, PREVOTE, ROUND, offender.public(), votes).encode();
    Call::report_double_vote { proof: DecodeAll::decode_all(&mut &proof[..]).unwrap() }
}

fn double_vote(by: Key, set: u64) -> Call<Test> {
    votes(by, by, set, [1, 2])
}

#[test]
fn a_double_vote_bars_and_removes_its_voter_and_burns_its_bond_once() {
    chain(|| {
        assert_ok!(report(double_vote(CAL, 0)));
        Test::emitted(Event::DoubleVoteReported { who: CAL.account(), set_id: 0, round: ROUND });
        assert_eq!((members(), Validators::barred_places()), (accounts(&[ANN, BEN]), vec![2]));
        assert_eq!(BurnedBonds::get(), accounts(&[CAL]));
        assert_noop!(report(double_vote(CAL, 0)), Error::StaleEquivocationProof);
    })
}

#[test]
fn the_proof_is_two_different_votes_that_a_voter_of_a_known_set_signed() {
    chain(|| {
        assert_noop!(report(votes(CAL, CAL, 0, [1, 1])), Error::BadDoubleVote);
        assert_noop!(report(votes(CAL, ANN, 0, [1, 2])), Error::BadDoubleVote);
        assert_noop!(report(double_vote(DEE, 0)), Error::NotValidator);
        assert_noop!(report(double_vote(CAL, 1)), Error::StaleEquivocationProof);
    })
}

#[test]
fn no_other_origin_sends_a_report() {
    chain(|| {
        for origin in [RawOrigin::Root, RawOrigin::None, RawOrigin::Signed(ANN.account())] {
            assert_noop!(send(origin, double_vote(CAL, 0)), BadOrigin);
        }
    })
}

#[test]
fn a_new_key_does_not_hide_what_the_old_one_signed() {
    chain(|| {
        pallet_session::NextKeys::<Test>::insert(CAL.account(), session_keys(Key(9)));
        Test::run_to(11);
        assert_noop!(report(double_vote(CAL, 1)), Error::NotValidator);
        assert_ok!(report(double_vote(CAL, 0)));
        assert_eq!(members(), accounts(&[ANN, BEN]));
    })
}

#[test]
fn a_voter_that_is_taken_back_answers_only_for_later_sets() {
    chain(|| {
        assert_ok!(add(DEE));
        Test::run_to(6);
        assert_ok!(report(double_vote(CAL, 0)));
        // Set 1 was queued before the report, so it still has the offender.
        Test::run_to(11);
        assert_ok!(add(CAL));
        assert_noop!(report(double_vote(CAL, 1)), Error::StaleEquivocationProof);
        Test::run_to(21);
        assert_ok!(report(double_vote(CAL, Grandpa::current_set_id())));
    })
}

#[test]
fn the_last_validator_stays_and_gets_a_new_set_to_answer_for() {
    Test::run(genesis(&[ANN]), || {
        assert_ok!(report(double_vote(ANN, 0)));
        assert_noop!(report(double_vote(ANN, 0)), Error::StaleEquivocationProof);
        Test::run_to(10);
        assert_ok!(report(double_vote(ANN, 1)));
        assert_eq!(members(), accounts(&[ANN]));
    })
}
