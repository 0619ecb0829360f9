//! What a peer can and cannot get in by way of a warp sync. The JS tests warp real nodes.

use crate::forge::*;
use codec::Encode;
use futures::channel::oneshot::Canceled;
use parking_lot::Mutex;
use sc_client_api::{BlockBackend, ProofProvider};
use sc_consensus::{BlockImport, BlockImportParams, ImportedState, StateAction, StorageChanges};
use sc_network::{PeerId, ProtocolName, RequestFailure};
use sc_network_common::sync::message::{BlockAttributes, BlockData, BlockRequest, FromBlock};
use sc_network_sync::{
    block_relay_protocol::{BlockDownloader, BlockResponseError},
    strategy::warp::{EncodedProof, VerificationResult, WarpSyncProvider},
};
use sp_blockchain::HeaderBackend;
use sp_consensus::BlockOrigin;
use sp_keyring::Ed25519Keyring::{self as Voter, *};
use std::{sync::Arc, time::Duration};
use tenure::parts::Backend;
use tenure_consensus::{
    warp::{Checked, History, Proofs},
    Block, Header,
};

static PROTOCOL: ProtocolName = ProtocolName::Static("blocks");
/// Dave leaves the voters there.
const CHANGE: usize = 20;
const TARGET: usize = 23;

fn justification(header: &Header, set_id: u64, voters: &[Voter]) -> Vec<u8> {
    let (precommit, round, target) = (1u8, 1u64, (header.hash(), header.number));
    let vote = |voter: &Voter| {
        (target, voter.sign(&(precommit, target, round, set_id).encode()), voter.public())
    };
    (round, target, Vec::from_iter(voters.iter().map(vote)), Vec::<Header>::new()).encode()
}

fn fragment(block: &Block, set_id: u64, voters: &[Voter]) -> Vec<u8> {
    [block.header.encode(), justification(&block.header, set_id, voters)].concat()
}

fn proof(fragments: &[Vec<u8>]) -> EncodedProof {
    EncodedProof(
        [codec::Compact(fragments.len() as u32).encode(), fragments.concat(), true.encode()]
            .concat(),
    )
}

fn proofs_of(forge: &Forge) -> Proofs<Backend> {
    let parts = &forge.parts;
    Proofs::new(
        parts.backend.clone(),
        parts.grandpa.shared_authority_set().clone(),
        parts.trust.clone(),
    )
}

fn with_state(server: &Forge, block: &Block) -> BlockImportParams<Block> {
    let (hash, mut params) = (block.header.hash(), synced(block.clone()));
    let levels = server.parts.client.storage_collection(hash, &[], usize::MAX).unwrap();
    let state =
        sp_state_machine::KeyValueStates(levels.into_iter().map(|(level, _)| level).collect());
    params.state_action =
        StateAction::ApplyChanges(StorageChanges::Import(ImportedState { block: hash, state }));
    params
}

/// Peers that each have their own idea of the chain.
#[derive(Debug)]
struct Peers(Vec<(PeerId, Vec<Block>)>);

#[async_trait::async_trait]
impl BlockDownloader<Block> for Peers {
    fn protocol_name(&self) -> &ProtocolName {
        &PROTOCOL
    }

    async fn download_blocks(
        &self,
        who: PeerId,
        _: BlockRequest<Block>,
    ) -> Result<Result<(Vec<u8>, ProtocolName), RequestFailure>, Canceled> {
        Ok(Ok((
            vec![self.0.iter().position(|(peer, _)| *peer == who).unwrap() as u8],
            PROTOCOL.clone(),
        )))
    }

