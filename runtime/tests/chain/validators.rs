use crate::harness::*;
use codec::Encode;
use pallet_validators::{Call, Error};
use sp_core::{proof_of_possession::ProofOfPossessionGenerator, Pair, H256};
use sp_runtime::{traits::Header as _, Digest, DigestItem};
use tenure_clock::{seal_message, Equivocation, Sealed};

fn serving() -> Vec<AccountId> {
    assert_eq!(Clock::rules().authors.len(), Session::validators().len());
    Session::validators()
}

fn sealed(author: Sr, slot: u64, variant: u8, genesis: H256) -> Header {
    padded(author, slot, variant, genesis, 0)
}

fn padded(author: Sr, slot: u64, variant: u8, genesis: H256, padding: usize) -> Header {
    let (claim, _) = claim(slot, 0);
    let header = Header::new(
        9,
        H256::repeat_byte(variant),
        H256::zero(),
        H256::zero(),
        Digest { logs: vec![claim.to_item(), DigestItem::Other(vec![0; padding])] },
    );
    let sealed =
        Sealed { seal: author.pair().sign(&seal_message(genesis, &header)), header, claim };
    let mut header = sealed.header.clone();
    header.digest.push(sealed.seal_item());
    header
}

fn report(offender: Sr, first: Header, second: Header) -> Result<(), sp_runtime::DispatchError> {
    let proof = Box::new(Equivocation { offender: offender.public().into(), first, second });
    dispatch(RuntimeOrigin::none(), Call::report_equivocation { proof })
}

#[test]
fn a_validator_needs_session_keys_and_then_joins_authoring_and_finality() {
    on("local", || {
        let who = Sr::Eve.to_account_id();
        refused(Error::<Runtime>::NoSessionKeys, || root(Call::add_validator { who: who.clone() }));
        let keys =
            SessionKeys { author: Sr::Eve.public().into(), grandpa: Ed::Eve.public().into() };
        let owner = who.encode();
        let proof = (
            Sr::Eve.pair().generate_proof_of_possession(&owner),
            Ed::Eve.pair().generate_proof_of_possession(&owner),
        );
        send(Sr::Eve, pallet_session::Call::set_keys { keys, proof: proof.encode() }).unwrap();
        root(Call::add_validator { who: who.clone() }).unwrap();
        refused(Error::<Runtime>::AlreadyValidator, || {
            root(Call::add_validator { who: who.clone() })
        });
        blocks(40);
        assert_eq!(serving().last(), Some(&who));
        assert_eq!(
            (Grandpa::grandpa_authorities().len(), Grandpa::current_set_id() > 0),
            (5, true)
        );
    })
}

#[test]
fn the_set_never_becomes_empty() {
    dev(|| {
        refused(Error::<Runtime>::LastValidator, || {
            root(Call::remove_validator { who: Sr::Alice.into() })
        });
        refused(Error::<Runtime>::NotValidator, || {
            root(Call::remove_validator { who: Sr::Bob.into() })
        });
        send(Sr::Alice, pallet_session::Call::purge_keys {}).unwrap();
        blocks(35);
        assert_eq!(serving(), [Sr::Alice.to_account_id()]);
    })
}

#[test]
fn a_free_report_holds_at_most_32_kib() {
    on("local", || {
        let bobs = |variant, padding| padded(Sr::Bob, 12, variant, System::block_hash(0), padding);
        refused(Error::<Runtime>::BadEquivocationProof, || {
            report(Sr::Bob, bobs(1, 0), bobs(2, 32 * 1_024))
        });
        report(Sr::Bob, bobs(1, 0), bobs(2, 30 * 1_024)).unwrap();
    })
}

#[test]
fn two_blocks_for_one_slot_remove_their_author_once() {
    on("local", || {
        let here = System::block_hash(0);
        let bobs = |slot, variant| sealed(Sr::Bob, slot, variant, here);
        let first = bobs(12, 1);
        for second in [
            first.clone(),
            bobs(18, 2),
            sealed(Sr::Dave, 12, 2, here),
            sealed(Sr::Bob, 12, 2, H256::repeat_byte(1)),
        ] {
            refused(Error::<Runtime>::BadEquivocationProof, || {
                report(Sr::Bob, first.clone(), second)
            });
        }
        report(Sr::Bob, bobs(12, 1), bobs(12, 2)).unwrap();
        refused(Error::<Runtime>::StaleEquivocationProof, || {
            report(Sr::Bob, bobs(12, 1), bobs(12, 2))
        });
        blocks(25);
        assert_eq!(serving(), [Sr::Alice, Sr::Charlie, Sr::Dave].map(Sr::to_account_id));

        root(Call::add_validator { who: Sr::Bob.into() }).unwrap();
        blocks(25);
        refused(Error::<Runtime>::StaleEquivocationProof, || {
            report(Sr::Bob, bobs(12, 1), bobs(12, 2))
        });
    })
}

