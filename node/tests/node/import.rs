use crate::forge::*;
use sc_consensus::{BlockImport, BlockImportParams, Verifier as _};
use sp_consensus::BlockOrigin;
use std::sync::{atomic::AtomicU32, Arc};
use tenure_client::{Head, Key, Scheme, Setting};
use tenure_consensus::{author::Bid, verifier::Verifier, Block, Parent};
use tenure_pot::{Iterations, Output};

const YEAR_MILLIS: u64 = 365 * 86_400_000;

/// Verifies and imports a block during a sync in which the only peer claims ten million blocks.
fn receive(forge: &Forge, block: Block) -> Result<(), String> {
    let verifier =
        Verifier { link: forge.parts.link.clone(), target: Arc::new(AtomicU32::new(10_000_000)) };
    let mut params = BlockImportParams::new(BlockOrigin::NetworkInitialSync, block.header);
    params.body = Some(block.extrinsics);
    forge.tokio.block_on(async {
        forge
            .parts
            .import
            .import_block(verifier.verify(params).await?)
            .await
            .map(drop)
            .map_err(|error| error.to_string())
    })
}

fn offer(forge: &Forge, parent: &Parent, bid: Bid) -> Result<(), String> {
    receive(forge, forge.make(parent, bid, now_millis(), &[]).0)
}

#[track_caller]
fn refused(outcome: Result<(), String>, cause: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(cause), "{message}");
}

fn with_rank(parent: &Parent, slots: u64, rank: u32) -> Bid {
    let bid = |name| {
        Bid::new(&keystore(&[name]), parent, parent.slot + slots, &proofs(parent, slots + 4))
    };
    AUTHORS.into_iter().filter_map(bid).find(|bid| bid.claim.rank == rank).unwrap()
}

/// The cases share a client, because making one compiles the runtime.
#[test]
fn import_holds_every_rule() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "");
    skipped_proofs_are_not_remembered_as_verified(&forge);
    the_seal_the_author_and_the_time_are_checked_before_any_aes_work(&forge);
    a_recent_block_is_fully_checked_whatever_height_peers_claim(&forge);
    proofs_known_from_gossip_are_not_verified_again(&forge);
    anyone_may_take_the_last_slot_but_the_elected_author_is_preferred(&forge);
    each_slot_is_checked_with_its_own_iterations(&forge);
}

fn skipped_proofs_are_not_remembered_as_verified(forge: &Forge) {
    let metrics = &forge.parts.link.metrics;
    // All but one in a thousand such blocks are skipped.
    while metrics.blocks_skipped.get() == 0 {
        let parent = forge.best();
        assert!(parent.header.number < 9);
        receive(
            forge,
            forge.make(&parent, forge.bid(&parent, 6), now_millis() - YEAR_MILLIS, &[]).0,
        )
        .unwrap();
        let remembered = forge.parts.link.verified.get(&parent.rules.schedule.next(parent.proven));
        assert_eq!(remembered.is_none(), metrics.blocks_skipped.get() == 1);
    }
}

fn the_seal_the_author_and_the_time_are_checked_before_any_aes_work(forge: &Forge) {
    let (parent, verified) = (forge.best(), forge.parts.link.metrics.block_proofs_verified.get());
    let elected = || forge.bid(&parent, 6);
    refused(offer(forge, &parent, with_rank(&parent, 6, 1)), "not elected");
    let mut pretender = with_rank(&parent, 6, 2);
    pretender.claim.rank = 0;
    refused(offer(forge, &parent, pretender), "not elected");
    refused(
        offer(forge, &parent, Bid { key: with_rank(&parent, 6, 1).key, ..elected() }),
        "the seal or the VRF",
    );
    let mut ground = elected();
    ground.claim.vrf = forge.bid(&parent, 12).claim.vrf;
    refused(offer(forge, &parent, ground), "the seal or the VRF");

    let honest = || forge.make(&parent, elected(), now_millis(), &[]).0;
    let (mut unsealed, mut bare, mut swapped) = (honest(), honest(), honest());
    unsealed.header.digest.pop();
    refused(receive(forge, unsealed), "does not end with a seal");
    bare.extrinsics.pop();
    refused(receive(forge, bare), "lacks its timestamp or its checkpoints");
    swapped.extrinsics =
        forge.make(&parent, forge.bid(&parent, 12), now_millis(), &[]).0.extrinsics;
    refused(receive(forge, swapped), "not those of the slots");
    for ahead in [YEAR_MILLIS, 120_000] {
        refused(
            receive(forge, forge.make(&parent, elected(), now_millis() + ahead, &[]).0),
            "too far in the future",
        );
    }
    assert_eq!(forge.parts.link.metrics.block_proofs_verified.get(), verified);
}

