//! Which of GRANDPA's messages go on to its voter. This knows no sockets and no clocks.

use super::{
    catch_up::CatchUp,
    report::proof,
    tally::{differ, is_precommit, target, Tally},
    wire::{catch_up_votes, commit_votes, trim, Gossip, Vote},
    Chain, Target, Voters,
};
use crate::Header;
use codec::{DecodeAll, Encode};
use sc_network::PeerId;
use sp_consensus_grandpa::{check_message_signature, CompactCommit, RoundNumber, SetId};
use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    ops::RangeInclusive,
};

/// A message that waits for its support.
struct Held {
    bytes: Vec<u8>,
    /// GRANDPA loses a message that comes from a peer who has left, and nobody sends it twice.
    senders: Vec<PeerId>,
    round: RoundNumber,
    /// The blocks that it precommits to.
    targets: BTreeSet<Target>,
    catch_up: Option<CatchUp>,
}

/// The screen for one set of voters. For each voter it keeps four votes of each of four rounds.
pub struct Screen {
    pub set: SetId,
    voters: Voters,
    /// The round that this node has last told its peers.
    round: RoundNumber,
    tallies: BTreeMap<RoundNumber, Tally>,
    held: Vec<Held>,
    /// Whether a vote or a block has come since the held messages were tried. No other message
    /// costs a try.
    has_news: bool,
    ready: VecDeque<(PeerId, Vec<u8>)>,
    /// The peer that owes a catch-up.
    asked: Option<PeerId>,
}

fn targets(votes: &[Vote]) -> BTreeSet<Target> {
    votes.iter().filter(|vote| is_precommit(vote)).map(target).collect()
}

impl Screen {
    pub fn new(set: SetId, voters: Voters) -> Self {
        let (tallies, held, ready) = Default::default();
        Self { set, voters, round: 1, tallies, held, has_news: false, ready, asked: None }
    }

    /// The rounds that GRANDPA takes votes of, and one more, since it tells its peers a little late.
    fn window(&self) -> RangeInclusive<RoundNumber> {
        self.round.saturating_sub(1)..=self.round.saturating_add(2)
    }

    fn is_signed(&self, round: RoundNumber, vote: &Vote) -> bool {
        let Vote { message, id, signature } = vote;
        self.tallies.get(&round).is_some_and(|tally| tally.has(vote))
            || (self.voters.contains(id)
                && check_message_signature(message, id, signature, round, self.set).is_valid())
    }

    pub fn block_imported(&mut self) {
        self.has_news = true;
    }

    pub fn peer_left(&mut self, peer: &PeerId) {
        self.held.iter_mut().for_each(|held| held.senders.retain(|sender| sender != peer));
    }

    /// Notes what the voter sends: its own votes, its round, and whom it asks to catch it up.
    /// Returns what must be sent after it.
    pub fn sent(&mut self, peer: &PeerId, mut bytes: &[u8]) -> Vec<Vec<u8>> {
        match Gossip::decode_all(&mut bytes) {
            Ok(Gossip::Vote { round, set, vote })
                if set == self.set && self.window().contains(&round) =>
            {
                self.has_news |= self.tallies.entry(round).or_default().add(&vote);
            }
            Ok(Gossip::View { round, set, .. }) if set == self.set && round > self.round => {
                self.round = round;
                let first = *self.window().start();
                self.tallies.retain(|round, _| *round >= first);
                self.held.retain(|held| held.round >= first);
            }
            Ok(Gossip::CatchUpRequest { set, .. }) if set == self.set => {
                self.asked = Some(*peer);
                self.held.retain(|held| held.catch_up.is_none());
            }
            // It has only what GRANDPA counted, and its precommits may owe their support to more.
            Ok(Gossip::CatchUp { set, votes }) if set == self.set => {
                let (round, sent) = (votes.round_number, catch_up_votes(votes));
                let prevotes = self.tallies.get(&round).into_iter().flat_map(Tally::prevotes);
                let gossip = |vote: &Vote| Gossip::Vote { round, set, vote: vote.clone() }.encode();
                return prevotes.filter(|vote| !sent.contains(vote)).map(gossip).collect();
            }
            _ => {}
        }
        Vec::new()
    }

    /// Whether a message goes on now. A forged one does, so that GRANDPA blames its sender.
    pub fn admits(&mut self, peer: PeerId, bytes: &[u8], chain: &mut impl Chain) -> bool {
        let message = Gossip::decode_all(&mut &*bytes);
        if let Ok(Gossip::Vote { round, vote, .. }) = &message {
            self.add_to_catch_up(*round, vote);
        }
        match message {
            Ok(
                Gossip::Vote { set, .. } | Gossip::Commit { set, .. } | Gossip::CatchUp { set, .. },
            ) if set != self.set => set > self.set,
            Ok(Gossip::Vote { round, vote, .. }) if !self.window().contains(&round) => {
                !is_precommit(&vote)
            }
            Ok(Gossip::Vote { round, vote, .. }) if self.is_signed(round, &vote) => {
                let is_counted = self.count(round, &vote, chain);
                let targets = targets(&[vote]);
                if !targets.iter().all(|block| chain.is_recent(*block)) {
                    return false;
                }
                let is_supported = self.supports(round, None, &targets, chain);
                if is_counted && !is_supported {
                    self.hold(peer, bytes, round, targets, None);
                }
                is_supported
            }
            Ok(Gossip::Commit { round, commit, .. }) => {
                self.admits_commit(peer, round, commit, chain)
            }
            Ok(Gossip::CatchUp { votes, .. }) => {
                if self.asked.take_if(|asked| *asked == peer).is_none() {
                    return false;
                }
                let (round, base) = (votes.round_number, (votes.base_hash, votes.base_number));
                let votes = catch_up_votes(votes);
                let Some(tally) = self.tally_of(round, &votes) else { return true };
                for double in tally.doubles().filter(|votes| differ(*votes)) {
                    chain.report(proof(self.set, round, double));
                }
                // Its blocks may be yet to come.
                self.hold(
                    peer,
                    bytes,
                    round,
                    targets(&votes),
                    Some(CatchUp { votes: tally, base }),
                );
                self.has_news = true;
                false
            }
            _ => true,
        }
    }

