//! AES-NI and VAES.
//!
//! One encryption ends by adding the last round key and the next begins by adding the first. Both
//! are folded into one key, so an iteration is exactly ten dependent instructions.

use super::{Block, Floor, Kernel, Lanes};
use std::{
    arch::{asm, x86_64::*},
    mem::transmute,
    num::NonZeroU64,
};

pub(super) fn available() -> impl Iterator<Item = Kernel> {
    let aes = is_x86_feature_detected!("aes");
    let vaes = aes && is_x86_feature_detected!("vaes") && is_x86_feature_detected!("avx2");
    let avx512 = vaes && is_x86_feature_detected!("avx512f");
    let (floor, wide_floor) = (Some(floor as Floor), Some(floor_128 as Floor));
    let base = Kernel { name: "aes-ni", chain, meet: meet_aes_ni, floor, wide_floor };
    let wider = |name, meet, floor| Kernel { name, meet, wide_floor: Some(floor), ..base };
    [
        (aes, base),
        (vaes, wider("vaes-256", lanes_256::<true, true>, floor_256)),
        (avx512, wider("vaes-512", lanes_512::<true, true>, floor_512)),
    ]
    .into_iter()
    .filter_map(|(detected, kernel)| detected.then_some(kernel))
}

/// Round keys for running AES in one direction, again and again.
struct Keys<V> {
    /// Added once before the loop and once after it.
    outer: V,
    middle: [V; 9],
    /// The last round key plus `outer`.
    last: V,
}

impl<V: Copy> Keys<V> {
    #[inline(always)]
    fn map<W>(&self, widen: impl Fn(V) -> W) -> Keys<W> {
        Keys { outer: widen(self.outer), middle: self.middle.map(&widen), last: widen(self.last) }
    }
}

fn load(block: Block) -> __m128i {
    // SAFETY: both types are sixteen plain bytes.
    unsafe { transmute(block) }
}

#[target_feature(enable = "aes")]
fn next_key<const ROUND_CONSTANT: i32>(key: __m128i) -> __m128i {
    let word = _mm_shuffle_epi32::<0xff>(_mm_aeskeygenassist_si128::<ROUND_CONSTANT>(key));
    let key = _mm_xor_si128(key, _mm_slli_si128::<4>(key));
    _mm_xor_si128(_mm_xor_si128(key, _mm_slli_si128::<8>(key)), word)
}

/// The keys for encrypting and for decrypting.
#[target_feature(enable = "aes")]
fn expand(key: &Block) -> (Keys<__m128i>, Keys<__m128i>) {
    let first = load(*key);
    let mut key = first;
    macro_rules! round_keys {
        ($($constant:literal)*) => { [$({ key = next_key::<$constant>(key); key }),*] };
    }
    let [middle @ .., tenth] = round_keys!(0x01 0x02 0x04 0x08 0x10 0x20 0x40 0x80 0x1b 0x36);
    let mut inverse = middle.map(|key| _mm_aesimc_si128(key));
    inverse.reverse();
    let last = _mm_xor_si128(first, tenth);
    (Keys { outer: first, middle, last }, Keys { outer: tenth, middle: inverse, last })
}

#[target_feature(enable = "aes")]
fn chain(key: &Block, block: Block, count: u64) -> Block {
    let (keys, _) = expand(key);
    let mut state = _mm_xor_si128(load(block), keys.outer);
    for _ in 0..count {
        for key in keys.middle {
            state = _mm_aesenc_si128(state, key);
        }
        state = _mm_aesenclast_si128(state, keys.last);
    }
    // SAFETY: both types are sixteen plain bytes.
    unsafe { transmute(_mm_xor_si128(state, keys.outer)) }
}

#[target_feature(enable = "aes")]
fn floor(count: NonZeroU64) {
    // SAFETY: it touches only the registers that it names.
    unsafe {
        asm!(
            "2:", ".rept 10", "aesenc {state}, {key}", ".endr", "dec {left}", "jnz 2b",
            state = inout(xmm_reg) load([1; 16]) => _,
            key = in(xmm_reg) load([2; 16]),
            left = inout(reg) count.get() => _,
            options(nomem, nostack),
        );
    }
}

