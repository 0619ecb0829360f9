//! The Armv8 AES instructions.
//!
//! Each round adds its key first, so the last key of one encryption is folded into the first of the
//! next, and an iteration is exactly ten dependent rounds.

use super::{Block, Kernel, Lanes};
use std::{
    arch::{aarch64::*, asm, is_aarch64_feature_detected},
    mem::transmute,
    num::NonZeroU64,
};

pub(super) fn available() -> Option<Kernel> {
    let detected = cfg!(target_endian = "little") && is_aarch64_feature_detected!("aes");
    detected.then_some(Kernel {
        name: "armv8-aes",
        chain,
        meet,
        floor: Some(floor),
        wide_floor: None,
    })
}

fn load(block: Block) -> uint8x16_t {
    // SAFETY: both types are sixteen plain bytes.
    unsafe { transmute(block) }
}

/// The eleven round keys for encrypting.
#[target_feature(enable = "aes")]
fn expand(key: &Block) -> [uint8x16_t; 11] {
    let zero = vdupq_n_u8(0);
    let mut keys = [load(*key); 11];
    let mut key = load(*key);
    let constants = [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80, 0x1b, 0x36];
    for (next, constant) in keys.iter_mut().skip(1).zip(constants) {
        // With one word in every column, a round with no key only substitutes its bytes.
        let last = vreinterpretq_u8_u32(vdupq_laneq_u32::<3>(vreinterpretq_u32_u8(key)));
        let word = vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vaeseq_u8(last, zero)));
        let word = vreinterpretq_u8_u32(vdupq_n_u32(word.rotate_right(8) ^ constant));
        key = veorq_u8(key, vextq_u8::<12>(zero, key));
        key = veorq_u8(veorq_u8(key, vextq_u8::<8>(zero, key)), word);
        *next = key;
    }
    keys
}

/// Encrypts or decrypts every lane `count` times, with `keys` in the order that they are used.
#[target_feature(enable = "aes")]
fn run<const FORWARD: bool, const LANES: usize>(
    mut keys: [uint8x16_t; 11],
    lanes: [Block; LANES],
    count: u64,
) -> [Block; LANES] {
    keys[0] = veorq_u8(keys[0], keys[10]);
    let [mixed @ .., last, outer] = keys;
    let mut lanes = lanes.map(|lane| veorq_u8(load(lane), outer));
    for _ in 0..count {
        for key in mixed {
            for lane in &mut lanes {
                *lane = match FORWARD {
                    true => vaesmcq_u8(vaeseq_u8(*lane, key)),
                    false => vaesimcq_u8(vaesdq_u8(*lane, key)),
                };
            }
        }
        for lane in &mut lanes {
            *lane = if FORWARD { vaeseq_u8(*lane, last) } else { vaesdq_u8(*lane, last) };
        }
    }
    // SAFETY: both types are sixteen plain bytes.
    lanes.map(|lane| unsafe { transmute::<uint8x16_t, Block>(veorq_u8(lane, outer)) })
}

#[target_feature(enable = "aes")]
fn chain(key: &Block, block: Block, count: u64) -> Block {
    let [end] = run::<true, 1>(expand(key), [block], count);
    end
}

/// Sixteen lanes and twenty keys would not fit 32 registers, so the directions take turns.
#[target_feature(enable = "aes")]
fn meet(key: &Block, starts: &mut Lanes, ends: &mut Lanes, count: u64) {
    let mut keys = expand(key);
    *starts = run::<true, _>(keys, *starts, count);
    keys.reverse();
    let [_, middle @ .., _] = &mut keys;
    *middle = middle.map(|key| vaesimcq_u8(key));
    *ends = run::<false, _>(keys, *ends, count);
}

#[target_feature(enable = "aes")]
fn floor(count: NonZeroU64) {
    // SAFETY: it touches only the registers that it names.
    unsafe {
        asm!(
            "2:", ".rept 9", "aese {state:v}.16b, {key:v}.16b", "aesmc {state:v}.16b, {state:v}.16b",
            ".endr", "aese {state:v}.16b, {key:v}.16b", "subs {left}, {left}, 1", "b.ne 2b",
            state = inout(vreg) load([1; 16]) => _,
            key = in(vreg) load([2; 16]),
            left = inout(reg) count.get() => _,
            options(nomem, nostack),
        );
    }
}
