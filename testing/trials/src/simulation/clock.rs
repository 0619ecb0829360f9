//! The proof of time and its gossip, over blocks that fork and inject entropy.
//!
//! Safety: an honest node passes on and builds on true proofs only, and bans no honest peer.
//! Liveness: in the calm, all come to one chain, which grows.

use super::{
    net::{Net, Node},
    FORGERS, NODES, STORM, TIMEKEEPERS, VALIDATORS,
};
use rand::Rng;
use std::{cmp::Reverse, collections::BTreeSet, rc::Rc, sync::Arc};
use tenure_clock::ClockConfig;
use tenure_consensus::{
    judge::Case,
    message::{Message, Proof},
    tracker::{Action, Anchor, Tracker},
};
use tenure_pot::{prove, Injection, Schedule, Seed, Slot, SlotInput, Tip};

fn config() -> ClockConfig {
    ClockConfig { max_block_slots: 18, injection_delay: 6, ..ClockConfig::default() }
}

pub struct Block {
    parent: Option<Rc<Block>>,
    number: u32,
    slot: Slot,
    rank: u32,
    made_at: u64,
    anchor: Anchor,
}

#[derive(Clone)]
pub enum Event {
    Gossip(Message),
    Announce(Rc<Block>),
    /// The AES work on the case that this boot of the node has open is done.
    Judged(u32),
}

struct Peer {
    /// The only thing that outlives a crash.
    best: Rc<Block>,
    tracker: Tracker<Node>,
    case: Option<Case<Node>>,
    links: BTreeSet<Node>,
    boots: u32,
    ticks: u32,
    /// Ticks since the last slot that the next block can take was proven.
    waited: u32,
}

pub struct Clock {
    peers: Vec<Peer>,
    pub bans: u32,
    pub reorgs: u32,
}

fn true_proof(input: SlotInput) -> Proof {
    Proof { input, checkpoints: prove(input.seed, input.iterations) }
}

fn ancestry(block: &Rc<Block>) -> impl Iterator<Item = &Rc<Block>> {
    std::iter::successors(Some(block), |block| block.parent.as_ref())
}

impl Clock {
    pub fn new(net: &mut Net) -> Self {
        let horizon = config().proven_until(config().last_slot(0));
        let proven = Tip::genesis(Seed(net.rng.gen()));
        let anchor = Anchor { proven, schedule: Schedule::default(), horizon };
        let best = Rc::new(Block { parent: None, number: 0, slot: 0, rank: 0, made_at: 0, anchor });
        let peer = |_| Peer {
            best: best.clone(),
            tracker: Tracker::new(Arc::default(), anchor),
            case: None,
            links: BTreeSet::new(),
            boots: 0,
            ticks: 0,
            waited: 0,
        };
        let mut clock = Self { peers: (0..NODES).map(peer).collect(), bans: 0, reorgs: 0 };
        // The ring keeps the honest nodes connected, whoever is banned.
        for node in 0..NODES {
            for other in [(node + 1) % FORGERS.start, net.rng.gen_range(0..FORGERS.start)] {
                if other != node {
                    clock.peers[node].links.insert(other);
                    clock.peers[other].links.insert(node);
                }
            }
        }
        (0..NODES).for_each(|node| clock.boot(net, node));
        clock
    }

    pub fn crash(&mut self, net: &mut Net, node: Node) {
        for other in self.peers[node].links.clone() {
            self.peers[other].tracker.peer_left(node);
            self.act(net, other);
        }
    }

    pub fn boot(&mut self, net: &mut Net, node: Node) {
        let peer = &mut self.peers[node];
        (peer.tracker, peer.case) = (Tracker::new(Arc::default(), peer.best.anchor), None);
        peer.boots += 1;
        for other in peer.links.clone() {
            if net.is_up(other) {
                self.peers[node].tracker.peer_joined(other);
                self.peers[other].tracker.peer_joined(node);
                self.act(net, other);
            }
        }
        self.act(net, node);
    }

    pub fn tick(&mut self, net: &mut Net, node: Node) {
        let peer = &mut self.peers[node];
        peer.ticks += 1;
        peer.tracker.tick();
        let wanted = peer.tracker.wanted().filter(|_| peer.ticks.is_multiple_of(2));
        if let Some(input) = wanted.filter(|_| TIMEKEEPERS.contains(&node)) {
            peer.tracker.on_own_proof(true_proof(input));
        }
        if let Some(mut forged) = wanted.filter(|_| FORGERS.contains(&node)).map(true_proof) {
            forged.checkpoints.0[net.rng.gen_range(0..8)] = net.rng.gen();
            self.broadcast(net, node, Event::Gossip(Message::ProofV0(forged)));
        } else if peer.ticks.is_multiple_of(8) {
            // Stands in for block sync.
            self.broadcast(net, node, Event::Announce(self.peers[node].best.clone()));
        }
        if let Some(block) = self.author(net.now, node) {
            self.import(net, node, block);
        }
        self.act(net, node);
    }

