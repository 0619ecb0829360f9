//! The council's motions.

use crate::{Chain, Error, Head};
use codec::Encode;
use frame_support::dispatch::GetDispatchInfo;
use pallet_collective::{Call, Members, ProposalCount, ProposalOf, Proposals, Voting};
use sp_core::H256;
use sp_runtime::traits::{BlakeTwo256, Hash};
use tenure_runtime::{AccountId, Runtime, RuntimeCall};

/// A call that the council is voting on.
pub struct Motion {
    pub call: RuntimeCall,
    pub index: u32,
    /// The ayes that pass it.
    pub needed: u32,
    pub ayes: Vec<AccountId>,
    pub nays: Vec<AccountId>,
}

impl Motion {
    pub fn hash(&self) -> H256 {
        BlakeTwo256::hash_of(&self.call)
    }

    /// One transaction that opens the motion if need be, votes, and closes it if that decides it.
    pub fn ballot(
        &self,
        opening: Option<RuntimeCall>,
        member: &AccountId,
        aye: bool,
        members: usize,
    ) -> RuntimeCall {
        // A motion that needs one vote is enacted as it is opened.
        if let Some(opening) = opening.clone().filter(|_| self.needed < 2) {
            return opening;
        }
        let (hash, index, needed) = (self.hash(), self.index, self.needed as usize);
        let side = if aye { &self.ayes } else { &self.nays };
        let votes = side.iter().filter(|other| *other != member).count() + 1;
        let decided = if aye { votes >= needed } else { members.saturating_sub(votes) < needed };
        let vote = Call::vote { proposal: hash, index, approve: aye };
        let close = Call::close {
            proposal_hash: hash,
            index,
            proposal_weight_bound: self.call.get_dispatch_info().call_weight,
            length_bound: self.call.encoded_size() as u32,
        };
        // Votes that were cast at once may each have left the closing to the other.
        let vote = (!decided || !side.contains(member)).then(|| vote.into());
        let calls = [opening, vote, decided.then(|| close.into())];
        pallet_utility::Call::batch_all { calls: calls.into_iter().flatten().collect() }.into()
    }
}

impl Chain {
    pub async fn council(&self, at: Head) -> Result<Vec<AccountId>, Error> {
        Ok(self.storage(Members::<Runtime>::hashed_key(), at).await?.unwrap_or_default())
    }

    pub async fn open_motions(&self, at: Head) -> Result<Vec<H256>, Error> {
        Ok(self.storage(Proposals::<Runtime>::hashed_key(), at).await?.unwrap_or_default())
    }

    pub async fn motion(&self, hash: H256, at: Head) -> Result<Option<Motion>, Error> {
        let call = self.storage(ProposalOf::<Runtime>::hashed_key_for(hash), at).await?;
        let votes = self.storage(Voting::<Runtime>::hashed_key_for(hash), at).await?;
        let motion =
            |(call, (index, needed, ayes, nays))| Motion { call, index, needed, ayes, nays };
        Ok(call.zip(votes).map(motion))
    }

    /// The motion that `call` would be, needing two thirds, and the call that opens it.
    pub async fn new_motion(
        &self,
        call: RuntimeCall,
        at: Head,
    ) -> Result<(Motion, RuntimeCall), Error> {
        let needed = (2 * self.council(at).await?.len() as u32).div_ceil(3);
        let index = self.storage(ProposalCount::<Runtime>::hashed_key(), at).await?.unwrap_or(0);
        let (proposal, length_bound) = (Box::new(call.clone()), call.encoded_size() as u32);
        let opening = Call::propose { threshold: needed, proposal, length_bound }.into();
        Ok((Motion { call, index, needed, ayes: Vec::new(), nays: Vec::new() }, opening))
    }
}
