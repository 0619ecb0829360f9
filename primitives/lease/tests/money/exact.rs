//! Arithmetic that neither rounds nor overflows, and inputs of every size.

use proptest::prelude::*;
use sp_core::U256;

fn product(factors: &[u128]) -> U256 {
    factors.iter().fold(U256::one(), |product, factor| product * U256::from(*factor))
}

/// The product of some numbers over the product of others.
#[derive(Clone, Copy, Debug)]
pub struct Fraction {
    above: U256,
    below: U256,
}

impl Fraction {
    pub fn new(above: &[u128], below: &[u128]) -> Self {
        Self { above: product(above), below: product(below) }
    }

    pub fn is_at_least(self, whole: u128) -> bool {
        self.above >= self.below * U256::from(whole)
    }

    pub fn is_at_most(self, whole: u128) -> bool {
        self.above <= self.below * U256::from(whole)
    }

    pub fn rounds_down_to(self, whole: u128) -> bool {
        self.is_at_least(whole) && self.above < self.below * (U256::from(whole) + 1)
    }

    pub fn rounds_up_to(self, whole: u128) -> bool {
        self.is_at_most(whole) && self.above + self.below > self.below * U256::from(whole)
    }
}

/// A number of up to `bits` bits. Every length is as likely, and the extremes come up often.
pub fn up_to(bits: u32) -> impl Strategy<Value = u128> {
    let digits = prop_oneof![8 => any::<u128>(), 1 => Just(u128::MAX)];
    (digits, 0..=bits).prop_map(|(digits, length)| digits.checked_shr(128 - length).unwrap_or(0))
}

pub fn any_u64() -> impl Strategy<Value = u64> {
    up_to(64).prop_map(|number| number as u64)
}

pub fn any_u32() -> impl Strategy<Value = u32> {
    up_to(32).prop_map(|number| number as u32)
}
