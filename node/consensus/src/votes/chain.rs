//! What the screen needs of a node.

use sp_consensus_grandpa::EquivocationProof;
use sp_core::H256;

/// A block as a vote names it. The number is only what the voter says.
pub type Target = (H256, u32);

/// How far below the final block a precommit or a catch-up may reach. GRANDPA loads every header
/// above that.
pub const MAX_DEPTH: u32 = 4_096;

pub trait Chain {
    /// Whether both are known by these numbers, and `block` is `ancestor` or descends from it.
    fn descends(&mut self, block: Target, ancestor: Target) -> bool;
    fn finalized(&self) -> u32;
    /// Whether it has every final block from this number on. After a warp sync it may not.
    fn has_history_from(&mut self, number: u32) -> bool;
    fn report(&mut self, proof: EquivocationProof<H256, u32>);

    fn is_recent(&self, (_, number): Target) -> bool {
        self.finalized().saturating_sub(number) <= MAX_DEPTH
    }

    fn knows(&mut self, block: Target) -> bool {
        self.descends(block, block)
    }
}
