//! The SHA extensions. A digest stays in two registers, and the padding is constant.

use crate::{constants::*, Hash, Kernel};
use std::{
    arch::{asm, x86_64::*},
    mem::transmute,
    num::NonZeroU64,
};

/// The initial state in the order that `sha256rnds2` wants, lowest lane first.
const INITIAL_FEBA: [u32; 4] = [0x9b05688c, 0x510e527f, 0xbb67ae85, 0x6a09e667];
const INITIAL_HGDC: [u32; 4] = [0x5be0cd19, 0x1f83d9ab, 0xa54ff53a, 0x3c6ef372];

pub(crate) fn detect() -> Option<Kernel> {
    let detected = is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1");
    detected.then_some(Kernel { chain, floor })
}

#[target_feature(enable = "sha,sse4.1")]
fn floor(count: NonZeroU64) {
    // SAFETY: it touches only the registers that it names.
    unsafe {
        asm!(
            "2:", ".rept 16", "sha256rnds2 {b}, {a}", "sha256rnds2 {a}, {b}", ".endr",
            "dec {left}", "jnz 2b",
            a = inout(xmm_reg) vector(INITIAL_FEBA) => _,
            b = inout(xmm_reg) vector(INITIAL_HGDC) => _,
            left = inout(reg) count.get() => _,
            in("xmm0") vector(K[0]),
            options(nomem, nostack),
        );
    }
}

#[inline(always)]
fn vector(words: [u32; 4]) -> __m128i {
    // SAFETY: both types are sixteen plain bytes.
    unsafe { transmute(words) }
}

#[target_feature(enable = "sha,sse4.1")]
fn chain(start: Hash, count: u64) -> Hash {
    let swap =
        |half| _mm_shuffle_epi8(half, _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203));
    // SAFETY: both types are 32 plain bytes.
    let mut digest = unsafe { transmute::<Hash, [__m128i; 2]>(start) }.map(swap);
    for _ in 0..count {
        digest = compress(digest);
    }
    // SAFETY: as above.
    unsafe { transmute(digest.map(swap)) }
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn compress([low, high]: [__m128i; 2]) -> [__m128i; 2] {
    let (mut feba, mut hgdc) = (vector(INITIAL_FEBA), vector(INITIAL_HGDC));
    let mut words = [low, high, vector(PADDING[0]), vector(PADDING[1])];
    macro_rules! rounds {
        ($($row:literal)*) => {$(
            let [a, b, c, d] = words;
            let input = _mm_add_epi32(a, vector(K[$row]));
            hgdc = _mm_sha256rnds2_epu32(hgdc, feba, input);
            feba = _mm_sha256rnds2_epu32(feba, hgdc, _mm_shuffle_epi32::<0x0e>(input));
            let partial = _mm_add_epi32(_mm_sha256msg1_epu32(a, b), _mm_alignr_epi8::<4>(d, c));
            words = [b, c, d, _mm_sha256msg2_epu32(partial, d)];
        )*};
    }
    rounds!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    let _ = words;
    let feba = _mm_castsi128_ps(_mm_add_epi32(feba, vector(INITIAL_FEBA)));
    let hgdc = _mm_castsi128_ps(_mm_add_epi32(hgdc, vector(INITIAL_HGDC)));
    [_mm_shuffle_ps::<0xbb>(feba, hgdc), _mm_shuffle_ps::<0x11>(feba, hgdc)]
        .map(|h| _mm_castps_si128(h))
}
