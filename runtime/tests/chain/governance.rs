use crate::market::*;
use codec::Encode;
use frame_support::dispatch::GetDispatchInfo;
use pallet_collective::Call as CouncilCall;
use pallet_timekeepers::{Call::set_timekeepers, Error, Timekeepers};
use sp_core::Pair;
use sp_runtime::{traits::Hash, DispatchError::BadOrigin};

fn motion(call: impl Into<RuntimeCall>, voters: &[Sr]) {
    let call = call.into();
    let (proposal, length_bound) =
        (sp_runtime::traits::BlakeTwo256::hash_of(&call), call.encoded_size() as u32);
    let (index, weight) =
        (pallet_collective::ProposalCount::<Runtime>::get(), call.get_dispatch_info().call_weight);
    let threshold = voters.len() as u32;
    send(Sr::Alice, CouncilCall::propose { threshold, proposal: Box::new(call), length_bound })
        .unwrap();
    if threshold > 1 {
        voters.iter().for_each(|voter| {
            send(*voter, CouncilCall::vote { proposal, index, approve: true }).unwrap()
        });
        send(
            Sr::Alice,
            CouncilCall::close {
                proposal_hash: proposal,
                index,
                proposal_weight_bound: weight,
                length_bound,
            },
        )
        .unwrap();
    }
}

fn keys(count: u8) -> Vec<[u8; 32]> {
    (0..count).map(|n| sp_core::ed25519::Pair::from_seed(&[n; 32]).public().0).collect()
}

#[test]
fn each_kind_of_bad_timekeeper_set_has_its_own_error() {
    dev(|| {
        for (keys, threshold, error) in [
            (keys(3), 0, Error::<Runtime>::ThresholdZero),
            (keys(3), 4, Error::ThresholdAboveKeys),
            (keys(3), 1, Error::ThresholdNotMajority),
            (keys(4), 2, Error::ThresholdNotMajority),
            ([keys(2), keys(1)].concat(), 2, Error::DuplicateKey),
            (keys(21), 11, Error::TooManyKeys),
            (keys(0), 0, Error::NoKeys),
            (vec![[0; 32]], 1, Error::InvalidKey),
            (vec![[2; 32]], 1, Error::InvalidKey),
        ] {
            refused(error, || root(set_timekeepers { keys, threshold }));
        }
        refused(BadOrigin, || send(Sr::Alice, set_timekeepers { keys: keys(1), threshold: 1 }));
        root(set_timekeepers { keys: keys(20), threshold: 11 }).unwrap();
    })
}

#[test]
fn two_thirds_of_the_council_change_the_timekeepers_and_one_third_cannot() {
    market(|| {
        let (old, running, waiting) = (
            Timekeepers::<Runtime>::get(),
            Deal::start(request()),
            Deal::create(request()).unwrap(),
        );
        let new = [Ed::Bob, Ed::Charlie, Ed::Dave];
        let change = set_timekeepers { keys: new.map(|key| key.public().0).to_vec(), threshold: 2 };
        motion(change.clone(), &[Sr::Alice]);
        assert_eq!(Timekeepers::<Runtime>::get(), old);
        motion(change, &[Sr::Alice, Sr::Bob]);

        refused(Error::<Runtime>::NotEnoughAttestations, || waiting.accept());
        // A lease from before the change settles by the new set.
        running.claim("SSSSSSSS");
        running.claim("SSSSSSSS");
        let attestations = new[1..].iter().map(|key| attest(*key, &running.0, now())).collect();
        send(PROVIDER, LeaseCall::settle { lease: running.0, attestations }).unwrap();
    })
}

#[test]
fn the_council_reaches_root_calls() {
    on("local", || {
        let stalled =
            pallet_grandpa::Call::note_stalled { delay: 3, best_finalized_block_number: 0 };
        let enact = pallet_governance::Call::enact { call: Box::new(stalled.into()) };
        refused(BadOrigin, || send(Sr::Alice, enact.clone()));
        motion(enact, &[Sr::Bob, Sr::Charlie]);
        assert_eq!(Grandpa::stalled(), Some((3, 0)));
    })
}

#[test]
fn only_dev_has_a_sudo_key() {
    for (preset, key) in [("dev", Some(Sr::Alice.to_account_id())), ("local", None), ("live", None)]
    {
        genesis(preset, serde_json::json!({}))
            .execute_with(|| assert_eq!(pallet_sudo::Key::<Runtime>::get(), key));
    }
}

#[test]
fn the_minter_can_mint_but_not_freeze_seize_or_destroy() {
    use pallet_assets::Call::*;
    dev(|| {
        let (id, who) = (XUSD.into(), || CONSUMER.to_account_id().into());
        send(Sr::Alice, mint { id, beneficiary: who(), amount: 5 }).unwrap();
        assert_eq!(xusd_gain(CONSUMER), 5);
        refused(pallet_assets::Error::<Runtime>::NoPermission, || {
            send(Sr::Bob, mint { id, beneficiary: who(), amount: 5 })
        });
        for call in [
            freeze { id, who: who() },
            burn { id, who: who(), amount: 1 },
            freeze_asset { id },
            start_destroy { id },
        ] {
            refused(frame_system::Error::<Runtime>::CallFiltered, || send(Sr::Alice, call));
        }
    })
}