fn a_recent_block_is_fully_checked_whatever_height_peers_claim(forge: &Forge) {
    let parent = forge.best();
    for slot in 0..6 {
        let mut bid = forge.bid(&parent, 6);
        bid.checkpoints[slot].0[slot][0] ^= 1;
        let cause =
            format!("slot {} is wrong: checkpoint {slot}", parent.proven.slot + 1 + slot as u64);
        refused(offer(forge, &parent, bid), &cause);
    }
    // These are true proofs, of a clock that does not follow from the parent.
    let mut elsewhere = parent.clone();
    elsewhere.proven.output = Output([7; 16]);
    refused(offer(forge, &parent, forge.bid(&elsewhere, 6)), "is wrong: checkpoint 0");
}

fn proofs_known_from_gossip_are_not_verified_again(forge: &Forge) {
    offer(forge, &forge.best(), forge.bid(&forge.best(), 6)).unwrap();
    let (parent, link) = (forge.best(), &forge.parts.link);
    link.verified.insert(&parent.rules.schedule.next(parent.proven), proofs(&parent, 1)[0]);
    let before = link.metrics.block_proofs_verified.get();
    offer(forge, &parent, forge.bid(&parent, 6)).unwrap();
    assert_eq!(link.metrics.block_proofs_verified.get() - before, 5);
}

fn anyone_may_take_the_last_slot_but_the_elected_author_is_preferred(forge: &Forge) {
    let parent = forge.best();
    for (slots, rank, best_rank) in [(60, 2, 2), (60, 3, 2), (60, 1, 1), (12, 0, 0), (6, 0, 0)] {
        offer(forge, &parent, with_rank(&parent, slots, rank)).unwrap();
        assert_eq!(tenure_clock::Claim::find(&forge.best().header.digest).unwrap().rank, best_rank);
    }
    assert_eq!(forge.best().slot, parent.slot + 12, "of two equals the first stays");
}

fn each_slot_is_checked_with_its_own_iterations(forge: &Forge) {
    let parent = forge.best();
    let call = Box::new(pallet_clock::Call::set_iterations { iterations: 320 }.into());
    let birth = Head { hash: parent.header.hash(), number: parent.header.number };
    let setting = Setting {
        nonce: 0,
        spec_version: tenure_runtime::VERSION.spec_version,
        genesis: forge.genesis(),
        birth,
    };
    let sudo = setting.sign(
        &Key::from_secret("//Alice", Scheme::Sr25519).unwrap(),
        pallet_sudo::Call::sudo { call }.into(),
    );
    receive(forge, forge.make(&parent, forge.bid(&parent, 6), now_millis(), &[sudo.unwrap()]).0)
        .unwrap();
    while forge
        .best()
        .rules
        .schedule
        .injection
        .is_none_or(|injection| injection.iterations.get() != 320)
    {
        assert!(forge.best().header.number < 30);
        offer(forge, &forge.best(), forge.bid(&forge.best(), 6)).unwrap();
    }

    // The change falls inside this block's slots.
    let parent = forge.best();
    let (mut never, mut too_soon) = (parent.clone(), parent.clone());
    never.rules.schedule.injection.as_mut().unwrap().iterations = Iterations::at_most(160);
    too_soon.rules.schedule.iterations = Iterations::at_most(320);
    refused(
        offer(forge, &parent, forge.bid(&never, 18)),
        &format!("slot {} is wrong", parent.slot + 15),
    );
    refused(
        offer(forge, &parent, forge.bid(&too_soon, 18)),
        &format!("slot {} is wrong", parent.slot + 5),
    );
    offer(forge, &parent, forge.bid(&parent, 18)).unwrap();
    // And it falls before this one's.
    let mut stale = forge.best();
    stale.rules.schedule.iterations = Iterations::at_most(160);
    refused(offer(forge, &forge.best(), forge.bid(&stale, 6)), "is wrong");
    offer(forge, &forge.best(), forge.bid(&forge.best(), 6)).unwrap();
}
