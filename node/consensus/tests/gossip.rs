//! The clock's gossip protocol, without a network.

use codec::Encode;
use std::sync::Arc;
use tenure_consensus::{
    inbox::Inbox,
    judge::Case,
    message::{Malformed, Message, Proof},
    tracker::{Action, Anchor, Tracker, MAX_CANDIDATES},
    verifier::plausible_target,
    Verified,
};
use tenure_pot::{prove, Injection, Iterations, Schedule, Seed, Tip};

type Peer = u32;

fn genesis() -> Anchor {
    Anchor { proven: Tip::genesis(Seed([1; 16])), schedule: Schedule::default(), horizon: 64 }
}

/// The proofs of the slots after `anchor`, so that slot `n` of genesis is at index `n - 1`.
fn proofs(anchor: Anchor) -> Vec<Proof> {
    let mut tip = anchor.proven;
    let next = |_| {
        let input = anchor.schedule.next(tip);
        let checkpoints = prove(input.seed, input.iterations);
        tip = Tip::after(&input, &checkpoints);
        Proof { input, checkpoints }
    };
    (0..80).map(next).collect()
}

fn forged(mut proof: Proof, variant: Peer) -> Proof {
    proof.checkpoints.0[3] = u128::from(variant).to_be_bytes();
    proof
}

/// A tracker, and what it has done.
struct Node {
    tracker: Tracker<Peer>,
    verified: Arc<Verified>,
    sent: Vec<(Vec<Peer>, Message)>,
    banned: Vec<Peer>,
    verifications: u64,
}

impl Node {
    fn with_peers(count: Peer) -> Self {
        let verified = Arc::<Verified>::default();
        let mut tracker = Tracker::new(verified.clone(), genesis());
        (0..count).for_each(|peer| tracker.peer_joined(peer));
        tracker.tick();
        tracker.actions();
        Self { tracker, verified, sent: vec![], banned: vec![], verifications: 0 }
    }

    fn settle(&mut self) {
        while let Some(actions) = Some(self.tracker.actions()).filter(|actions| !actions.is_empty())
        {
            for action in actions {
                match action {
                    Action::Send(peers, message) => self.sent.push((peers, message)),
                    Action::Ban(peer) => self.banned.push(peer),
                    Action::Judge(case) => {
                        let ruling = case.judge();
                        self.verifications += ruling.verifications;
                        self.tracker.on_ruling(ruling);
                    }
                }
            }
        }
    }

    /// A peer's reputation is its number.
    fn hear(&mut self, peer: Peer, proof: Proof) {
        self.tracker.on_message(peer, peer as i32, Message::ProofV0(proof));
        self.settle();
    }

    fn prove(&mut self, proofs: &[Proof]) {
        proofs.iter().for_each(|proof| self.tracker.on_own_proof(*proof));
        self.settle();
    }

    fn tip(&self) -> u64 {
        self.tracker.tip().slot
    }

    fn announced(&self) -> Vec<u64> {
        let slot = |(_, message): &(_, Message)| match message {
            Message::ProofV0(proof) => Some(proof.input.slot),
            Message::Request(_) => None,
        };
        self.sent.iter().filter_map(slot).collect()
    }
}

#[test]
fn a_proof_is_verified_once_and_passed_on_to_the_other_peers() {
    let (mut node, first) = (Node::with_peers(3), proofs(genesis())[0]);
    node.hear(1, first);
    node.hear(2, first);
    assert_eq!(
        (node.sent, node.verifications, node.banned),
        (vec![(vec![0, 2], Message::ProofV0(first))], 1, vec![])
    );
}

#[test]
fn a_slot_from_both_the_timekeeper_and_gossip_is_announced_once() {
    let (mut node, proofs) = (Node::with_peers(2), proofs(genesis()));
    node.prove(&proofs[..1]);
    node.hear(0, proofs[0]);
    // This time the timekeeper finishes while the peer's proof is being verified.
    node.tracker.on_message(0, 0, Message::ProofV0(proofs[1]));
    node.prove(&proofs[1..2]);
    node.hear(0, proofs[2]);
    node.prove(&proofs[2..3]);
    assert_eq!((node.announced(), node.banned), (vec![1, 2, 3], vec![]));
}

