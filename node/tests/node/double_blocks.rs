//! Which two blocks for one slot are reported.

use crate::forge::*;
use sc_client_api::Finalizer;
use sc_consensus::ImportResult;
use sc_transaction_pool_api::TransactionPool;
use tenure_consensus::Parent;

#[test]
fn an_author_does_not_report_itself_for_a_block_that_it_could_not_keep() {
    let folder = tempfile::tempdir().unwrap();
    let forge = Forge::new(folder.path(), "--pool-type single-state");
    let child = |parent: &Parent, slot: u64, time: u64| {
        forge.make(parent, forge.bid(parent, slot - parent.slot), 1_000 * slot + time, &[])
    };
    let keep = |made| assert!(matches!(forge.keep(made), ImportResult::Imported(_)));
    let reports = || forge.parts.pool.status().ready;

    // While it builds on one block, finality passes that by.
    let older = forge.best();
    let late = child(&older, 12, 0);
    keep(child(&older, 6, 0));
    let newer = forge.best();
    forge.parts.client.finalize_block(newer.header.hash(), None, false).unwrap();
    refused(forge.try_keep_as(sp_consensus::BlockOrigin::Own, late), "not in finalized chain");

    keep(child(&newer, 12, 0));
    assert_eq!(reports(), 0);
    keep(child(&newer, 12, 1));
    assert_eq!(reports(), 1);
}