    pub fn handle(&mut self, net: &mut Net, from: Node, node: Node, event: Event) {
        let peer = &mut self.peers[node];
        match event {
            Event::Gossip(message) => peer.tracker.on_message(from, 0, message),
            Event::Announce(block) => self.import(net, node, block),
            Event::Judged(boot) => {
                if let Some(case) = peer.case.take_if(|_| boot == peer.boots) {
                    peer.tracker.on_ruling(case.judge());
                }
            }
        }
        self.act(net, node);
    }

    fn broadcast(&self, net: &mut Net, node: Node, event: Event) {
        for other in &self.peers[node].links {
            net.send(node, *other, super::Event::Clock(event.clone()));
        }
    }

    fn import(&mut self, net: &mut Net, node: Node, block: Rc<Block>) {
        let (peer, merit) = (&mut self.peers[node], |b: &Block| (b.number, Reverse(b.rank)));
        if merit(&block) > merit(&peer.best) {
            self.reorgs += u32::from(!ancestry(&block).any(|old| Rc::ptr_eq(old, &peer.best)));
            peer.tracker.follow(block.anchor);
            (peer.best, peer.waited) = (block.clone(), 0);
            self.broadcast(net, node, Event::Announce(block));
        }
    }

    fn author(&mut self, now: u64, node: Node) -> Option<Rc<Block>> {
        let index = VALIDATORS.clone().position(|validator| validator == node)? as u32;
        let (config, peer) = (config(), &mut self.peers[node]);
        let slot = config.newest_claimable(peer.best.slot, peer.tracker.tip().slot)?;
        let (mut tip, mut schedule, mut output) =
            (peer.best.anchor.proven, peer.best.anchor.schedule, None);
        for proof in
            peer.tracker.chain().iter().filter(|p| p.input.slot <= config.proven_until(slot))
        {
            assert_eq!(
                *proof,
                true_proof(schedule.next(tip)),
                "node {node} builds on a false proof"
            );
            tip = Tip::after(&proof.input, &proof.checkpoints);
            output = output.or((tip.slot == slot).then_some(tip.output));
        }
        let rank = tenure_clock::rank(output?, index, VALIDATORS.len() as u32)?;
        peer.waited += u32::from(slot == config.last_slot(peer.best.slot));
        if rank > 0 && peer.waited <= 4 * rank {
            return None;
        }
        // Each block injects, so that forks differ in their proofs as soon as they can.
        let (entropy, iterations) =
            (tenure_hash::tagged("entropy", (index, slot)), schedule.iterations);
        let due = slot + Slot::from(config.injection_delay);
        schedule.injection = Some(Injection { slot: due, entropy, iterations });
        let anchor =
            Anchor { proven: tip, schedule, horizon: config.proven_until(config.last_slot(slot)) };
        let (parent, number) = (Some(peer.best.clone()), peer.best.number + 1);
        Some(Rc::new(Block { parent, number, slot, rank, made_at: now, anchor }))
    }

    fn act(&mut self, net: &mut Net, node: Node) {
        for action in self.peers[node].tracker.actions() {
            match action {
                _ if !net.is_up(node) => {}
                Action::Send(peers, message) => {
                    if let Message::ProofV0(proof) = message {
                        assert_eq!(
                            proof,
                            true_proof(proof.input),
                            "node {node} passes on a false proof"
                        );
                    }
                    for to in peers {
                        net.send(node, to, super::Event::Clock(Event::Gossip(message)));
                    }
                }
                Action::Ban(peer) => {
                    assert!(FORGERS.contains(&peer), "node {node} bans the honest node {peer}");
                    self.bans += 1;
                }
                Action::Judge(case) => {
                    let (peer, takes) = (&mut self.peers[node], net.rng.gen_range(20..150));
                    assert!(
                        peer.case.replace(case).is_none(),
                        "node {node} judges two cases at once"
                    );
                    net.after(takes, node, super::Event::Clock(Event::Judged(peer.boots)));
                }
            }
        }
    }

    /// Returns the chain's length.
    pub fn finish(&self) -> u32 {
        let honest = &self.peers[..FORGERS.start];
        let leader =
            honest.iter().max_by_key(|peer| peer.tracker.tip().slot).expect("there are nodes");
        let agreed = leader.best.parent.as_ref().filter(|block| block.made_at > STORM);
        let agreed = agreed.expect("the calm brings at least two blocks");
        for (node, peer) in honest.iter().enumerate() {
            let shared = ancestry(&peer.best).any(|block| Rc::ptr_eq(block, agreed));
            assert!(shared, "node {node} is on another chain");
            let lag = leader.tracker.tip().slot - peer.tracker.tip().slot;
            assert!(lag <= 6, "node {node} is {lag} slots behind");
        }
        leader.best.number
    }
}