#[test]
fn a_false_proof_is_banned_whenever_it_comes_and_a_forks_is_only_ignored() {
    let (mut node, proofs) = (Node::with_peers(7), proofs(genesis()));
    let of_fork = |proof: Proof| Proof {
        input: tenure_pot::SlotInput { seed: Seed([9; 16]), ..proof.input },
        ..proof
    };
    node.hear(0, forged(proofs[0], 0));
    node.hear(1, forged(proofs[1], 0));
    node.hear(2, of_fork(proofs[0]));
    node.hear(3, forged(proofs[5], 0));
    node.hear(3, forged(proofs[5], 1));
    node.prove(&proofs[..1]);
    node.hear(4, forged(proofs[0], 0));
    node.hear(5, of_fork(proofs[0]));
    assert_eq!((node.tip(), node.verifications, node.banned), (1, 2, vec![0, 3, 1, 4]));
}

#[test]
fn a_missed_proof_is_fetched_and_the_buffered_ones_follow() {
    let (mut behind, mut ahead, proofs) =
        (Node::with_peers(2), Node::with_peers(1), proofs(genesis()));
    ahead.prove(&proofs[..3]);
    ahead.sent.clear();
    behind.hear(0, proofs[1]);
    behind.hear(0, proofs[2]);
    assert_eq!(behind.sent, [(vec![0], Message::Request(1))]);
    ahead.tracker.on_message(0, 0, Message::Request(1));
    ahead.settle();
    behind.tracker.on_message(0, 0, ahead.sent[0].1);
    behind.settle();
    assert_eq!(behind.tip(), 3);
}

#[test]
fn proofs_too_far_ahead_are_not_kept() {
    let (mut node, proofs) = (Node::with_peers(1), proofs(genesis()));
    node.hear(0, proofs[14]);
    node.hear(0, proofs[15]);
    node.hear(
        0,
        Proof { input: tenure_pot::SlotInput { slot: u64::MAX, ..proofs[1].input }, ..proofs[1] },
    );
    node.prove(&proofs[..14]);
    assert_eq!((node.tip(), node.banned), (15, vec![]));
}

#[test]
fn a_still_tip_asks_each_peer_in_turn_and_answers_are_bounded() {
    let mut node = Node::with_peers(3);
    (0..3).for_each(|_| node.tracker.tick());
    node.settle();
    let mut asked: Vec<Peer> = node.sent.drain(..).flat_map(|(peers, _)| peers).collect();
    asked.sort();
    assert_eq!(asked, [0, 1, 2]);

    node.prove(&proofs(genesis())[..40]);
    node.sent.clear();
    (0..100).for_each(|_| node.tracker.on_message(0, 0, Message::Request(0)));
    node.settle();
    assert_eq!(node.sent.len(), 4 * 14);
}

#[test]
fn rivals_are_tried_best_reputation_first() {
    let (mut node, proofs) = (Node::with_peers(7), proofs(genesis()));
    for peer in 0..6 {
        node.hear(peer, if peer == 3 { proofs[1] } else { forged(proofs[1], peer) });
    }
    node.prove(&proofs[..1]);
    assert_eq!((node.tip(), node.verifications, node.banned), (2, 3, vec![5, 4, 2, 1, 0]));
}

#[test]
fn from_seven_rivals_on_the_slot_is_proven_locally() {
    let proof = proofs(genesis())[0];
    for (rivals, verifications, truth) in [(6, 6, None), (7, 1, Some(proof.checkpoints))] {
        let candidates =
            (0..rivals).map(|peer| (forged(proof, peer).checkpoints, vec![peer])).collect();
        let ruling = Case { input: proof.input, candidates }.judge();
        assert_eq!((ruling.verifications, ruling.truth), (verifications, truth));
    }
}

#[test]
fn a_flood_of_false_proofs_costs_bounded_work_and_bans_its_senders() {
    for (flood, banned) in [(50, 50), (1_000, MAX_CANDIDATES + 1)] {
        let (mut node, first) = (Node::with_peers(flood + 1), proofs(genesis())[0]);
        (0..flood).for_each(|peer| {
            node.tracker.on_message(peer, 0, Message::ProofV0(forged(first, peer)))
        });
        node.settle();
        assert_eq!((node.tip(), node.verifications, node.banned.len()), (1, 2, banned));
        assert_eq!(node.sent.last().unwrap().1, Message::ProofV0(first));
    }
}

