//! What survives the pruning of state.

use crate::forge::Forge;
use futures::{channel::mpsc, FutureExt};
use sc_client_api::{Backend, BlockImportOperation, Finalizer};
use sc_consensus::{BlockCheckParams, BlockImport, ImportResult};
use sp_consensus::BlockOrigin;
use sp_core::H256;
use std::time::{Duration, Instant};
use tenure::{
    history::{Book, Keeper},
    workarounds::pins::{keep_last, keep_states, RECENT_BEST_BLOCKS},
};
use tenure_consensus::Parent;
use tenure_statement::{Mark, Span, Time};

/// Imports a child of `parent`, this many slots after it, as quietly as a sync does.
fn extend(forge: &Forge, parent: &Parent, slots: u64) -> Parent {
    let made = forge.make(parent, forge.bid(parent, slots), 1_000 * (parent.slot + slots), &[]);
    let hash = made.0.header.hash();
    assert!(matches!(
        forge.keep_as(BlockOrigin::NetworkInitialSync, made),
        ImportResult::Imported(_)
    ));
    forge.parts.link.parent(hash).unwrap()
}

#[test]
fn a_kept_state_outlives_pruning_until_the_next_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "--state-pruning 2");
    let (backend, (keep, blocks)) = (&forge.parts.backend, mpsc::unbounded());
    let mut keeping = keep_last(1, backend.clone(), blocks).boxed();
    // Finalising stands in for the 4,096 blocks after which the SDK prunes without it.
    let grow = || {
        let header = extend(&forge, &forge.best(), 6).header;
        forge.parts.client.finalize_block(header.hash(), None, false).unwrap();
        header
    };
    let (first, mut survived) = (grow(), Vec::new());
    let mut kept = first.hash();
    for _ in 0..2 {
        keep.unbounded_send(kept).unwrap();
        assert!((&mut keeping).now_or_never().is_none());
        kept = (0..6).map(|_| grow().hash()).fold(kept, |_, newest| newest);
        survived.push(backend.have_state_at(first.hash(), first.number));
    }
    assert_eq!(survived, [true, false]);
}

#[test]
fn the_state_at_which_a_history_stopped_is_kept_before_any_of_its_tasks_has_run() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "--state-pruning 2");
    let backend = &forge.parts.backend;
    let grow = || {
        let header = extend(&forge, &forge.best(), 6).header;
        forge.parts.client.finalize_block(header.hash(), None, false).unwrap();
        header
    };
    let [older, last] = [(); 2].map(|()| grow());
    let mark = Mark { block: last.number, time: Time(12_000) };
    Book(backend.clone()).write(Span { first: mark, last: mark }, &[]).unwrap();
    let _not_yet_running = Keeper::new(backend.clone());
    (0..6).for_each(|_| drop(grow()));
    let kept = [older, last].map(|block| backend.have_state_at(block.hash(), block.number));
    assert_eq!(kept, [false, true]);
}

#[test]
fn the_finalised_state_and_its_parents_are_kept_even_after_a_failed_commit() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "--state-pruning 2");
    let (client, backend) = (&forge.parts.client, &forge.parts.backend);
    let grow = || extend(&forge, &forge.best(), 6).header;
    let [older, parent, finalized] = [(); 3].map(|()| grow());
    client.finalize_block(finalized.hash(), None, false).unwrap();
    let mut keeping = keep_states(client, backend.clone()).boxed();
    assert!((&mut keeping).now_or_never().is_none());

    let mut impossible = backend.begin_operation().unwrap();
    impossible.mark_finalized(H256::repeat_byte(1), None).unwrap();
    backend.commit_operation(impossible).unwrap_err();
    let next = grow();
    assert!((&mut keeping).now_or_never().is_none());

    // The pins hear no more, so to them this is pruning without finality.
    for header in [next, grow(), grow(), grow()] {
        client.finalize_block(header.hash(), None, false).unwrap();
    }
    let kept =
        [older, parent, finalized].map(|block| backend.have_state_at(block.hash(), block.number));
    assert_eq!(kept, [false, true, true]);
}

#[test]
fn a_best_block_that_finality_drops_can_be_read_for_a_while_but_not_built_on() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "");
    let (parts, genesis) = (&forge.parts, forge.best());
    let mut keeping = keep_states(&parts.client, parts.backend.clone()).boxed();
    let mut grow = |parent: &Parent, slots| {
        let child = extend(&forge, parent, slots);
        assert!((&mut keeping).now_or_never().is_none());
        child
    };
    // The SDK itself sees that a fork is dropped where it is no higher than the finalised block.
    let (winner, rival) = (grow(&genesis, 6), grow(&genesis, 12));
    let loser = grow(&rival, 6);
    assert_eq!(forge.best().header, loser.header);
    parts.client.finalize_block(winner.header.hash(), None, true).unwrap();
    let is_readable = || parts.link.parent(loser.header.hash()).is_ok();
    assert!(is_readable());

    let longer = forge.make(&loser, forge.bid(&loser, 6), 1_000 * (loser.slot + 6), &[]);
    let announced = BlockCheckParams {
        hash: longer.0.header.hash(),
        number: longer.0.header.number,
        parent_hash: loser.header.hash(),
        allow_missing_state: false,
        allow_missing_parent: false,
        import_existing: false,
    };
    let checked = forge.tokio.block_on(parts.import.check_block(announced)).unwrap();
    assert_eq!(checked, ImportResult::MissingState);
    assert_eq!(forge.keep(longer), ImportResult::MissingState);
    assert_eq!(forge.best().header, winner.header);

    for _ in 0..RECENT_BEST_BLOCKS {
        assert!(is_readable());
        grow(&forge.best(), 6);
    }
    // The SDK drops the pins of its own notifications on another thread.
    let deadline = Instant::now() + Duration::from_secs(180);
    while is_readable() {
        assert!(Instant::now() < deadline, "the state is kept for good");
        std::thread::sleep(Duration::from_millis(10));
    }
}
