//! A block's name.

use sp_core::H256;

/// A block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub hash: H256,
    pub number: u32,
}
