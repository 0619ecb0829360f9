//! The SHA extensions. A digest stays in two registers, and the padding is constant.

use std::{arch::x86_64::*, mem::transmute};
use tenure_hash::Hash;

/// The round constants of FIPS 180-4, four to a row.
const K: [[u32; 4]; 16] = [
    [0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5],
    [0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5],
    [0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3],
    [0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174],
    [0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc],
    [0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da],
    [0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7],
    [0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967],
    [0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13],
    [0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85],
    [0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3],
    [0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070],
    [0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5],
    [0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3],
    [0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208],
    [0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2],
];

/// The initial state in the order that `sha256rnds2` wants, lowest lane first.
const INITIAL_FEBA: [u32; 4] = [0x9b05688c, 0x510e527f, 0xbb67ae85, 0x6a09e667];
const INITIAL_HGDC: [u32; 4] = [0x5be0cd19, 0x1f83d9ab, 0xa54ff53a, 0x3c6ef372];
/// What follows a 256-bit message in its block.
const PADDING: [[u32; 4]; 2] = [[1 << 31, 0, 0, 0], [0, 0, 0, 256]];

/// The chain's end, unless this CPU lacks the instructions.
pub(super) fn hash_chain(start: Hash, count: u64) -> Option<Hash> {
    let detected = is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1");
    // SAFETY: the features have just been detected.
    detected.then(|| unsafe { chain(start, count) })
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
