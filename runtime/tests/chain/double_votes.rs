use crate::harness::*;
use codec::{Decode, Encode};
use pallet_validators::{Call, DoubleVote, Error, Event, Members, KEPT_SETS};
use sp_runtime::{transaction_validity::InvalidTransaction, DispatchError};

pub fn votes(offender: Ed, signer: Ed, set_id: u64) -> DoubleVote<Runtime> {
    let sign = |message: Vec<u8>| sp_core::ed25519::Signature::from(sign(signer, &message)).into();
    stage::double_vote(&offender.public().into(), set_id, sign)
}

fn call(proof: DoubleVote<Runtime>) -> Call<Runtime> {
    Call::report_double_vote { proof: Box::new(proof) }
}

/// As the pool and then a block take it.
pub fn report(proof: DoubleVote<Runtime>) -> Result<(), DispatchError> {
    let admitted = validate(unsigned(call(proof.clone()))).is_ok();
    let outcome = dispatch(frame_system::RawOrigin::Authorized.into(), call(proof));
    assert_eq!(admitted, outcome.is_ok());
    outcome
}

fn is_member(who: Sr) -> bool {
    Members::<Runtime>::get().iter().any(|(member, _)| *member == who.to_account_id())
}

/// Gives Dave another key, and so GRANDPA another set.
fn rotate(number: u8) {
    let grandpa = sp_core::ed25519::Public::from([number; 32]).into();
    let keys = SessionKeys { author: Sr::Dave.public().into(), grandpa };
    pallet_session::NextKeys::<Runtime>::insert(Sr::Dave.to_account_id(), keys);
}

#[test]
fn a_double_vote_removes_its_voter_after_its_key_and_set_have_changed() {
    on("local", || {
        rotate(1);
        blocks(20);
        assert_eq!(Grandpa::current_set_id(), 1);
        refused(Error::<Runtime>::NotValidator, || report(votes(Ed::Dave, Ed::Dave, 1)));
        report(votes(Ed::Dave, Ed::Dave, 0)).unwrap();
        assert!(emitted(Event::DoubleVoteReported { who: Sr::Dave.into(), set_id: 0, round: 1 }));
        assert_eq!(Clock::rules().authors[3], tenure_clock::nobody());
        blocks(25);
        assert_eq!((is_member(Sr::Dave), Grandpa::grandpa_authorities().len()), (false, 3));
    })
}

#[test]
fn it_counts_once_even_if_the_council_takes_the_voter_back() {
    on("local", || {
        report(votes(Ed::Bob, Ed::Bob, 0)).unwrap();
        refused(Error::<Runtime>::StaleEquivocationProof, || report(votes(Ed::Bob, Ed::Bob, 0)));
        root(Call::add_validator { who: Sr::Bob.into() }).unwrap();
        blocks(25);
        refused(Error::<Runtime>::StaleEquivocationProof, || report(votes(Ed::Bob, Ed::Bob, 0)));
        assert!(is_member(Sr::Bob));
        report(votes(Ed::Bob, Ed::Bob, Grandpa::current_set_id())).unwrap();
        assert!(!is_member(Sr::Bob));
    })
}

#[test]
fn the_last_validator_stays_and_answers_for_its_next_set() {
    dev(|| {
        report(votes(Ed::Alice, Ed::Alice, 0)).unwrap();
        refused(Error::<Runtime>::StaleEquivocationProof, || {
            report(votes(Ed::Alice, Ed::Alice, 0))
        });
        blocks(60);
        let set = Grandpa::current_set_id();
        blocks(30);
        assert_eq!((is_member(Sr::Alice), Grandpa::current_set_id()), (true, set));
        report(votes(Ed::Alice, Ed::Alice, set)).unwrap();
    })
}

#[test]
fn it_cannot_be_made_up() {
    on("local", || {
        let genuine = votes(Ed::Bob, Ed::Bob, 0).encode();
        let (head, first) = (8 + 1 + 8 + 32, 32 + 4 + 64);
        let one_vote_twice = [&genuine[..head + first], &genuine[head..head + first]].concat();
        let changed = |place: usize| {
            let mut bytes = genuine.clone();
            bytes[place] ^= 1;
            bytes
        };
        let another_sets = [&genuine[..8], &votes(Ed::Bob, Ed::Bob, 1).encode()[8..]].concat();
        let by_another = votes(Ed::Bob, Ed::Eve, 0).encode();
        // A precommit's kind, another round, and another block.
        for bytes in
            [one_vote_twice, another_sets, by_another, changed(8), changed(9), changed(head)]
        {
            let proof = DoubleVote::<Runtime>::decode(&mut &bytes[..]).unwrap();
            assert_eq!(
                validate(unsigned(call(proof.clone()))),
                InvalidTransaction::BadProof.into()
            );
            refused(Error::<Runtime>::BadDoubleVote, || report(proof));
        }
        refused(Error::<Runtime>::NotValidator, || report(votes(Ed::Eve, Ed::Eve, 0)));
        refused(Error::<Runtime>::StaleEquivocationProof, || report(votes(Ed::Bob, Ed::Bob, 1)));
        refused(DispatchError::BadOrigin, || send(Sr::Eve, call(votes(Ed::Bob, Ed::Bob, 0))));
    })
}

#[test]
fn only_recent_sets_are_kept() {
    on("local", || {
        for number in 0..=KEPT_SETS {
            rotate(number as u8);
            blocks(10);
        }
        assert_eq!(Grandpa::current_set_id(), KEPT_SETS);
        refused(Error::<Runtime>::StaleEquivocationProof, || report(votes(Ed::Bob, Ed::Bob, 0)));
        report(votes(Ed::Bob, Ed::Bob, 1)).unwrap();
    })
}

#[test]
fn a_forced_set_is_numbered_as_the_nodes_number_it() {
    // The change at block 20 is final, or the one at block 30 too. The council may name an older block.
    for (finalized, named, expected) in [(25, 25, 2), (25, 0, 2), (35, 0, 3), (0, 0, 1)] {
        on("local", || {
            let stalled = |count| (0..count).for_each(|_| next_block(now() + SECOND, finalized));
            for number in 1..=3 {
                rotate(number);
                stalled(10);
            }
            stalled(10);
            assert_eq!(Grandpa::current_set_id(), 3);
            root(pallet_grandpa::Call::note_stalled {
                delay: 2,
                best_finalized_block_number: named,
            })
            .unwrap();
            stalled(15);
            assert_eq!(Grandpa::current_set_id(), expected);
            report(votes(Ed::Bob, Ed::Bob, expected)).unwrap();
        })
    }
}
