//! The report of a double vote.

use super::{
    tally::{is_precommit, target},
    wire::Vote,
};
use crate::LOG;
use finality_grandpa::{Equivocation, Precommit, Prevote};
use sp_consensus_grandpa::{
    AuthorityId, AuthoritySignature, EquivocationProof, RoundNumber, SetId,
};
use sp_core::H256;

pub fn proof(set: SetId, round: RoundNumber, votes: [&Vote; 2]) -> EquivocationProof<H256, u32> {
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
