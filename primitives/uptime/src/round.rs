//! A round of timed probes: when one begins, who leads it, and how its times become scores.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::crypto::AccountId32;
use tenure_attestation::{seconds, Nanos};
use tenure_hash::{tagged, Hash};

/// A provider that is more than this many times slower than its certificate is given up on.
pub const MAX_SLOWDOWN: u32 = 16;

/// What governance sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct RoundParams {
    /// The mean time from one round to the next.
    pub round_secs: u32,
    /// How long a chain takes at the certified speed.
    pub chain_millis: u32,
    /// What is taken off every time, for the network.
    pub allowance_millis: u32,
}

impl Default for RoundParams {
    fn default() -> Self {
        Self { round_secs: 3_600, chain_millis: 5_000, allowance_millis: 750 }
    }
}

impl RoundParams {
    /// Whether a round's two probes end before the next can begin, even at their slowest.
    pub fn is_valid(&self) -> bool {
        (1..=60_000).contains(&self.chain_millis)
            && self.round_secs <= 7 * 86_400
            && self.limit_millis() <= self.round_secs.saturating_mul(1_000) / 8
    }

    /// The longest that a probe may take.
    pub fn limit_millis(&self) -> u32 {
        self.chain_millis.saturating_mul(MAX_SLOWDOWN).saturating_add(self.allowance_millis)
    }

    /// How long no other round can follow one.
    pub fn rest(&self) -> Nanos {
        seconds(self.round_secs) / 2
    }

    /// The score of chains that took `millis`, and would take `chain_millis` at `certified`.
    pub fn score(&self, certified: u64, millis: u32) -> u64 {
        if millis > self.limit_millis() {
            return 0;
        }
        let net = millis.saturating_sub(self.allowance_millis).max(self.chain_millis);
        let work = u128::from(certified).saturating_mul(self.chain_millis.into());
        work.checked_div(net.into()).unwrap_or(0) as u64
    }

    /// Whether a block that came `gap` after its parent begins a round, once the rest is over.
    ///
    /// The chance is the same at every moment, so a long wait says nothing of the next block.
    pub fn is_drawn(&self, vrf: &Hash, gap: Nanos) -> bool {
        draw("tenure/round/begins/1", vrf, self.rest().unsigned_abs()) < gap.max(0).unsigned_abs()
    }
}

/// Which of `sentinels` leads the round that `vrf` begins.
pub fn leader<'a>(vrf: &Hash, sentinels: &'a [AccountId32]) -> Option<&'a AccountId32> {
    sentinels.get(draw("tenure/round/leader/1", vrf, sentinels.len() as u64) as usize)
}

fn draw(tag: &str, vrf: &Hash, below: u64) -> u64 {
    let [a, b, c, d, e, f, g, h, ..] = tagged(tag, vrf);
    u64::from_le_bytes([a, b, c, d, e, f, g, h]).checked_rem(below).unwrap_or(0)
}

/// A round that has begun.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Round {
    /// It counts from 0.
    pub index: u32,
    /// The block whose VRF began it.
    pub block: u32,
    /// That block's timestamp.
    pub time: Nanos,
    /// The only sentinel that may probe in it, so that no provider has to serve two at once.
    pub leader: AccountId32,
    pub params: RoundParams,
}
