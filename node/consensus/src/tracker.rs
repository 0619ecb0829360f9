//! This node's view of the clock: the proofs after the best block, and the gossip that extends them.

use crate::{
    judge::{Case, Ruling},
    message::{Message, Proof},
    Verified,
};
use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};
use tenure_pot::{Checkpoints, Schedule, Slot, SlotInput, Tip};

/// How far past the tip a proof is kept, and how many proofs answer one request.
pub const MAX_FUTURE_SLOTS: u64 = 15;
/// The most proofs kept for one slot.
pub const MAX_CANDIDATES: usize = 128;
/// The most requests that one peer gets answers to in a tick.
const REQUESTS_PER_TICK: u8 = 4;

/// What the best block says about the slots after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchor {
    pub proven: Tip,
    pub schedule: Schedule,
    /// The last slot that its child can carry. The clock waits there, since a block may inject
    /// entropy into any later slot. So however long a halt lasts, there is nothing to catch up.
    pub horizon: Slot,
}

/// What the tracker asks its shell to do.
#[derive(Debug, PartialEq, Eq)]
pub enum Action<Peer> {
    Send(Vec<Peer>, Message),
    Ban(Peer),
    /// Call [`Case::judge`] off the async threads, and bring the ruling back.
    Judge(Case<Peer>),
}

#[derive(Default)]
struct PeerState {
    answered: u8,
    asked: bool,
}

struct Candidate {
    proof: Proof,
    reputation: i32,
}

/// The state machine.
pub struct Tracker<Peer> {
    verified: Arc<Verified>,
    anchor: Anchor,
    /// The true proofs of the slots after the anchor, without a gap.
    chain: Vec<Proof>,
    /// Unchecked proofs of later slots: one for each slot and peer.
    waiting: BTreeMap<Slot, BTreeMap<Peer, Candidate>>,
    peers: BTreeMap<Peer, PeerState>,
    judging: bool,
    syncing: bool,
    ticks: usize,
    tip_at_last_tick: Slot,
    actions: Vec<Action<Peer>>,
}

impl<Peer: Ord + Copy> Tracker<Peer> {
    pub fn new(verified: Arc<Verified>, anchor: Anchor) -> Self {
        Self {
            verified,
            anchor,
            chain: Vec::new(),
            waiting: BTreeMap::new(),
            peers: BTreeMap::new(),
            judging: false,
            syncing: false,
            ticks: 0,
            tip_at_last_tick: 0,
            actions: Vec::new(),
        }
    }

    /// What there is to do, since the last call.
    pub fn actions(&mut self) -> Vec<Action<Peer>> {
        std::mem::take(&mut self.actions)
    }

    /// The newest slot that follows from the best block.
    pub fn tip(&self) -> Tip {
        self.chain
            .last()
            .map_or(self.anchor.proven, |last| Tip::after(&last.input, &last.checkpoints))
    }

    /// The proofs after the best block's, oldest first.
    pub fn chain(&self) -> &[Proof] {
        &self.chain
    }

    /// The slot to prove next. There is none at the horizon, or while the best block is stale.
    pub fn wanted(&self) -> Option<SlotInput> {
        let next = self.anchor.schedule.next(self.tip());
        (!self.syncing && next.slot <= self.anchor.horizon).then_some(next)
    }

    /// Moves to a new best block, keeping whichever known proofs still follow from it.
    pub fn follow(&mut self, anchor: Anchor) {
        self.anchor = anchor;
        self.chain.clear();
        self.resume();
    }

    /// Notes whether the node is far behind the network.
    pub fn set_syncing(&mut self, syncing: bool) {
        if std::mem::replace(&mut self.syncing, syncing) && !syncing {
            self.resume();
        }
    }

    pub fn peer_joined(&mut self, peer: Peer) {
        self.peers.entry(peer).or_default();
        self.ask(peer);
    }

    pub fn peer_left(&mut self, peer: Peer) {
        self.peers.remove(&peer);
        for candidates in self.waiting.values_mut() {
            candidates.remove(&peer);
        }
    }

    /// Drops a peer and all that it sent.
    pub fn ban(&mut self, peer: Peer) {
        self.peer_left(peer);
        self.actions.push(Action::Ban(peer));
    }

    /// Renews the peers' allowances, and asks the next of them for proofs if the tip stands still.
    pub fn tick(&mut self) {
        self.peers.values_mut().for_each(|state| *state = PeerState::default());
        self.ticks = self.ticks.wrapping_add(1);
        let tip = self.tip().slot;
        let stalled = std::mem::replace(&mut self.tip_at_last_tick, tip) == tip;
        let turn = self.peers.keys().nth(self.ticks % self.peers.len().max(1));
        if let Some(&peer) = turn.filter(|_| stalled) {
            self.ask(peer);
        }
    }

    pub fn on_message(&mut self, peer: Peer, reputation: i32, message: Message) {
        let Some(state) = self.peers.get_mut(&peer).filter(|_| !self.syncing) else { return };
        match message {
            Message::ProofV0(proof) => self.on_proof(peer, Candidate { proof, reputation }),
            Message::Request(from) if state.answered < REQUESTS_PER_TICK => {
                state.answered += 1;
                let wanted = from..from.saturating_add(MAX_FUTURE_SLOTS);
                let proofs = self.chain.iter().filter(|proof| wanted.contains(&proof.input.slot));
                self.actions
                    .extend(proofs.map(|proof| Action::Send(vec![peer], Message::ProofV0(*proof))));
            }
            Message::Request(_) => {}
        }
    }