/// Defines a bare loop of ten rounds on sixteen blocks, for one register width.
macro_rules! wide_floor {
    ($name:ident, $features:literal, $rounds:literal, $registers:literal, $round:literal
     $(, $after:literal)?) => {
        #[target_feature(enable = $features)]
        fn $name(count: NonZeroU64) {
            // SAFETY: it touches only registers that a call may change.
            unsafe {
                asm!(
                    "2:", concat!(".rept ", $rounds), concat!(".irp n, ", $registers), $round,
                    ".endr", ".endr", "dec rax", "jnz 2b", $($after,)?
                    inout("rax") count.get() => _,
                    clobber_abi("sysv64"),
                    options(nomem, nostack),
                );
            }
        }
    };
}

wide_floor!(floor_128, "aes", 20, "0,1,2,3,4,5,6,7", r"aesenc xmm\n, xmm8");
wide_floor!(
    floor_256,
    "avx2,vaes",
    10,
    "0,1,2,3,4,5,6,7",
    r"vaesenc ymm\n, ymm\n, ymm8",
    "vzeroupper"
);
wide_floor!(floor_512, "avx512f,vaes", 10, "0,1,2,3", r"vaesenc zmm\n, zmm\n, zmm8", "vzeroupper");

/// Defines the verifying loop for one register width.
macro_rules! lanes {
    ($name:ident, $features:literal, [$vector:ty; $count:literal], $widen:path, $xor:ident,
     $enc:ident, $enc_last:ident, $dec:ident, $dec_last:ident) => {
        #[target_feature(enable = $features)]
        fn $name<const FORWARD: bool, const BACKWARD: bool>(
            key: &Block,
            starts: &mut Lanes,
            ends: &mut Lanes,
            count: u64,
        ) {
            type Vectors = [$vector; $count];
            let (up, down) = expand(key);
            let (up, down) = (up.map(|key| $widen(key)), down.map(|key| $widen(key)));
            // SAFETY: both types are 128 plain bytes.
            let [forward, backward] =
                unsafe { transmute::<[Lanes; 2], [Vectors; 2]>([*starts, *ends]) };
            let mut forward = forward.map(|lane| $xor(lane, up.outer));
            let mut backward = backward.map(|lane| $xor(lane, down.outer));
            macro_rules! round {
                ($forward:ident, $up:expr, $backward:ident, $down:expr) => {
                    if FORWARD {
                        for lane in &mut forward {
                            *lane = $forward(*lane, $up);
                        }
                    }
                    if BACKWARD {
                        for lane in &mut backward {
                            *lane = $backward(*lane, $down);
                        }
                    }
                };
            }
            for _ in 0..count {
                for (up, down) in up.middle.iter().zip(&down.middle) {
                    round!($enc, *up, $dec, *down);
                }
                round!($enc_last, up.last, $dec_last, down.last);
            }
            let forward = forward.map(|lane| $xor(lane, up.outer));
            let backward = backward.map(|lane| $xor(lane, down.outer));
            // SAFETY: as above.
            [*starts, *ends] =
                unsafe { transmute::<[Vectors; 2], [Lanes; 2]>([forward, backward]) };
        }
    };
}

#[rustfmt::skip]
lanes!(lanes_128, "aes", [__m128i; 8], std::convert::identity, _mm_xor_si128,
    _mm_aesenc_si128, _mm_aesenclast_si128, _mm_aesdec_si128, _mm_aesdeclast_si128);
#[rustfmt::skip]
lanes!(lanes_256, "aes,avx2,vaes", [__m256i; 4], _mm256_broadcastsi128_si256, _mm256_xor_si256,
    _mm256_aesenc_epi128, _mm256_aesenclast_epi128, _mm256_aesdec_epi128, _mm256_aesdeclast_epi128);
#[rustfmt::skip]
lanes!(lanes_512, "aes,avx512f,vaes", [__m512i; 2], _mm512_broadcast_i32x4, _mm512_xor_si512,
    _mm512_aesenc_epi128, _mm512_aesenclast_epi128, _mm512_aesdec_epi128, _mm512_aesdeclast_epi128);

/// Sixteen lanes and their keys would not fit sixteen registers, so the directions take turns.
#[target_feature(enable = "aes")]
fn meet_aes_ni(key: &Block, starts: &mut Lanes, ends: &mut Lanes, count: u64) {
    lanes_128::<true, false>(key, starts, ends, count);
    lanes_128::<false, true>(key, starts, ends, count);
}