    fn add_to_catch_up(&mut self, round: RoundNumber, vote: &Vote) {
        let waits = |held: &Held| held.round == round && held.catch_up.is_some();
        let counts = |_: &usize| !is_precommit(vote) && self.is_signed(round, vote);
        let place = self.held.iter().position(waits).filter(counts);
        if let Some(catch_up) = place.and_then(|place| self.held[place].catch_up.as_mut()) {
            self.has_news |= catch_up.votes.add(vote);
        }
    }

    /// GRANDPA adds a commit's precommits to those that it has, and stops at one that is below the
    /// block from which its round began. That is no higher than the final block, or than what the
    /// round itself has finalised, and GRANDPA ignores a commit for less than the latter.
    fn admits_commit(
        &mut self,
        peer: PeerId,
        round: RoundNumber,
        mut commit: CompactCommit<Header>,
        chain: &mut impl Chain,
    ) -> bool {
        let is_trimmed = trim(&mut commit);
        let votes = commit_votes(commit.clone());
        let targets = targets(&votes);
        let is_sound = commit.target_number >= chain.finalized()
            && (targets.len() <= 1
                || self.tally_of(round, &votes).is_none_or(|own| {
                    // GRANDPA would wait for a block, while the round might get another base.
                    targets.iter().all(|block| chain.knows(*block))
                        && self.supports(round, Some(&own), &targets, chain)
                }));
        if is_sound && is_trimmed {
            self.ready.push_back((peer, Gossip::Commit { round, set: self.set, commit }.encode()));
        }
        is_sound && !is_trimmed
    }

    /// Whether the tally has the vote afterwards.
    fn count(&mut self, round: RoundNumber, vote: &Vote, chain: &mut impl Chain) -> bool {
        let tally = self.tallies.entry(round).or_default();
        if tally.add(vote) {
            self.has_news = true;
            // GRANDPA sees no held vote and none for an unknown block, so it could not report these.
            if let Some(double) = tally.double_of(vote).filter(|votes| differ(*votes)) {
                chain.report(proof(self.set, round, double));
            }
        }
        tally.has(vote)
    }

    fn hold(
        &mut self,
        peer: PeerId,
        bytes: &[u8],
        round: RoundNumber,
        targets: BTreeSet<Target>,
        catch_up: Option<CatchUp>,
    ) {
        match self.held.iter_mut().find(|held| held.bytes == bytes) {
            Some(held) if held.senders.contains(&peer) => {}
            Some(held) => held.senders.push(peer),
            None => {
                let (bytes, senders) = (bytes.to_vec(), vec![peer]);
                self.held.push(Held { bytes, senders, round, targets, catch_up })
            }
        }
    }

    /// A held message that can now go on.
    pub fn release(&mut self, chain: &mut impl Chain) -> Option<(PeerId, Vec<u8>)> {
        if std::mem::take(&mut self.has_news) {
            for held in std::mem::take(&mut self.held) {
                let own = held.catch_up.as_ref();
                if self.supports(held.round, own.map(|own| &own.votes), &held.targets, chain)
                    && own.is_none_or(|own| own.is_rooted(&held.targets, chain))
                {
                    self.ready.extend(held.senders.first().map(|sender| (*sender, held.bytes)));
                } else {
                    self.held.push(held);
                }
            }
        }
        self.ready.pop_front()
    }

    /// Counts votes that came together, unless GRANDPA will refuse them as forged or as too many.
    fn tally_of(&self, round: RoundNumber, votes: &[Vote]) -> Option<Tally> {
        let mut tally = Tally::default();
        for vote in (votes.len() <= 4 * self.voters.len().get()).then_some(votes)? {
            // A copy costs no second check.
            if tally.add(vote) && !self.is_signed(round, vote) {
                return None;
            }
        }
        Some(tally)
    }

    fn supports(
        &self,
        round: RoundNumber,
        own: Option<&Tally>,
        blocks: &BTreeSet<Target>,
        chain: &mut impl Chain,
    ) -> bool {
        let tallies = || own.into_iter().chain(self.tallies.get(&round));
        blocks
            .iter()
            .all(|block| tallies().any(|tally| tally.supports(*block, &self.voters, chain)))
    }
}
