//! A fresh node syncs a long chain from another process.

use crate::{forge::*, process::*};

const LENGTH: u32 = 2_050;
const FORGED: u32 = LENGTH - 3;

#[test]
fn a_fresh_node_samples_old_blocks_and_refuses_one_forged_checkpoint_near_the_tip() {
    let [served, fresh] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let forge = Forge::new(served.path(), "");
    let began = now_millis() - 1_000 * u64::from(LENGTH);
    for number in 1..=LENGTH {
        let parent = forge.best();
        let mut bid = forge.bid(&parent, 6);
        bid.checkpoints[2].0[3][0] ^= u8::from(number == FORGED);
        forge.keep(forge.make(&parent, bid, began + 1_000 * u64::from(number), &[]));
    }
    drop(forge);

    let (spec, [port, metrics]) = (served.path().join("spec.json"), [(); 2].map(|()| free_port()));
    let mut server = Node::start(
        &spec,
        served.path(),
        port,
        &format!("--rpc-port 0 --no-prometheus --node-key {SERVER_KEY}"),
    );
    server.wait_for(&format!("Highest known block at #{LENGTH}"));
    let peer = format!("--rpc-port 0 --prometheus-port {metrics} --reserved-only --reserved-nodes /ip4/127.0.0.1/tcp/{port}/p2p/{SERVER_ID}");
    let mut node = Node::start(&spec, fresh.path(), free_port(), &peer);
    node.wait_for(&format!("the proof of slot {} is wrong: checkpoint 3", 6 * FORGED + 1));
    node.wait_for(&format!("best: #{}", FORGED - 1));

    let [checked, skipped] =
        ["checked", "skipped"].map(|outcome| metric(metrics, "tenure_pot_blocks_total", outcome));
    println!("{checked} blocks checked, {skipped} skipped");
    // About 58 are expected, give or take 7.
    assert!(checked + skipped == FORGED - 1 && (20..120).contains(&skipped));
    // Each slot was verified or skipped once. Only the refused block's can have been tried again.
    let proofs = metric(metrics, "tenure_pot_proofs_verified_total", "block")
        + metric(metrics, "tenure_pot_proofs_skipped_total", "");
    assert!((6 * FORGED - 2..6 * FORGED + 100).contains(&proofs), "{proofs}");
    assert_eq!(metric(metrics, "tenure_pot_slot_seconds_count", ""), 0);
}