    /// Takes a proof from this node's own timekeeper.
    pub fn on_own_proof(&mut self, proof: Proof) {
        self.accept(proof, &[]);
        self.examine();
    }

    /// Takes the result of an [`Action::Judge`].
    pub fn on_ruling(&mut self, Ruling { case, truth, .. }: Ruling<Peer>) {
        self.judging = false;
        let mut honest = Vec::new();
        for (checkpoints, senders) in case.candidates {
            match truth == Some(checkpoints) {
                true => honest = senders,
                false => senders.into_iter().for_each(|peer| self.ban(peer)),
            }
        }
        if let Some(checkpoints) = truth {
            self.accept(Proof { input: case.input, checkpoints }, &honest);
        }
        self.examine();
    }

    fn on_proof(&mut self, peer: Peer, candidate: Candidate) {
        let (proof, tip) = (candidate.proof, self.tip().slot);
        let slot = proof.input.slot;
        let earlier = self.waiting.get(&slot).and_then(|candidates| candidates.get(&peer));
        let contradicts_itself =
            earlier.is_some_and(|e| e.proof.input == proof.input && e.proof != proof);
        if contradicts_itself || self.is_false(&proof) {
            return self.ban(peer);
        }
        if slot <= tip {
            return;
        }
        if slot - tip <= MAX_FUTURE_SLOTS {
            let candidates = self.waiting.entry(slot).or_default();
            candidates.insert(peer, candidate);
            if candidates.len() > MAX_CANDIDATES {
                let worst = candidates
                    .iter()
                    .min_by_key(|(_, held)| held.reputation)
                    .map(|(peer, _)| *peer);
                candidates.retain(|peer, _| Some(*peer) != worst);
            }
            self.examine();
        }
        if !self.judging && slot > self.tip().slot.saturating_add(1) {
            self.ask(peer);
        }
    }

    fn is_false(&self, proof: &Proof) -> bool {
        self.verified.get(&proof.input).is_some_and(|truth| truth != proof.checkpoints)
    }

    fn ask(&mut self, peer: Peer) {
        let (Some(next), Some(state)) = (self.wanted(), self.peers.get_mut(&peer)) else { return };
        if !std::mem::replace(&mut state.asked, true) {
            self.actions.push(Action::Send(vec![peer], Message::Request(next.slot)));
        }
    }

    /// Remembers a true proof, and announces it if it is the one that was wanted.
    fn accept(&mut self, proof: Proof, senders: &[Peer]) {
        self.verified.insert(&proof.input, proof.checkpoints);
        if self.wanted() == Some(proof.input) {
            self.chain.push(proof);
            let others = self.peers.keys().copied().filter(|peer| !senders.contains(peer));
            self.actions.push(Action::Send(others.collect(), Message::ProofV0(proof)));
        }
    }

    fn resume(&mut self) {
        while let Some(input) = self.wanted() {
            let Some(checkpoints) = self.verified.get(&input) else { break };
            self.chain.push(Proof { input, checkpoints });
        }
        self.examine();
    }

    /// Deals with the waiting proofs that the tip has reached.
    fn examine(&mut self) {
        loop {
            self.drop_out_of_range();
            let Some(input) = self.wanted().filter(|_| !self.judging) else { return };
            let candidates = self.take_candidates(input);
            match self.verified.get(&input) {
                _ if candidates.is_empty() => return,
                None => {
                    self.judging = true;
                    return self.actions.push(Action::Judge(Case { input, candidates }));
                }
                truth => self.on_ruling(Ruling {
                    case: Case { input, candidates },
                    truth,
                    verifications: 0,
                }),
            }
        }
    }

    fn drop_out_of_range(&mut self) {
        let next = self.tip().slot.saturating_add(1);
        let later = self.waiting.split_off(&next);
        for (peer, candidate) in std::mem::replace(&mut self.waiting, later).into_values().flatten()
        {
            if self.is_false(&candidate.proof) && self.peers.contains_key(&peer) {
                self.ban(peer);
            }
        }
        self.waiting.retain(|slot, _| slot - next < MAX_FUTURE_SLOTS);
    }

    /// The different proofs for `input`, best first. Other inputs are from forks, and are dropped.
    fn take_candidates(&mut self, input: SlotInput) -> Vec<(Checkpoints, Vec<Peer>)> {
        let sent = self.waiting.remove(&input.slot).into_iter().flatten();
        let mut sent: Vec<_> =
            sent.filter(|(_, candidate)| candidate.proof.input == input).collect();
        sent.sort_by_key(|(_, candidate)| Reverse(candidate.reputation));
        let mut distinct: Vec<(Checkpoints, Vec<Peer>)> = Vec::new();
        for (peer, Candidate { proof, .. }) in sent {
            match distinct.iter_mut().find(|(checkpoints, _)| *checkpoints == proof.checkpoints) {
                Some((_, senders)) => senders.push(peer),
                None => distinct.push((proof.checkpoints, vec![peer])),
            }
        }
        distinct
    }
}
