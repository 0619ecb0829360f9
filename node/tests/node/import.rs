use crate::forge::*;
use codec::Encode;
use sp_runtime::{
    traits::{BlakeTwo256, Hash},
    OpaqueExtrinsic, StateVersion,
};
use tenure_consensus::{author::Bid, Block, Parent};
use tenure_pot::{Iterations, Output};

const YEAR_MILLIS: u64 = 365 * 86_400_000;

fn offer(forge: &Forge, parent: &Parent, bid: Bid) -> Result<(), String> {
    forge.receive(forge.make(parent, bid, now_millis(), &[]).0)
}

/// An honest child of `parent`, whose author has changed its body and sealed that.
fn with_body(
    forge: &Forge,
    parent: &Parent,
    change: impl FnOnce(&mut Vec<OpaqueExtrinsic>),
) -> Block {
    let mut block = forge.make(parent, forge.bid(parent, 6), now_millis(), &[]).0;
    change(&mut block.extrinsics);
    let items = block.extrinsics.iter().map(Encode::encode).collect();
    block.header.extrinsics_root = BlakeTwo256::ordered_trie_root(items, StateVersion::V0);
    block.header.digest.pop();
    forge.seal(forge.bid(parent, 6), block)
}

fn with_rank(parent: &Parent, slots: u64, rank: u32) -> Bid {
    let bid = |name| {
        Bid::new(&keystore(&[name]), parent, parent.slot + slots, &proofs(parent, slots + 4))
    };
    AUTHORS.into_iter().filter_map(bid).find(|bid| bid.claim.rank == rank).unwrap()
}

/// A client whose first block is two years old.
fn started() -> (tempfile::TempDir, Forge) {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "");
    let genesis = forge.best();
    forge.keep(forge.make(&genesis, forge.bid(&genesis, 6), now_millis() - 2 * YEAR_MILLIS, &[]));
    (folder, forge)
}

#[test]
fn skipped_proofs_are_not_remembered_as_verified() {
    let (_folder, forge) = &started();
    let metrics = &forge.parts.link.metrics;
    // All but one in a thousand such blocks are skipped.
    while metrics.blocks_skipped.get() == 0 {
        let parent = forge.best();
        assert!(parent.header.number < 10);
        forge
            .receive(forge.make(&parent, forge.bid(&parent, 6), now_millis() - YEAR_MILLIS, &[]).0)
            .unwrap();
        let remembered = forge.parts.link.verified.get(&parent.rules.schedule.next(parent.proven));
        assert_eq!(remembered.is_none(), metrics.blocks_skipped.get() == 1);
    }
}

#[test]
fn the_seal_the_author_and_the_time_are_checked_before_any_aes_work() {
    let (_folder, forge) = &started();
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
    let (mut unsealed, mut swapped) = (honest(), honest());
    unsealed.header.digest.pop();
    refused(forge.receive(unsealed), "does not end with a seal");
    let bare = with_body(forge, &parent, |body| body.truncate(1));
    refused(forge.receive(bare), "lacks its timestamp or its checkpoints");
    let later = forge.make(&parent, forge.bid(&parent, 12), now_millis(), &[]).0.extrinsics;
    swapped.extrinsics = later.clone();
    refused(forge.receive(swapped), "not the one that the header names");
    refused(
        forge.receive(with_body(forge, &parent, |body| *body = later)),
        "not those of the slots",
    );
    for number in [0, u32::MAX] {
        let mut block = honest();
        block.header.digest.pop();
        block.header.number = number;
        refused(
            forge.receive(forge.seal(elected(), block)),
            &format!("block {number} cannot follow"),
        );
    }
    for ahead in [YEAR_MILLIS, 120_000] {
        refused(
            forge.receive(forge.make(&parent, elected(), now_millis() + ahead, &[]).0),
            "too far in the future",
        );
    }
    assert_eq!(forge.best().header, parent.header);
    assert_eq!(forge.parts.link.metrics.blocks_early.get(), 2);
    assert_eq!(forge.parts.link.metrics.block_proofs_verified.get(), verified);
}