    fn block_response_into_blocks(
        &self,
        request: &BlockRequest<Block>,
        who: Vec<u8>,
    ) -> Result<Vec<BlockData<Block>>, BlockResponseError> {
        let FromBlock::Hash(from) = request.from else { panic!() };
        let honest = &self.0.last().unwrap().1;
        let newest = honest.iter().position(|block| block.header.hash() == from).unwrap();
        let data = |block: &Block| BlockData::<Block> {
            hash: block.header.hash(),
            header: Some(block.header.clone()),
            body: request.fields.contains(BlockAttributes::BODY).then(|| block.extrinsics.clone()),
            indexed_body: None,
            receipt: None,
            message_queue: None,
            justification: None,
            justifications: Some((*b"FRNK", b"false".to_vec()).into()),
        };
        Ok(self.0[who[0] as usize].1[..=newest]
            .iter()
            .rev()
            .take(request.max.unwrap() as usize)
            .map(data)
            .collect())
    }
}

/// Blocks by number.
fn chain_on(server: &Forge) -> Vec<Block> {
    let remove = pallet_validators::Call::remove_validator { who: account("//Dave").account() };
    let mut first = vec![server.sign(
        &account("//Alice"),
        0,
        pallet_sudo::Call::sudo { call: Box::new(remove.into()) },
    )];
    let mut chain = vec![Block { header: server.best().header, extrinsics: Vec::new() }];
    for number in 1..=TARGET + 1 {
        let made = server.make(
            &server.best(),
            server.bid(&server.best(), 6),
            1_000 * number as u64,
            &std::mem::take(&mut first),
        );
        chain.push(made.0.clone());
        server.keep(made);
    }
    chain
}

#[test]
fn a_warp_sync_takes_only_what_finality_vouches_for() {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let server = Forge::new(folders[0].path(), "");
    let chain = chain_on(&server);
    let fresh = Forge::new(folders[1].path(), "--sync warp");
    false_proofs_are_refused(&fresh, &chain);
    only_the_target_comes_with_its_state(&server, &fresh, &chain);
    the_history_takes_no_false_block(&fresh, &chain);

    let mut pinned = spec();
    let voters = [Alice, Bob, Charlie].map(|voter| sp_core::H256(voter.public().0));
    pinned["properties"]["checkpoint"] = serde_json::json!({ "number": 1, "hash": chain[1].header.hash(), "setId": 7, "voters": voters });
    a_checkpoint_replaces_genesis(&server, &Forge::on(pinned, folders[2].path(), ""), &chain);
}

fn false_proofs_are_refused(fresh: &Forge, chain: &[Block]) {
    let (three, mut verifier) = ([Alice, Bob, Charlie], proofs_of(fresh).create_verifier());
    let (change, target) =
        (fragment(&chain[CHANGE], 0, &three), fragment(&chain[TARGET], 1, &three));
    let anothers =
        [chain[TARGET].header.encode(), justification(&chain[TARGET - 1].header, 1, &three)]
            .concat();
    for fragments in [
        vec![],
        vec![target.clone()],
        vec![fragment(&chain[CHANGE], 0, &[Alice, Bob]), target.clone()],
        vec![fragment(&chain[CHANGE], 0, &[Alice, Alice, Alice]), target.clone()],
        vec![change.clone(), fragment(&chain[TARGET], 1, &[Alice, Bob, Dave])],
        vec![change.clone(), fragment(&chain[TARGET], 0, &three)],
        vec![change.clone(), fragment(&chain[5], 1, &three)],
        vec![fragment(&chain[5], 0, &three), change.clone(), target.clone()],
        vec![change.clone(), anothers],
        vec![change.clone(), target[..100].to_vec()],
    ] {
        assert!(verifier.verify(&proof(&fragments)).is_err());
        assert_eq!(verifier.next_proof_context(), fresh.genesis());
    }
    let Ok(VerificationResult::Complete(header, _)) = verifier.verify(&proof(&[change, target]))
    else {
        panic!()
    };
    assert_eq!(header, chain[TARGET].header);
}

