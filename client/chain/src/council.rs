//! The council's motions.

use crate::{
    calls::{council, utility, Call, Encoded},
    transaction::BARE,
    AccountId, Chain, Error, Head,
};
use sp_core::{Bytes, H256};
use sp_runtime::{
    traits::{BlakeTwo256, Hash},
    Weight,
};

/// A call that the council is voting on, or is about to.
pub struct Motion {
    pub call: Encoded,
    pub index: u32,
    /// The ayes that pass it.
    pub needed: u32,
    pub ayes: Vec<AccountId>,
    pub nays: Vec<AccountId>,
    pub is_open: bool,
}

/// One of the calls that a member's transaction holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Propose,
    Vote { aye: bool },
    Close,
}

/// Two thirds, which is what the runtime takes for the council's word.
pub fn needed(members: u32) -> u32 {
    (2 * members).div_ceil(3)
}

impl Motion {
    pub fn hash(&self) -> H256 {
        BlakeTwo256::hash_of(&self.call)
    }

    /// Whether no further vote of the `members` could change its outcome.
    pub fn is_decided(&self, members: usize) -> bool {
        let needed = self.needed as usize;
        self.ayes.len() >= needed || members.saturating_sub(self.nays.len()) < needed
    }

    /// What opens the motion if need be, votes, and closes it if that decides it.
    pub fn moves(&self, member: &AccountId, aye: bool, members: usize) -> Vec<Move> {
        let needed = self.needed as usize;
        // A motion that needs one vote is enacted as it is opened.
        if !self.is_open && needed < 2 {
            return vec![Move::Propose];
        }
        let side = if aye { &self.ayes } else { &self.nays };
        let votes = side.iter().filter(|other| *other != member).count() + 1;
        let decided = if aye { votes >= needed } else { members.saturating_sub(votes) < needed };
        let moves = [
            (!self.is_open).then_some(Move::Propose),
            // Votes that were cast at once may each have left the closing to the other.
            (!decided || !side.contains(member)).then_some(Move::Vote { aye }),
            decided.then_some(Move::Close),
        ];
        moves.into_iter().flatten().collect()
    }
}

impl Chain {
    pub async fn council(&self, at: Head) -> Result<Vec<AccountId>, Error> {
        Ok(self.storage(("Council", "Members"), (), at).await?.unwrap_or_default())
    }

    /// The member whose vote counts for those who have cast none.
    pub async fn prime(&self, at: Head) -> Result<Option<AccountId>, Error> {
        self.storage(("Council", "Prime"), (), at).await
    }

    /// The block at which an open motion's time is up.
    pub async fn motion_end(&self, hash: H256, at: Head) -> Result<Option<u32>, Error> {
        type Votes = (u32, u32, Vec<AccountId>, Vec<AccountId>, u32);
        let votes: Option<Votes> = self.storage(("Council", "Voting"), (hash.0,), at).await?;
        Ok(votes.map(|(.., end)| end))
    }

    pub async fn open_motions(&self, at: Head) -> Result<Vec<H256>, Error> {
        Ok(self.storage(("Council", "Proposals"), (), at).await?.unwrap_or_default())
    }

    pub async fn motion(&self, hash: H256, at: Head) -> Result<Option<Motion>, Error> {
        let call = self.stored_bytes(("Council", "ProposalOf"), (hash.0,), at).await?;
        // A member who is shown one call must not vote for another.
        if call.as_ref().is_some_and(|call| BlakeTwo256::hash(call) != hash) {
            return Err(Error::Undecodable("a motion's call does not have its hash".into()));
        }
        let votes = self.storage(("Council", "Voting"), (hash.0,), at).await?;
        Ok(call.zip(votes).map(|(Bytes(call), (index, needed, ayes, nays))| Motion {
            call: Encoded(call),
            index,
            needed,
            ayes,
            nays,
            is_open: true,
        }))
    }

    /// The motion that `call` would be.
    pub async fn new_motion(&self, call: &Call, at: Head) -> Result<Motion, Error> {
        Ok(Motion {
            call: self.metadata(at).await?.encode(call)?,
            index: self.storage(("Council", "ProposalCount"), (), at).await?.unwrap_or(0),
            needed: needed(self.council(at).await?.len() as u32),
            ayes: Vec::new(),
            nays: Vec::new(),
            is_open: false,
        })
    }

    /// One call that makes all of `moves`, or none.
    pub async fn ballot(&self, motion: &Motion, moves: &[Move], at: Head) -> Result<Call, Error> {
        let (hash, index, length) = (motion.hash(), motion.index, motion.call.0.len() as u32);
        let bare = [&[BARE], &motion.call.0[..]].concat();
        let weight: Weight =
            self.runtime(("TransactionPaymentApi", "query_info"), (bare, length), at).await?;
        let call = |one: &Move| match *one {
            Move::Propose => council::propose(motion.needed.into(), &motion.call, length.into()),
            Move::Vote { aye } => council::vote(hash, index.into(), aye),
            Move::Close => council::close(hash, index.into(), weight, length.into()),
        };
        self.all_or_none(moves.iter().map(call).collect(), at).await
    }

    /// A call that makes all of `calls`, or none.
    pub async fn all_or_none(&self, calls: Vec<Call>, at: Head) -> Result<Call, Error> {
        let metadata = self.metadata(at).await?;
        Ok(utility::batch_all(
            calls.iter().map(|call| metadata.encode(call)).collect::<Result<_, _>>()?,
        ))
    }
}