#[test]
fn the_clock_follows_a_reorg_across_an_injection_and_ignores_the_abandoned_fork() {
    let injection = Injection { slot: 6, entropy: [2; 32], iterations: Iterations::at_most(32) };
    let other = Anchor {
        schedule: Schedule { injection: Some(injection), ..Schedule::default() },
        ..genesis()
    };
    let (mut node, plain, injected) = (Node::with_peers(1), proofs(genesis()), proofs(other));
    node.prove(&plain[..9]);
    node.tracker.follow(other);
    assert_eq!((node.tip(), node.tracker.wanted()), (5, Some(injected[5].input)));

    node.sent.clear();
    node.prove(&plain[9..10]);
    node.hear(0, plain[5]);
    assert_eq!((node.tip(), node.announced(), node.banned.len()), (5, vec![], 0));
    node.prove(&injected[5..7]);
    assert_eq!(node.tip(), 7);
    node.tracker.follow(genesis());
    assert_eq!(node.tracker.chain(), &plain[..10]);
}

#[test]
fn a_block_that_is_not_best_does_not_move_the_tip_but_saves_the_work() {
    let (mut node, proofs) = (Node::with_peers(1), proofs(genesis()));
    // This is all that importing such a block does to the clock.
    proofs[..10].iter().for_each(|proof| node.verified.insert(&proof.input, proof.checkpoints));
    node.tracker.tick();
    assert_eq!(node.tip(), 0);
    node.hear(0, proofs[0]);
    assert_eq!((node.tip(), node.verifications), (1, 0));
}

#[test]
fn a_syncing_node_proves_and_gossips_nothing() {
    let (mut node, proofs) = (Node::with_peers(2), proofs(genesis()));
    node.tracker.set_syncing(true);
    assert_eq!(node.tracker.wanted(), None);
    node.prove(&proofs[..1]);
    node.hear(0, proofs[1]);
    node.tracker.on_message(1, 0, Message::Request(0));
    node.tracker.follow(Anchor {
        proven: Tip::after(&proofs[39].input, &proofs[39].checkpoints),
        ..genesis()
    });
    node.tracker.set_syncing(false);
    node.settle();
    assert_eq!((node.sent, node.tracker.wanted()), (vec![], Some(proofs[40].input)));
}

#[test]
fn the_clock_waits_at_the_horizon_and_goes_on_with_the_next_block() {
    let (mut node, proofs) = (Node::with_peers(1), proofs(genesis()));
    node.prove(&proofs[..64]);
    node.hear(0, proofs[64]);
    assert_eq!((node.tip(), node.tracker.wanted()), (64, None));
    node.tracker.follow(Anchor { proven: node.tracker.tip(), horizon: 124, ..genesis() });
    node.settle();
    assert_eq!(node.tip(), 65);
}

#[test]
fn a_proof_is_161_bytes_and_only_a_later_version_may_be_unreadable() {
    let message = Message::ProofV0(proofs(genesis())[0]);
    let bytes = message.encode();
    assert_eq!(
        (bytes.len(), &bytes[..3], Message::read(&bytes)),
        (161, &[0, 1, 0][..], Ok(Some(message)))
    );
    assert_eq!(Message::read(&[2, 0xff]), Ok(None));
    for malformed in [&[], &bytes[..160], &[&bytes[..], &[0]].concat()] {
        assert_eq!(Message::read(malformed), Err(Malformed));
    }
}

#[test]
fn the_sync_target_is_bounded_by_the_blocks_age() {
    assert_eq!(plausible_target(100, 10_000_000, 60_000, 6_000), 110);
    assert_eq!(plausible_target(100, 105, 60_000, 6_000), 105);
}

#[test]
fn an_author_seals_an_earlier_slot_after_a_reorg_but_never_the_same_one() {
    let mut sealed = tenure_consensus::SealedSlots::default();
    assert_eq!([600, 12, 600, 12].map(|slot| sealed.insert(slot)), [true, true, false, false]);
    assert!((1_000..3_000).all(|slot| sealed.insert(slot)));
    assert!(!sealed.insert(600), "it is too old to tell");
}

#[test]
fn one_peer_cannot_fill_the_backlog_and_many_cannot_overfill_it() {
    let ((inbox, waiting), now) = (Inbox::new(), std::time::Instant::now());
    let flood = |_| {
        let (peer, request) = (sc_network::PeerId::random(), Message::Request(1).encode());
        (0..300).for_each(|_| inbox.receive(peer, &request, now));
        waiting.len()
    };
    let sizes = Vec::from_iter((0..20).map(flood));
    assert_eq!((sizes[0], sizes[1], sizes[19]), (256, 512, 4_096));
}
