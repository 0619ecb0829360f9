//! Which heartbeats the chain asks for, of a claim that the consumer did not countersign.

use crate::{Counts, Target, Tier};
use alloc::vec::Vec;
use tenure_hash::{tagged, Hash};

/// How many are asked for. A claim of which a share `f` is false passes one time in `1 / (1 − f)⁴`.
pub const AUDIT_SAMPLES: u32 = 4;

impl Counts {
    /// The intervals that are said to bear the consumer's signature.
    pub fn endorsed(&self) -> u32 {
        u32::from(self.strong).saturating_add(self.medium.into())
    }

    /// Different endorsed intervals, each as likely as another, or all of them if there are few.
    pub fn audit(&self, seed: &Hash) -> Vec<Target> {
        let mut places: Vec<u32> = Vec::new();
        for (draw, left) in (0..AUDIT_SAMPLES).zip((1..=self.endorsed()).rev()) {
            let [a, b, c, d, e, f, g, h, ..] = tagged("tenure/audit-draw/1", (seed, draw));
            let among_rest = u64::from_le_bytes([a, b, c, d, e, f, g, h]).checked_rem(left.into());
            // The places are in order, so this steps over each one that is taken.
            let step = |place: u32, taken: &u32| place.saturating_add((*taken <= place).into());
            places.push(places.iter().fold(among_rest.unwrap_or(0) as u32, step));
            places.sort_unstable();
        }
        let target = |place: u32| match place.checked_sub(self.strong.into()) {
            None => Target::Nth(Tier::Strong, place as u16),
            Some(n) => Target::Nth(Tier::Medium, n as u16),
        };
        places.into_iter().map(target).collect()
    }
}
