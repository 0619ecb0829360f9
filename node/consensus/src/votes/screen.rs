//! Which of GRANDPA's messages go on to its voter. This knows no sockets and no clocks.

use super::{
    tally::{is_precommit, target, Tally},
    wire::{catch_up_votes, commit_votes, Gossip, Vote},
    Chain, Target, Voters,
};
use crate::{Header, LOG};
use codec::DecodeAll;
use finality_grandpa::{Equivocation, Precommit, Prevote};
use sc_network::PeerId;
use sp_consensus_grandpa::{
    check_message_signature, AuthorityId, AuthoritySignature, CompactCommit, EquivocationProof,
    RoundNumber, SetId,
};
use sp_core::H256;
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

struct CatchUp {
    votes: Tally,
    /// Nobody signs this, and GRANDPA would finalise a block by a number that follows from it.
    base: Target,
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
    pub fn sent(&mut self, peer: &PeerId, mut bytes: &[u8]) {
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
            _ => {}
        }
    }

    /// Whether a message goes on now. What GRANDPA would refuse does, so that its sender pays for it.
    pub fn admits(&mut self, peer: PeerId, bytes: &[u8], chain: &mut impl Chain) -> bool {
        match Gossip::decode_all(&mut &*bytes) {
            Ok(
                Gossip::Vote { set, .. } | Gossip::Commit { set, .. } | Gossip::CatchUp { set, .. },
            ) if set != self.set => set > self.set,
            Ok(Gossip::Vote { round, vote, .. }) if !self.window().contains(&round) => {
                !is_precommit(&vote)
            }
            Ok(Gossip::Vote { round, vote, .. }) if self.is_signed(round, &vote) => {
                let is_counted = self.count(round, &vote, chain);
                let targets = targets(&[vote]);
                let is_supported = self.supports(round, None, &targets, chain);
                if is_counted && !is_supported {
                    self.hold(peer, bytes, round, targets, None);
                }
                is_supported
            }
            Ok(Gossip::Commit { round, commit, .. }) => self.admits_commit(round, commit, chain),
            Ok(Gossip::CatchUp { votes, .. }) => {
                if self.asked.take_if(|asked| *asked == peer).is_none() {
                    return false;
                }
                let (round, base) = (votes.round_number, (votes.base_hash, votes.base_number));
                let votes = catch_up_votes(votes);
                let Some(tally) = self.tally_of(round, &votes) else { return true };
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

    /// GRANDPA adds a commit's precommits to those that it has.
    fn admits_commit(
        &self,
        round: RoundNumber,
        commit: CompactCommit<Header>,
        chain: &mut impl Chain,
    ) -> bool {
        let (finalized, committed) = (chain.finalized(), commit.target_number);
        let votes = commit_votes(commit);
        let targets = targets(&votes);
        if targets.len() <= 1 {
            return true;
        }
        // The voter also stops at a precommit that is below the block from which its round began.
        committed > finalized
            && targets.iter().all(|(_, number)| *number >= finalized)
            && self
                .tally_of(round, &votes)
                .is_none_or(|own| self.supports(round, Some(&own), &targets, chain))
    }

    /// Whether the tally has the vote afterwards.
    fn count(&mut self, round: RoundNumber, vote: &Vote, chain: &mut impl Chain) -> bool {
        let tally = self.tallies.entry(round).or_default();
        if tally.add(vote) {
            self.has_news = true;
            // GRANDPA sees no held vote and none for an unknown block, so it could not report these.
            match tally.like(vote) {
                [first, second] if first.message != second.message => {
                    chain.report(proof(self.set, round, [first, second]))
                }
                _ => {}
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
                if own.is_none_or(|own| chain.knows(own.base))
                    && self.supports(held.round, own.map(|own| &own.votes), &held.targets, chain)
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
            self.is_signed(round, vote).then(|| tally.add(vote))?;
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

fn proof(set: SetId, round: RoundNumber, votes: [&Vote; 2]) -> EquivocationProof<H256, u32> {
    fn both<V>(
        round_number: RoundNumber,
        votes: [&Vote; 2],
        new: fn(H256, u32) -> V,
    ) -> Equivocation<AuthorityId, V, AuthoritySignature> {
        let [first, second] = votes.map(|vote| {
            let (hash, number) = target(vote);
            (new(hash, number), vote.signature.clone())
        });
        Equivocation { round_number, identity: votes[0].id.clone(), first, second }
    }
    log::warn!(target: LOG, "Validator key {} voted twice in round {round}: reporting it", votes[0].id);
    match is_precommit(votes[0]) {
        true => EquivocationProof::new(set, both(round, votes, Precommit::new).into()),
        false => EquivocationProof::new(set, both(round, votes, Prevote::new).into()),
    }
}
