//! The Armv8 SHA-2 instructions. A digest stays in two registers, and the padding is constant.

use crate::{constants::*, Hash, Kernel};
use std::{
    arch::{aarch64::*, asm, is_aarch64_feature_detected},
    mem::transmute,
    num::NonZeroU64,
};

const INITIAL_ABCD: [u32; 4] = [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a];
const INITIAL_EFGH: [u32; 4] = [0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];

pub(crate) fn detect() -> Option<Kernel> {
    let detected = cfg!(target_endian = "little") && is_aarch64_feature_detected!("sha2");
    detected.then_some(Kernel { chain, floor })
}

#[inline(always)]
fn vector(words: [u32; 4]) -> uint32x4_t {
    // SAFETY: both types are sixteen plain bytes.
    unsafe { transmute(words) }
}

#[target_feature(enable = "sha2")]
fn floor(count: NonZeroU64) {
    // SAFETY: it touches only the registers that it names.
    unsafe {
        asm!(
            "2:", ".rept 16", "sha256h {a:q}, {b:q}, {k:v}.4s", ".endr",
            "subs {left}, {left}, 1", "b.ne 2b",
            a = inout(vreg) vector(INITIAL_ABCD) => _,
            b = in(vreg) vector(INITIAL_EFGH),
            k = in(vreg) vector(K[0]),
            left = inout(reg) count.get() => _,
            options(nomem, nostack),
        );
    }
}

#[target_feature(enable = "sha2")]
fn chain(start: Hash, count: u64) -> Hash {
    let swap = |half| vreinterpretq_u32_u8(vrev32q_u8(vreinterpretq_u8_u32(half)));
    // SAFETY: both types are 32 plain bytes.
    let mut digest = unsafe { transmute::<Hash, [uint32x4_t; 2]>(start) }.map(swap);
    for _ in 0..count {
        digest = compress(digest);
    }
    // SAFETY: as above.
    unsafe { transmute(digest.map(swap)) }
}

#[inline]
#[target_feature(enable = "sha2")]
fn compress([low, high]: [uint32x4_t; 2]) -> [uint32x4_t; 2] {
    let (mut abcd, mut efgh) = (vector(INITIAL_ABCD), vector(INITIAL_EFGH));
    let mut words = [low, high, vector(PADDING[0]), vector(PADDING[1])];
    for row in K {
        let [a, b, c, d] = words;
        let input = vaddq_u32(a, vector(row));
        (abcd, efgh) = (vsha256hq_u32(abcd, efgh, input), vsha256h2q_u32(efgh, abcd, input));
        words = [b, c, d, vsha256su1q_u32(vsha256su0q_u32(a, b), c, d)];
    }
    [vaddq_u32(abcd, vector(INITIAL_ABCD)), vaddq_u32(efgh, vector(INITIAL_EFGH))]
}
