//! What the screen needs of a node.

use sp_consensus_grandpa::EquivocationProof;
use sp_core::H256;

/// A block as a vote names it. The number is only what the voter says.
pub type Target = (H256, u32);

pub trait Chain {
    /// Whether both are known by these numbers, and `block` is `ancestor` or descends from it.
    fn descends(&mut self, block: Target, ancestor: Target) -> bool;
    fn finalized(&self) -> u32;
    fn report(&mut self, proof: EquivocationProof<H256, u32>);

    fn knows(&mut self, block: Target) -> bool {
        self.descends(block, block)
    }
}
