//! The reference, on the `aes` crate.

use super::{Block, Kernel, Lanes};
use aes::{
    cipher::{BlockDecrypt, BlockEncrypt, KeyInit},
    Aes128,
};

pub(super) const KERNEL: Kernel =
    Kernel { name: "portable", chain, meet, floor: None, wide_floor: None };

fn chain(key: &Block, block: Block, count: u64) -> Block {
    let cipher = Aes128::new(key.into());
    let mut block = block.into();
    (0..count).for_each(|_| cipher.encrypt_block(&mut block));
    block.into()
}

fn meet(key: &Block, starts: &mut Lanes, ends: &mut Lanes, count: u64) {
    let cipher = Aes128::new(key.into());
    let (mut forward, mut backward) = (starts.map(Into::into), ends.map(Into::into));
    for _ in 0..count {
        cipher.encrypt_blocks(&mut forward);
        cipher.decrypt_blocks(&mut backward);
    }
    (*starts, *ends) = (forward.map(Into::into), backward.map(Into::into));
}
