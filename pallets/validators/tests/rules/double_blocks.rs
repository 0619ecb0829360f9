use crate::mock::*;
use codec::Encode;
use frame_system::{pallet_prelude::HeaderFor, RawOrigin};
use sp_core::{
    offchain::{testing::TestTransactionPoolExt, TransactionPoolExt},
    Pair,
};
use sp_runtime::{traits::Header as _, Digest, DigestItem};
use tenure_clock::{seal_message, Equivocation, ENGINE_ID};

type Header = HeaderFor<Test>;

/// A block for `slot`, with this many bytes of filling to tell it from another.
fn sealed(by: Key, slot: u64, filling: usize) -> Header {
    let claim = slot_claim(slot, Default::default(), Default::default());
    let digest = Digest { logs: vec![claim.to_item(), DigestItem::Other(vec![0; filling])] };
    let mut header =
        Header::new(1, Default::default(), Default::default(), Default::default(), digest);
    let seal = author(&by.account()).sign(&seal_message(System::block_hash(0), &header));
    header.digest.push(DigestItem::Seal(ENGINE_ID, seal.encode()));
    header
}

fn accuse(offender: Key, first: Header, second: Header) -> Call<Test> {
    let offender = author(&offender.account()).public().into();
    Call::report_equivocation { proof: Box::new(Equivocation { offender, first, second }) }
}

fn double_block(by: Key, slot: u64) -> Call<Test> {
    accuse(by, sealed(by, slot, 0), sealed(by, slot, 1))
}

#[test]
fn the_author_of_a_double_block_is_barred_until_it_has_left() {
    chain(|| {
        assert_ok!(report(double_block(BEN, 6)));
        Test::emitted(Event::EquivocationReported { who: BEN.account(), slot: 6 });
        Test::last_event(Event::ValidatorRemoved { who: BEN.account() });
        assert_eq!(BurnedBonds::get(), accounts(&[BEN]));
        assert_noop!(report(double_block(BEN, 12)), Error::StaleEquivocationProof);
        Test::run_to(9);
        assert_eq!((members(), Validators::barred_places()), (accounts(&[ANN, CAL]), vec![1]));
        Test::run_to(10);
        assert!(pallet_validators::Barred::<Test>::get().is_empty());
        assert_noop!(report(double_block(BEN, 12)), Error::NotValidator);
    })
}

#[test]
fn a_double_block_burns_the_bond_of_a_removed_validator_and_of_the_last() {
    Test::run(genesis(&[ANN, BEN]), || {
        assert_ok!(remove(BEN));
        assert_eq!(BurnedBonds::get(), accounts(&[]));
        assert_ok!(report(double_block(BEN, 6)));
        assert_ok!(report(double_block(ANN, 6)));
        assert_eq!(BurnedBonds::get(), accounts(&[BEN, ANN]));
    })
}

#[test]
fn the_proof_is_two_small_blocks_that_the_offender_sealed_for_one_slot() {
    chain(|| {
        let first = sealed(BEN, 6, 0);
        for second in
            [first.clone(), sealed(BEN, 12, 0), sealed(ANN, 6, 1), sealed(BEN, 6, 32 * 1024)]
        {
            assert_noop!(report(accuse(BEN, first.clone(), second)), Error::BadEquivocationProof);
        }
        assert_noop!(report(double_block(DEE, 6)), Error::NotValidator);
    })
}

#[test]
fn a_validator_that_is_taken_back_answers_only_for_later_slots() {
    chain(|| {
        assert_ok!(report(double_block(BEN, 6)));
        assert_ok!(add(BEN));
        assert!(Validators::barred_places().is_empty());
        let slot = FakeClock::<Test>::slot();
        assert_noop!(report(double_block(BEN, slot)), Error::StaleEquivocationProof);
        assert_ok!(report(double_block(BEN, slot + 1)));
    })
}

#[test]
fn a_removed_validator_can_be_barred_while_it_still_authors() {
    chain(|| {
        assert_ok!(remove(CAL));
        assert_ok!(report(double_block(CAL, 6)));
        assert_eq!(Validators::barred_places(), [2]);
    })
}

#[test]
fn the_last_validator_stays_and_answers_once_for_each_offence() {
    Test::run(genesis(&[ANN]), || {
        assert_ok!(report(double_block(ANN, 6)));
        assert_eq!((members(), Validators::barred_places()), (accounts(&[ANN]), vec![]));
        assert_noop!(report(double_block(ANN, 6)), Error::StaleEquivocationProof);
        assert_ok!(report(double_block(ANN, 12)));
    })
}

#[test]
#[allow(deprecated)]
fn a_report_may_be_a_bare_extrinsic_but_no_account_sends_one() {
    use sp_runtime::{traits::ValidateUnsigned, transaction_validity::*};
    chain(|| {
        let validate = |call| Validators::validate_unsigned(TransactionSource::External, &call);
        let call = double_block(BEN, 6);
        assert_eq!(validate(call.clone()), Ok(admit(&call).unwrap()));
        assert_noop!(send(RawOrigin::Signed(ANN.account()), call.clone()), BadOrigin);
        assert_ok!(send(RawOrigin::None, call.clone()));
        assert_eq!(validate(call), InvalidTransaction::Stale.into());
        let other = Call::add_validator { who: DEE.account() };
        assert_eq!(validate(other), InvalidTransaction::Call.into());
    })
}

#[test]
fn the_pool_keeps_one_report_for_each_offender() {
    chain(|| {
        let tags = |by, slot| admit(&double_block(by, slot)).unwrap().provides;
        assert_eq!(tags(BEN, 6), tags(BEN, 12));
        assert_ne!(tags(BEN, 6), tags(CAL, 6));
    })
}

#[test]
fn a_node_puts_its_report_in_the_pool() {
    chain(|| {
        let ((pool, state), call) = (TestTransactionPoolExt::new(), double_block(BEN, 6));
        extend(TransactionPoolExt::new(pool));
        assert!(Validators::submit_report(call.clone()));
        assert_eq!(
            state.read().transactions,
            [Extrinsic::new_transaction(call.into(), ()).encode()]
        );
    })
}
