//! A real node hears the votes of four validators, of whom Dave cheats.

use crate::{forge::*, peer::*, process::*};
use codec::{Decode, Encode};
use finality_grandpa::{Commit, Message, Precommit, Prevote, SignedPrecommit, SignedPrevote};
use sp_consensus_grandpa::{localized_payload, AuthorityPair, CatchUp, SignedMessage};
use sp_core::{Pair, H256};
use std::{path::Path, thread::sleep, time::Duration};
use tenure_consensus::{votes::wire::Gossip, Header};
use tenure_runtime::{RuntimeCall, UncheckedExtrinsic};

const PAUSE: Duration = Duration::from_millis(100);

fn signed(name: &str, round: u64, message: Message<H256, u32>) -> SignedMessage<Header> {
    let key = AuthorityPair::from_string(name, None).unwrap();
    let signature = key.sign(&localized_payload(round, 0, &message));
    SignedMessage::<Header> { message, signature, id: key.public() }
}

fn vote(name: &str, round: u64, message: Message<H256, u32>) -> Vec<u8> {
    Gossip::Vote { round, set: 0, vote: signed(name, round, message) }.encode()
}

/// A block, and two children of it.
fn fork(forge: &Forge) -> [Header; 3] {
    let child = |parent: &_, time| {
        let bid = forge.bid(parent, 6);
        let time = 1_000 * bid.claim.slot + time;
        let block = forge.make(parent, bid, time, &[]).0;
        forge.receive(block.clone()).unwrap();
        block.header
    };
    let base = child(&forge.best(), 0);
    let parent = forge.best();
    [base, child(&parent, 1), child(&parent, 2)]
}

fn start(folder: &Path, port: u16, rpc: u16) -> Node {
    let flags = format!("--rpc-port {rpc} --no-prometheus --node-key {SERVER_KEY}");
    let mut node = Node::start(&folder.join("spec.json"), folder, port, &flags);
    node.wait_for("Running JSON-RPC server");
    node
}

#[test]
fn a_precommit_for_a_fork_stops_no_node_and_a_second_is_reported() {
    let ([own, theirs], [port, rpc]) =
        ([(); 2].map(|()| tempfile::tempdir().unwrap()), [(); 2].map(|()| free_port()));
    let forks = {
        let forge = Forge::new(theirs.path(), "");
        [fork(&forge), fork(&forge)]
    };
    let mut node = start(theirs.path(), port, rpc);
    let mut forge = Forge::new(own.path(), &dialling(port));
    let peer = Peer::join_on(&mut forge, "grandpa", Vec::new());
    let mut wait = |holds: &dyn Fn() -> bool, messages: &[Vec<u8>]| {
        node.until(|_| {
            messages.iter().for_each(|message| peer.gossip(message.clone()));
            sleep(PAUSE);
            holds()
        })
    };
    let weight =
        |stage: &str| call(rpc, "grandpa_roundState")["best"][stage]["currentWeight"].take();

    for (round, [_, honest, other]) in (1..).zip(forks) {
        let prevote =
            |name| vote(name, round, Message::Prevote(Prevote::new(honest.hash(), honest.number)));
        let precommit = |name, block: &Header| {
            vote(name, round, Message::Precommit(Precommit::new(block.hash(), block.number)))
        };
        let [alice, bob, charlie, dave] = AUTHORS;
        wait(&|| weight("prevotes") == 3, &[alice, bob, charlie].map(prevote));
        // With Dave's, these three would finalise the common parent, which none of them names.
        let early = [precommit(dave, &other), precommit(alice, &honest), precommit(bob, &honest)];
        wait(&|| weight("precommits") == 2, &early);
        let last = precommit(if round == 1 { charlie } else { dave }, &honest);
        let hash = format!("{:?}", honest.hash());
        wait(&|| call(rpc, "chain_getFinalizedHead") == hash, &[last]);
    }

    let is_report = |hex: &serde_json::Value| {
        let bytes = hex::decode(&hex.as_str().unwrap()[2..]).unwrap();
        matches!(
            UncheckedExtrinsic::decode(&mut &*bytes).unwrap().function,
            RuntimeCall::Validators(pallet_validators::Call::report_double_vote { proof })
                if proof.round() == 2
        )
    };
    wait(&|| call(rpc, "author_pendingExtrinsics").as_array().unwrap().iter().any(is_report), &[]);
}

#[test]
fn a_commit_that_reaches_below_a_caught_up_round_stops_no_node() {
    const ROUND: u64 = 9;
    let ([own, theirs], [port, rpc]) =
        ([(); 2].map(|()| tempfile::tempdir().unwrap()), [(); 2].map(|()| free_port()));
    let [parent, block, _] = fork(&Forge::new(theirs.path(), ""));
    let (hash, number, [honest @ .., dave]) = (block.hash(), block.number, AUTHORS);
    let prevote = |name| {
        let prevote = Prevote::new(hash, number);
        let vote = signed(name, ROUND, Message::Prevote(prevote.clone()));
        SignedPrevote { prevote, signature: vote.signature, id: vote.id }
    };
    let precommit = |name, block: &Header| {
        let precommit = Precommit::new(block.hash(), block.number);
        let vote = signed(name, ROUND, Message::Precommit(precommit.clone()));
        SignedPrecommit { precommit, signature: vote.signature, id: vote.id }
    };
    let mut precommits = Vec::from(honest.map(|name| precommit(name, &block)));
    let votes = CatchUp::<Header> {
        round_number: ROUND,
        prevotes: honest.map(prevote).into(),
        precommits: precommits.clone(),
        base_hash: hash,
        base_number: number,
    };
    precommits.push(precommit(dave, &parent));
    let commit = Commit { target_hash: hash, target_number: number, precommits }.into();
    // The view makes the node ask for the catch-up.
    let greeting = [
        Gossip::View { version: 1, round: ROUND + 1, set: 0, finalized: 0 },
        Gossip::CatchUp { set: 0, votes },
        Gossip::Commit { round: ROUND, set: 0, commit },
    ];

    let mut node = start(theirs.path(), port, rpc);
    let mut forge = Forge::new(own.path(), &dialling(port));
    let _peer = Peer::join_on(&mut forge, "grandpa", greeting.map(|it| it.encode()).into());
    node.until(|_| {
        sleep(PAUSE);
        call(rpc, "chain_getFinalizedHead") == format!("{hash:?}")
            && call(rpc, "grandpa_roundState")["best"]["round"] == ROUND + 1
    });
}
