//! GRANDPA's gossip messages, whose type the SDK keeps private.

use crate::Header;
use codec::{Decode, Encode};
use finality_grandpa::Message;
use sp_consensus_grandpa::{CatchUp, CompactCommit, RoundNumber, SetId, SignedMessage};

pub type Vote = SignedMessage<Header>;

#[derive(Clone, Debug, Encode, Decode)]
pub enum Gossip {
    Vote {
        round: RoundNumber,
        set: SetId,
        vote: Vote,
    },
    Commit {
        round: RoundNumber,
        set: SetId,
        commit: CompactCommit<Header>,
    },
    /// Where the sender is. Peers send it votes of that round, and of the two beside it.
    View {
        version: u8,
        round: RoundNumber,
        set: SetId,
        finalized: u32,
    },
    CatchUpRequest {
        round: RoundNumber,
        set: SetId,
    },
    CatchUp {
        set: SetId,
        votes: CatchUp<Header>,
    },
}

/// Takes out the precommits below a commit's own block, and says whether there were any. In an
/// honest commit only a double voter has those.
pub(super) fn trim(commit: &mut CompactCommit<Header>) -> bool {
    let (lowest, before) = (commit.target_number, commit.precommits.len());
    let mut stays = commit.precommits.iter().map(|precommit| precommit.target_number >= lowest);
    commit.auth_data.retain(|_| stays.next().unwrap_or(true));
    commit.precommits.retain(|precommit| precommit.target_number >= lowest);
    commit.precommits.len() < before
}

pub(super) fn commit_votes(commit: CompactCommit<Header>) -> Vec<Vote> {
    let vote = |(precommit, (signature, id))| Vote {
        message: Message::Precommit(precommit),
        signature,
        id,
    };
    commit.precommits.into_iter().zip(commit.auth_data).map(vote).collect()
}

pub(super) fn catch_up_votes(
    CatchUp::<Header> { prevotes, precommits, .. }: CatchUp<Header>,
) -> Vec<Vote> {
    let prevotes = prevotes.into_iter().map(|vote| Vote {
        message: Message::Prevote(vote.prevote),
        signature: vote.signature,
        id: vote.id,
    });
    let precommits = precommits.into_iter().map(|vote| Vote {
        message: Message::Precommit(vote.precommit),
        signature: vote.signature,
        id: vote.id,
    });
    prevotes.chain(precommits).collect()
}
