//! A real node, and peers in this process that lie to it or flood it.

use crate::{forge::*, peer::*, process::*};
use codec::Encode;
use sc_consensus::{BlockImport, BlockImportParams, ForkChoiceStrategy, StateAction};
use std::{collections::BTreeSet, thread::sleep, time::Duration};
use tenure_consensus::{
    message::{Message, Proof, MAX_MESSAGE_BYTES},
    Header,
};
use tenure_timestamps::Request;

const ENTROPY: &str = "--pot-external-entropy tenure";
const PAUSE: Duration = Duration::from_millis(100);

fn is_connected(rpc: u16, peer: &Peer) -> bool {
    sleep(PAUSE);
    call(rpc, "system_peers").to_string().contains(&peer.id().to_string())
}

#[test]
fn a_peer_that_lies_or_passes_a_limit_is_banned_and_the_node_carries_on() {
    let ([own, theirs], [port, metrics, rpc]) =
        ([(); 2].map(|()| tempfile::tempdir().unwrap()), [(); 3].map(|()| free_port()));
    let mut forge = Forge::new(own.path(), &format!("{ENTROPY} {}", dialling(port)));
    let flags =
        format!("{ENTROPY} --rpc-port {rpc} --prometheus-port {metrics} --node-key {SERVER_KEY}");
    let mut node = Node::start(&own.path().join("spec.json"), theirs.path(), port, &flags);
    node.wait_for("Running JSON-RPC server");

    // A proof from another seed would be ignored as a fork's, so a ban shows that the entropy counts.
    let (genesis, best) = (forge.genesis(), forge.best());
    let input = best.rules.schedule.next(best.proven);
    assert_eq!(input.seed, tenure_pot::Seed::genesis(genesis.as_bytes(), b"tenure"));
    let proof = |checkpoints| Message::ProofV0(Proof { input, checkpoints }).encode();
    let lies = (0..50).map(|n| proof(tenure_pot::Checkpoints([[n; 16]; 8])));
    let liar = Peer::join(&mut forge, lies.collect());
    node.wait_for(&format!("Banning {} for a false proof of time", liar.id()));
    assert!(metric(metrics, "tenure_pot_bans_total", "") >= 1);
    assert!(metric(metrics, "tenure_pot_proofs_verified_total", "gossip") <= 2);
    assert_eq!(metric(metrics, "tenure_pot_slot{", ""), 0);

    let request =
        || Request { identifier: rand::random(), relays: 0, nonce: rand::random() }.encode();
    let ask = |peer: &Peer, requests: Vec<Vec<u8>>| {
        futures::executor::block_on(futures::future::join_all(
            requests.into_iter().map(|bytes| peer.request(bytes)),
        ))
    };
    type Offence<'a> = (&'a str, &'a dyn Fn(&Peer));
    let offences: [Offence; 4] = [
        // It is of an unknown kind, which is no offence at a lawful length.
        ("a malformed message", &|peer| peer.gossip(vec![9; MAX_MESSAGE_BYTES as usize + 1])),
        ("a flood of messages", &|peer| (0..500).for_each(|_| peer.gossip(vec![9]))),
        ("a malformed attestation request", &|peer| drop(ask(peer, vec![vec![0; 1_000]]))),
        ("a flood of attestation requests", &|peer| {
            drop(ask(peer, (0..200).map(|_| request()).collect()))
        }),
    ];
    for (offence, commit) in offences {
        let peer = Peer::join(&mut forge, Vec::new());
        node.until(|_| is_connected(rpc, &peer));
        node.repeat_until(&format!("Banning {} for {offence}", peer.id()), || {
            commit(&peer);
            sleep(PAUSE / 10);
        });
        node.until(|_| !is_connected(rpc, &peer));
    }

    let honest = Peer::join(&mut forge, vec![proof(proofs(&best, 1)[0])]);
    node.until(|_| is_connected(rpc, &honest) && metric(metrics, "tenure_pot_slot{", "") == 1);
    assert_eq!(ask(&honest, vec![request()]), [true]);
}

#[test]
fn a_peer_that_claims_a_false_height_stops_neither_the_clock_nor_the_author() {
    const CLAIMED: u32 = 1_000_000;
    let ([own, theirs], [port, rpc]) =
        ([(); 2].map(|()| tempfile::tempdir().unwrap()), [(); 2].map(|()| free_port()));
    let mut forge = Forge::new(own.path(), &dialling(port));
    let header = Header { number: CLAIMED, parent_hash: forge.genesis(), ..forge.best().header };
    let mut claim = BlockImportParams::new(sp_consensus::BlockOrigin::File, header);
    (claim.state_action, claim.fork_choice) =
        (StateAction::Skip, Some(ForkChoiceStrategy::Custom(true)));
    forge.tokio.block_on(forge.parts.client.import_block(claim)).unwrap();

    let keys = theirs.path().join("chains/local/keystore");
    std::fs::create_dir_all(&keys).unwrap();
    for name in AUTHORS {
        let file = hex::encode((tenure_clock::KEY_TYPE, account(name).account()).encode());
        std::fs::write(keys.join(file), format!("{name:?}")).unwrap();
    }
    let flags = format!("--validator --timekeeper --force-authoring --rpc-port {rpc} --no-prometheus --node-key {SERVER_KEY}");
    let mut node = Node::start(&own.path().join("spec.json"), theirs.path(), port, &flags);
    node.wait_for("Imported #1 ");

    // Sync drops a liar when its request times out, so one follows another.
    let (mut liars, mut made) = (Vec::new(), BTreeSet::new());
    while made.len() < 4 {
        let state = || call(rpc, "system_syncState");
        liars.push(Peer::join(&mut forge, Vec::new()));
        assert!(liars.len() < 6, "the node makes no blocks beside a liar");
        node.until(|_| {
            is_connected(rpc, liars.last().unwrap()) && state()["highestBlock"] == CLAIMED
        });
        made.clear();
        node.until(|_| {
            sleep(PAUSE);
            let state = state();
            let is_claimed = state["highestBlock"] == CLAIMED;
            made.extend(state["currentBlock"].as_u64().filter(|_| is_claimed));
            !is_claimed || made.len() >= 4
        });
    }
    assert_eq!(call(rpc, "system_health")["isSyncing"], false);
}
