//! How much a transaction may decode to.
//!
//! An author has a fresh heap for each transaction, and an importer one heap for the whole block.
//! A block's length bounds the bytes that are decoded as they are. This bounds the rest, such as
//! two bytes that become a whole call, for every call that there is or will be.

use crate::UncheckedExtrinsic;
use codec::{Decode, Encode, Error, Input};
use sp_runtime::transaction_validity::{InvalidTransaction, TransactionValidityError};

/// How much more memory than its own length a transaction may take when it is decoded.
pub const MAX_GROWTH_BYTES: usize = 512 * 1024;
/// How deep lists and calls may lie within each other. Each level weighs all that it holds again.
pub const MAX_DEPTH: u32 = 24;

struct Metered<'a> {
    bytes: &'a [u8],
    memory_left: usize,
    depth_left: u32,
}

impl Input for Metered<'_> {
    fn remaining_len(&mut self) -> Result<Option<usize>, Error> {
        self.bytes.remaining_len()
    }

    fn read(&mut self, into: &mut [u8]) -> Result<(), Error> {
        self.bytes.read(into)
    }

    fn descend_ref(&mut self) -> Result<(), Error> {
        self.depth_left = self.depth_left.checked_sub(1).ok_or("too deep")?;
        Ok(())
    }

    fn ascend_ref(&mut self) {
        self.depth_left = self.depth_left.saturating_add(1);
    }

    fn on_before_alloc_mem(&mut self, size: usize) -> Result<(), Error> {
        self.memory_left = self.memory_left.checked_sub(size).ok_or("too large")?;
        Ok(())
    }
}

/// Refuses a transaction, decoded or not, that does not decode within the bounds.
pub fn check(transaction: &impl Encode) -> Result<(), TransactionValidityError> {
    let bytes = &transaction.encode();
    let memory_left = bytes.len().saturating_add(MAX_GROWTH_BYTES);
    let decoded =
        UncheckedExtrinsic::decode(&mut Metered { bytes, memory_left, depth_left: MAX_DEPTH });
    decoded.map(drop).map_err(|_| InvalidTransaction::ExhaustsResources.into())
}