fn only_the_target_comes_with_its_state(server: &Forge, fresh: &Forge, chain: &[Block]) {
    let receive = |block| fresh.receive_with(&fresh.verifier(), block);
    refused(receive(with_state(server, &chain[TARGET + 1])), "no finality proof vouches for it");
    for origin in [BlockOrigin::WarpSync, BlockOrigin::GapSync] {
        let mut labelled = BlockImportParams::new(origin, chain[1].header.clone());
        labelled.state_action = StateAction::Skip;
        let outcome = fresh.tokio.block_on(fresh.parts.import.import_block(labelled));
        refused(outcome.map_err(|error| error.to_string()), "no finality proof vouches for it");
    }

    let mut swapped = chain.to_vec();
    swapped[TARGET].extrinsics.pop();
    refused(receive(with_state(server, &swapped[TARGET])), "not the one that the header names");
    let peers = Checked(Arc::new(Peers(vec![
        (PeerId::random(), swapped),
        (PeerId::random(), chain.to_vec()),
    ])));
    let (fields, from) = (BlockAttributes::all(), FromBlock::Hash(chain[TARGET].header.hash()));
    let request = BlockRequest::<Block> {
        id: 0,
        fields,
        from,
        direction: sc_network_common::sync::message::Direction::Ascending,
        max: Some(1),
    };
    assert_eq!(
        [0, 1].map(|peer| peers.block_response_into_blocks(&request, vec![peer]).is_ok()),
        [false, true]
    );

    receive(with_state(server, &chain[TARGET])).unwrap();
    // The clock is rebuilt from that one block, past several injections.
    fresh.receive(chain[TARGET + 1].clone()).unwrap();
    assert_eq!(fresh.parts.grandpa.shared_authority_set().set_id(), 1);
}

fn the_history_takes_no_false_block(fresh: &Forge, chain: &[Block]) {
    assert!(proofs_of(fresh).generate(fresh.genesis()).is_err(), "it would leave out the change");
    let (mut other_header, mut other_body) = (chain.to_vec(), chain.to_vec());
    other_header[1].header.state_root.0[0] ^= 1;
    other_body[1].extrinsics.pop();
    let peers = Arc::new(Peers(
        [other_header, other_body, chain.to_vec()].map(|chain| (PeerId::random(), chain)).into(),
    ));
    let (client, banned) = (&fresh.parts.client, Mutex::new(Vec::new()));
    let history = History {
        client: client.clone(),
        finality: fresh.parts.finality.clone(),
        downloader: peers.clone(),
        bodies: true,
        // The liars are asked first.
        peers: || std::future::ready(vec![peers.0[banned.lock().len()].0]),
        ban: |peer| banned.lock().push(peer),
    };
    fresh.tokio.block_on(async {
        let filled = async {
            while client.info().block_gap.is_some() {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        };
        tokio::select! { () = history.run() => {}, () = filled => {} }
    });
    assert_eq!(*banned.lock(), [peers.0[0].0, peers.0[1].0]);
    for block in &chain[1..TARGET] {
        let stored =
            client.block(client.hash(block.header.number).unwrap().unwrap()).unwrap().unwrap();
        assert_eq!(
            (&stored.block, stored.justifications.is_some()),
            (block, block.header.number as usize == CHANGE)
        );
    }

    // It can now prove the change to the next node.
    let served = proofs_of(fresh).generate(fresh.genesis()).unwrap();
    assert_eq!(served.0, proof(&[fragment(&chain[CHANGE], 0, &[Alice, Bob, Charlie])]).0);
}

fn a_checkpoint_replaces_genesis(server: &Forge, pinned: &Forge, chain: &[Block]) {
    let mut verifier = proofs_of(pinned).create_verifier();
    assert_eq!(verifier.next_proof_context(), chain[1].header.hash());
    assert!(verifier.verify(&proof(&[fragment(&chain[5], 0, &[Alice, Bob, Charlie])])).is_err());
    assert!(verifier.verify(&proof(&[fragment(&chain[5], 7, &[Alice, Bob, Charlie])])).is_ok());

    // A full sync holds to it too.
    let genesis = server.parts.link.parent(server.genesis()).unwrap();
    let rival = server.make(&genesis, server.bid(&genesis, 6), 5, &[]).0;
    refused(pinned.receive(rival), "not the one that the chain spec's checkpoint names");
    pinned.receive(chain[1].clone()).unwrap();
}
