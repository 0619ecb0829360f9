//! The votes of one round, and which blocks an honest validator may precommit to in it.

use super::{wire::Vote, Chain, Target};
use finality_grandpa::{voter_set::VoterSet, Message};
use sp_consensus_grandpa::AuthorityId;
use std::collections::BTreeMap;

pub type Voters = VoterSet<AuthorityId>;

/// Each voter's first vote, and its second if it has cast one.
type Votes = BTreeMap<AuthorityId, Vec<Vote>>;

#[derive(Default)]
pub struct Tally {
    prevotes: Votes,
    precommits: Votes,
}

pub fn target(vote: &Vote) -> Target {
    let (hash, number) = vote.target();
    (*hash, number)
}

pub fn is_precommit(vote: &Vote) -> bool {
    matches!(vote.message, Message::Precommit(_))
}

/// Two signatures of one vote are no offence.
pub fn differ([first, second]: [&Vote; 2]) -> bool {
    first.message != second.message
}

fn double(cast: &[Vote]) -> Option<[&Vote; 2]> {
    cast.first_chunk().map(<[Vote; 2]>::each_ref)
}

/// As in GRANDPA, one who has voted twice counts for every block.
fn weight_for(block: Target, votes: &Votes, voters: &Voters, chain: &mut impl Chain) -> u64 {
    let is_known = chain.knows(block);
    let mut is_for = |cast: &[Vote]| match cast {
        [only] => target(only) == block || (is_known && chain.descends(target(only), block)),
        _ => true,
    };
    let backers = votes.iter().filter(|(_, cast)| is_for(cast));
    backers.filter_map(|(id, _)| voters.get(id)).map(|voter| voter.weight().get()).sum()
}

impl Tally {
    /// What the same voter has cast at the same stage.
    fn like(&self, vote: &Vote) -> &[Vote] {
        let stage = if is_precommit(vote) { &self.precommits } else { &self.prevotes };
        stage.get(&vote.id).map_or(&[], Vec::as_slice)
    }

    /// Both votes of the same voter at the same stage, if it has cast two.
    pub fn double_of(&self, vote: &Vote) -> Option<[&Vote; 2]> {
        double(self.like(vote))
    }

    /// The votes of those who have cast two at one stage.
    pub fn doubles(&self) -> impl Iterator<Item = [&Vote; 2]> {
        self.prevotes.values().chain(self.precommits.values()).filter_map(|cast| double(cast))
    }

    pub fn prevotes(&self) -> impl Iterator<Item = &Vote> {
        self.prevotes.values().flatten()
    }

    /// To GRANDPA, one vote under two signatures is two votes.
    pub fn has(&self, vote: &Vote) -> bool {
        self.like(vote).contains(vote)
    }

    /// Counts a vote whose signature is good, and says whether it was kept.
    pub fn add(&mut self, vote: &Vote) -> bool {
        // A second signature gives way to a vote that can be reported.
        let has_room = |both: [&Vote; 2]| !differ(both) && differ([both[0], vote]);
        if self.has(vote) || !self.double_of(vote).is_none_or(has_room) {
            return false;
        }
        let stage = match vote.message {
            Message::Prevote(_) => &mut self.prevotes,
            Message::Precommit(_) => &mut self.precommits,
            Message::PrimaryPropose(_) => return false,
        };
        let cast = stage.entry(vote.id.clone()).or_default();
        cast.truncate(1);
        cast.push(vote.clone());
        true
    }

    /// Whether two thirds have prevoted for `block`, or so many have precommitted to it that an
    /// honest one is among them.
    pub fn supports(&self, block: Target, voters: &Voters, chain: &mut impl Chain) -> bool {
        let threshold = voters.threshold().get();
        weight_for(block, &self.prevotes, voters, chain) >= threshold
            || weight_for(block, &self.precommits, voters, chain)
                > voters.total_weight().get() - threshold
    }
}
