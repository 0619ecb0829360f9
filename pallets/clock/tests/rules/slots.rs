use crate::mock::*;
use frame_support::{
    inherent::{InherentData, ProvideInherent},
    traits::OnInitialize,
};
use pallet_clock::{Call, Randomness};
use tenure_clock::{ClockInherent, INHERENT_IDENTIFIER};

#[test]
fn a_block_moves_the_slot_and_the_randomness_to_those_of_its_claim() {
    chain(|| {
        for slot in [6, 12, 72] {
            begin(vec![claim(slot).to_item()], 1);
            assert_ok!(advance(proofs(slot), 0));
            assert_eq!(Clock::slot(), slot);
            assert_eq!(Randomness::<Test>::get(), proof(slot).output().randomness());
        }
    })
}

#[test]
fn no_account_advances_the_clock_and_neither_does_root() {
    chain(|| {
        begin(vec![claim(6).to_item()], 1);
        assert_noop!(Clock::advance(Key(1).origin(), proofs(6), 0), BadOrigin);
        assert_noop!(Clock::advance(RuntimeOrigin::root(), proofs(6), 0), BadOrigin);
    })
}

#[test]
fn a_header_needs_one_claim_to_a_slot_that_can_follow_its_parents() {
    chain(|| {
        run_to(2);
        let headers: [&[u64]; 6] = [&[], &[18, 18], &[6], &[12], &[19], &[78]];
        for slots in headers {
            begin(slots.iter().map(|slot| claim(*slot).to_item()).collect(), 1);
            assert_noop!(advance(proofs(*slots.first().unwrap_or(&18)), 0), Error::BadClaim);
        }
    })
}

#[test]
fn the_checkpoints_must_be_those_that_the_header_names() {
    chain(|| {
        begin(vec![claim(6).to_item()], 1);
        assert_noop!(advance(proofs(6)[1..].to_vec(), 0), Error::WrongCheckpoints);
        for place in [5, 9] {
            let mut forged = proofs(6);
            forged[place] = proof(99);
            assert_noop!(advance(forged, 0), Error::WrongCheckpoints);
        }
        assert_ok!(advance(proofs(6), 0));
        assert_noop!(advance(proofs(6), 0), Error::BadClaim);
    })
}

#[test]
fn every_block_needs_the_inherent() {
    let mut data = InherentData::new();
    assert!(matches!(Clock::is_inherent_required(&data), Ok(Some(_))));
    assert_eq!(Clock::create_inherent(&data), None);
    let inherent = ClockInherent { checkpoints: vec![proof(1)], finalized: 3 };
    data.put_data(INHERENT_IDENTIFIER, &inherent).unwrap();
    let call = Call::advance { checkpoints: vec![proof(1)], finalized: 3 };
    assert!(Clock::is_inherent(&call));
    assert!(!Clock::is_inherent(&Call::set_iterations { iterations: 16 }));
    assert_eq!(Clock::create_inherent(&data), Some(call));
}

#[test]
fn a_block_pays_for_its_record_as_it_begins() {
    chain(|| assert_eq!(Clock::on_initialize(1), ONE_PERCENT))
}

#[test]
#[should_panic(expected = "clock: authoringDelay must be below slotsPerBlock")]
fn a_chain_does_not_start_with_a_bad_configuration() {
    let mut genesis = genesis();
    genesis.clock.config.authoring_delay = 6;
    Test::at_genesis(genesis, || ())
}

#[test]
#[should_panic(expected = "clock: iterations must be a positive multiple of 16")]
fn a_chain_does_not_start_with_bad_iterations() {
    let mut genesis = genesis();
    genesis.clock.iterations = 17;
    Test::at_genesis(genesis, || ())
}
