//! A later round's votes, which a peer has sent to a node that is behind.

use super::{tally::Tally, Chain, Target};
use std::collections::BTreeSet;

pub struct CatchUp {
    pub votes: Tally,
    /// The block from which the round began, as the peer says. Nobody signs this.
    pub base: Target,
}

impl CatchUp {
    /// Whether GRANDPA can trace each of these precommits to the base. It checks that for no
    /// voter's second one, and stops the node if it later finds a header missing.
    pub fn is_rooted(&self, precommits: &BTreeSet<Target>, chain: &mut impl Chain) -> bool {
        chain.is_recent(self.base)
            && chain.knows(self.base)
            && precommits.iter().all(|block| chain.descends(*block, self.base))
            && chain.has_history_from(self.base.1)
    }
}