pub fn double_block(offender: Sr) -> Call<Runtime> {
    let block = |variant| sealed(offender, Clock::slot(), variant, System::block_hash(0));
    let (offender, first, second) = (offender.public().into(), block(1), block(2));
    Call::report_equivocation { proof: Box::new(Equivocation { offender, first, second }) }
}

/// Who may seal the next block.
fn authors() -> Vec<Sr> {
    let known = |key: &tenure_clock::AuthorId| Sr::from_public(key.as_ref());
    Clock::rules().authors.iter().filter_map(known).collect()
}

#[test]
fn an_offender_authors_no_further_block_even_under_new_keys() {
    on("local", || {
        let keys =
            SessionKeys { author: Sr::Eve.public().into(), grandpa: Ed::Bob.public().into() };
        pallet_session::NextKeys::<Runtime>::insert(Sr::Bob.to_account_id(), keys);
        blocks(10);
        dispatch(RuntimeOrigin::none(), double_block(Sr::Bob)).unwrap();
        for _ in 0..25 {
            assert_eq!(authors(), [Sr::Alice, Sr::Charlie, Sr::Dave]);
            blocks(1);
        }
        assert!(pallet_validators::Barred::<Runtime>::get().is_empty());
    })
}

#[test]
fn one_that_the_council_has_removed_can_still_be_barred_but_somebody_always_authors() {
    on("local", || {
        root(Call::remove_validator { who: Sr::Bob.into() }).unwrap();
        dispatch(RuntimeOrigin::none(), double_block(Sr::Bob)).unwrap();
        assert_eq!(authors(), [Sr::Alice, Sr::Charlie, Sr::Dave]);
        dispatch(RuntimeOrigin::none(), double_block(Sr::Dave)).unwrap();
        assert_eq!(authors(), [Sr::Alice, Sr::Charlie]);
        dispatch(RuntimeOrigin::none(), double_block(Sr::Charlie)).unwrap();
        assert_eq!(authors().len(), 4);
    });
    dev(|| {
        let keys =
            SessionKeys { author: Sr::Eve.public().into(), grandpa: Ed::Eve.public().into() };
        pallet_session::NextKeys::<Runtime>::insert(Sr::Eve.to_account_id(), keys);
        root(Call::add_validator { who: Sr::Eve.into() }).unwrap();
        dispatch(RuntimeOrigin::none(), double_block(Sr::Alice)).unwrap();
        assert_eq!(authors(), [Sr::Alice]);
        blocks(25);
        assert_eq!(authors(), [Sr::Eve]);
    })
}

#[test]
fn the_pool_takes_a_double_block_bare_or_authorised() {
    on("local", || {
        let report = || double_block(Sr::Bob);
        let bare = validate(UncheckedExtrinsic::new_bare(report().into())).unwrap();
        assert_eq!(bare.provides, validate(unsigned(report())).unwrap().provides);
        dispatch(frame_system::RawOrigin::Authorized.into(), report()).unwrap();
        assert_eq!(authors().len(), 3);
    })
}

#[test]
fn a_change_waits_until_finality_can_take_it() {
    on("local", || {
        root(pallet_grandpa::Call::note_stalled { delay: 35, best_finalized_block_number: 0 })
            .unwrap();
        blocks(10);
        root(Call::remove_validator { who: Sr::Bob.into() }).unwrap();
        blocks(70);
        assert_eq!((serving().len(), Grandpa::grandpa_authorities().len()), (3, 3));
    })
}

#[test]
fn the_block_that_changes_the_set_reports_finality_for_nobody() {
    on("local", || {
        root(Call::remove_validator { who: Sr::Alice.into() }).unwrap();
        while serving().len() == 4 {
            let (claim, checkpoints) = claim(Clock::slot() + 6, 0);
            begin_block(&claim);
            Timestamp::set(RuntimeOrigin::none(), now() as u64 / 1_000_000 + 1_000).unwrap();
            Clock::advance(RuntimeOrigin::none(), checkpoints, 1).unwrap();
        }
        assert_eq!(pallet_clock::FinalityReports::<Runtime>::get()[..], [0, 0, 0]);
    })
}
