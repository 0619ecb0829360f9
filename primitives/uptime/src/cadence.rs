//! How a lease's time is cut into intervals, epochs and claims.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_attestation::{seconds, Nanos};

/// The most epochs in a claim.
pub const MAX_CLAIM_EPOCHS: u32 = 32;

/// The lengths of the three layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Cadence {
    pub interval_secs: u32,
    pub epoch_intervals: u16,
    pub claim_epochs: u16,
}

impl Default for Cadence {
    fn default() -> Self {
        Self { interval_secs: 60, epoch_intervals: 60, claim_epochs: 24 }
    }
}

/// A run of consecutive intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Span {
    pub first: u32,
    pub len: u16,
}

impl Span {
    /// The interval after the last.
    pub fn end(&self) -> u32 {
        self.first.saturating_add(self.len.into())
    }

    /// The intervals' sequence numbers.
    pub fn range(&self) -> core::ops::Range<u32> {
        self.first..self.end()
    }

    /// Piece `index` of `total` intervals cut into pieces of `full`. The last may be partial.
    pub(crate) fn piece(index: u32, full: u16, total: u32) -> Option<Self> {
        let first = index.checked_mul(full.into())?;
        let len = total.checked_sub(first)?.min(full.into()) as u16;
        (len > 0).then_some(Self { first, len })
    }
}

impl Cadence {
    /// Whether the lengths keep trees and proofs within their bounds.
    pub fn is_valid(&self) -> bool {
        (1..=3_600).contains(&self.interval_secs)
            && (1..=64).contains(&self.epoch_intervals)
            && (1..=MAX_CLAIM_EPOCHS).contains(&self.claim_epochs.into())
    }

    /// The intervals that it takes to cover `secs`.
    pub fn intervals_in(&self, secs: u32) -> u32 {
        secs.div_ceil(self.interval_secs.max(1))
    }

    /// The length of a whole epoch.
    pub fn epoch_secs(&self) -> u32 {
        self.interval_secs.saturating_mul(self.epoch_intervals.into())
    }

    /// The length of a whole claim.
    pub fn claim_secs(&self) -> u32 {
        self.epoch_secs().saturating_mul(self.claim_epochs.into())
    }

    /// The intervals of a lease of `total` that claim `index` covers.
    pub fn claim(&self, index: u32, total: u32) -> Option<Span> {
        Span::piece(index, self.epoch_intervals.saturating_mul(self.claim_epochs), total)
    }

    /// The intervals of a lease of `total` that `epoch` covers.
    pub fn epoch(&self, epoch: u32, total: u32) -> Option<Span> {
        Span::piece(epoch, self.epoch_intervals, total)
    }

    /// The epoch that holds interval `sequence`.
    pub fn epoch_of(&self, sequence: u32) -> u32 {
        sequence.checked_div(self.epoch_intervals.into()).unwrap_or(0)
    }

    /// The claim that holds interval `sequence`.
    pub fn claim_at(&self, sequence: u32) -> u32 {
        self.claim_of(self.epoch_of(sequence))
    }

    /// The claim that holds `epoch`.
    pub fn claim_of(&self, epoch: u32) -> u32 {
        epoch.checked_div(self.claim_epochs.into()).unwrap_or(0)
    }
}

/// A cadence placed in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Timeline {
    /// When interval 0 begins.
    pub start: Nanos,
    pub cadence: Cadence,
}

impl Timeline {
    /// When interval `sequence` begins, and the one before it ends.
    pub fn begin_of(&self, sequence: u32) -> Nanos {
        let offset = seconds(self.cadence.interval_secs).saturating_mul(sequence.into());
        self.start.saturating_add(offset)
    }

    /// The interval that `time` lies in, unless it is before the start.
    pub fn interval_at(&self, time: Nanos) -> Option<u32> {
        let elapsed = time.checked_sub(self.start).filter(|elapsed| *elapsed >= 0)?;
        elapsed.checked_div(seconds(self.cadence.interval_secs))?.try_into().ok()
    }

    /// How many intervals have begun by `time`.
    pub fn begun_by(&self, time: Nanos) -> u32 {
        self.interval_at(time).map_or(0, |sequence| sequence.saturating_add(1))
    }
}
