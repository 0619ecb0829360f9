//! What survives the pruning of state.

use crate::forge::Forge;
use futures::{channel::mpsc, FutureExt};
use sc_client_api::{Backend, Finalizer};

#[test]
fn a_kept_state_outlives_pruning_until_the_next_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "--state-pruning 2");
    let (backend, (keep, blocks)) = (&forge.parts.backend, mpsc::unbounded());
    let mut keeping = tenure::finalized::keep_state(backend.clone(), blocks).boxed();
    // Finalising stands in for the 4,096 blocks after which the SDK prunes without it.
    let grow = || {
        let parent = forge.best();
        let time = 1_000 * u64::from(parent.header.number + 1);
        forge.keep(forge.make(&parent, forge.bid(&parent, 6), time, &[]));
        let header = forge.best().header;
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