#[test]
fn a_recent_block_is_fully_checked_whatever_height_peers_claim() {
    let (_folder, forge) = &started();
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

#[test]
fn proofs_known_from_gossip_are_not_verified_again() {
    let (_folder, forge) = &started();
    offer(forge, &forge.best(), forge.bid(&forge.best(), 6)).unwrap();
    let (parent, link) = (forge.best(), &forge.parts.link);
    link.verified.insert(&parent.rules.schedule.next(parent.proven), proofs(&parent, 1)[0]);
    let before = link.metrics.block_proofs_verified.get();
    offer(forge, &parent, forge.bid(&parent, 6)).unwrap();
    assert_eq!(link.metrics.block_proofs_verified.get() - before, 5);
}

#[test]
fn anyone_may_take_the_last_slot_but_the_elected_author_is_preferred() {
    let (_folder, forge) = &started();
    let parent = forge.best();
    for (slots, rank, best_rank) in [(60, 2, 2), (60, 3, 2), (60, 1, 1), (12, 0, 0), (6, 0, 0)] {
        offer(forge, &parent, with_rank(&parent, slots, rank)).unwrap();
        assert_eq!(tenure_clock::Claim::find(&forge.best().header.digest).unwrap().rank, best_rank);
    }
    assert_eq!(forge.best().slot, parent.slot + 12, "of two equals the first stays");
}

#[test]
fn each_slot_is_checked_with_its_own_iterations() {
    let (_folder, forge) = &started();
    let parent = forge.best();
    let call = Box::new(pallet_clock::Call::set_iterations { iterations: 320 }.into());
    let sudo = forge.sign(&account("//Alice"), 0, pallet_sudo::Call::sudo { call });
    forge.receive(forge.make(&parent, forge.bid(&parent, 6), now_millis(), &[sudo]).0).unwrap();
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

#[test]
fn a_forger_gets_no_second_try_at_sampling() {
    use sc_client_api::Finalizer;
    let (_folder, forge) = &started();
    let (verifier, metrics) = (forge.verifier(), &forge.parts.link.metrics);
    let child = |false_proof: bool, time| {
        let mut bid = forge.bid(&forge.best(), 6);
        bid.checkpoints[0].0[0][0] ^= u8::from(false_proof);
        forge.make(&forge.best(), bid, time, &[]).0
    };
    let (old, send) =
        (now_millis() - YEAR_MILLIS, |block| forge.receive_with(&verifier, synced(block)));
    let is_sampled = || {
        let before = metrics.blocks_skipped.get();
        (0..3).for_each(|_| send(child(false, old)).unwrap());
        metrics.blocks_skipped.get() > before
    };

    // A stranger who swaps a body cannot end the sampling.
    let swapped = Block { extrinsics: child(true, old).extrinsics, ..child(false, old) };
    refused(send(swapped), "not the one that the header names");
    assert!(is_sampled());

    // A recent block is always checked. Its old twin would be once in a thousand times.
    refused(send(child(true, now_millis())), "is wrong");
    (0..3).for_each(|_| refused(send(child(true, old)), "is wrong"));
    assert!(!is_sampled());
    forge.parts.client.finalize_block(forge.best().header.hash(), None, false).unwrap();
    assert!(is_sampled());
}

#[test]
fn the_inherents_are_read_without_decoding_a_transaction() {
    use sc_consensus::Verifier;
    let (_folder, forge) = &started();
    // Any runtime would trap on it, as the released one does on five large ones.
    let undecodable = OpaqueExtrinsic::from_blob(vec![0x84, 0xff]);
    let block = with_body(forge, &forge.best(), |body| body.push(undecodable));
    assert!(forge.tokio.block_on(forge.verifier().verify(synced(block.clone()))).is_ok());
    refused(forge.receive(block), "Execution failed");
}

#[test]
fn a_reported_author_seals_no_further_block() {
    use tenure_runtime::{RuntimeCall, UncheckedExtrinsic};
    let (_folder, forge) = &started();
    let parent = forge.best();
    let twin = |time| forge.make(&parent, forge.bid(&parent, 6), time, &[]).0.header;
    let (key, now) = (forge.bid(&parent, 6).key, now_millis());
    let proof = tenure_clock::Equivocation {
        offender: key.into(),
        first: twin(now + 1_000),
        second: twin(now + 2_000),
    };
    let report = RuntimeCall::Validators(pallet_validators::Call::report_equivocation {
        proof: proof.into(),
    });
    let report = UncheckedExtrinsic::new_bare(report).encode();
    forge.receive(forge.make(&parent, forge.bid(&parent, 6), now, &[report]).0).unwrap();

    // The offender goes by the old list, and takes the slot that is open to all.
    let mut stale = forge.best();
    stale.rules.authors = parent.rules.authors;
    let bids = (0..4).map(|rank| with_rank(&stale, 60, rank));
    let (own, others): (Vec<_>, Vec<_>) = bids.partition(|bid| bid.key == key);
    own.into_iter().for_each(|bid| refused(offer(forge, &stale, bid), "the seal or the VRF"));
    assert_eq!(others.into_iter().filter_map(|bid| offer(forge, &stale, bid).ok()).count(), 3);
}
