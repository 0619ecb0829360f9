//! One validator's many blocks for one slot.

use crate::forge::*;
use sc_client_api::Backend;
use sc_consensus::BlockImport;
use sp_blockchain::HeaderBackend;
use tenure_consensus::{siblings::MAX_SIBLINGS, Block, Parent};

fn child(forge: &Forge, parent: &Parent, time: u64, transactions: &[Vec<u8>]) -> Block {
    forge.make(parent, forge.bid(parent, 6), 1_000 * parent.slot + time, transactions).0
}

/// Sends more siblings than the database takes, and then the chain of the other half of the network.
fn flood_and_heal(forge: &Forge, with_children: bool) {
    let (parent, client) = (forge.best(), &forge.parts.client);
    let mut sent = Vec::new();
    for time in 1..=34 {
        let sibling = child(forge, &parent, time, &[]);
        forge.receive(sibling.clone()).unwrap();
        if with_children {
            let next =
                child(forge, &forge.parts.link.parent(sibling.header.hash()).unwrap(), 1, &[]);
            forge.receive(next).unwrap();
        }
        sent.push(sibling);
    }
    let has_state =
        |block: &Block| forge.parts.backend.have_state_at(block.header.hash(), block.header.number);
    assert_eq!(sent.iter().filter(|block| has_state(block)).count(), MAX_SIBLINGS);
    assert!(has_state(&sent[0]), "the best chain stays");

    let theirs = sent.into_iter().find(|block| !has_state(block)).unwrap();
    let mut tip = theirs.header.hash();
    assert_eq!(
        client.block_status(tip).unwrap(),
        sp_consensus::BlockStatus::Unknown,
        "or sync would not fetch it"
    );
    forge.receive(theirs).unwrap();
    for _ in 0..2 {
        let next = child(forge, &forge.parts.link.parent(tip).unwrap(), 1, &[]);
        tip = next.header.hash();
        forge.receive(next).unwrap();
    }
    assert_eq!(client.info().best_hash, tip);
}

#[test]
fn no_number_of_siblings_keeps_out_the_longer_chain() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "");
    let remove = pallet_validators::Call::remove_validator { who: account("//Dave").account() };
    let sudo = forge.sign(
        &account("//Alice"),
        0,
        pallet_sudo::Call::sudo { call: Box::new(remove.into()) },
    );
    forge.receive(child(&forge, &forge.best(), 1, &[sudo])).unwrap();
    flood_and_heal(&forge, true);

    // GRANDPA keeps a record of each block that changes its voters, as block 20 does.
    while forge.best().header.number < 19 {
        forge.receive(child(&forge, &forge.best(), 1, &[])).unwrap();
    }
    assert!(sc_consensus_grandpa::find_scheduled_change::<Block>(
        &child(&forge, &forge.best(), 1, &[]).header
    )
    .is_some());
    flood_and_heal(&forge, false);
    drop(forge);
    let forge = Forge::new(folder.path(), "");
    flood_and_heal(&forge, false);

    // Without evictions, the database itself refuses.
    let (parent, verifier) = (forge.best(), forge.verifier());
    let outcomes = (1..=33).map(|time| {
        forge.tokio.block_on(async {
            use sc_consensus::Verifier;
            let mut block =
                verifier.verify(synced(child(&forge, &parent, time, &[]))).await.unwrap();
            block.fork_choice = Some(sc_consensus::ForkChoiceStrategy::LongestChain);
            forge.parts.finality.import_block(block).await.map_err(|error| error.to_string())
        })
    });
    refused(outcomes.collect::<Result<Vec<_>, _>>(), "Too many sibling blocks");
}
