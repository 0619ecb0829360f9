//! What the renter is told of one check.

use crate::job::CROWD;
use serde::{Serialize, Serializer};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Passed,
    Failed,
    /// It could not be run.
    Unchecked,
}

/// In sixty-fourths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vcpus(pub u32);

impl Vcpus {
    fn number(self) -> f64 {
        f64::from(self.0) / f64::from(CROWD)
    }
}

impl Serialize for Vcpus {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.number())
    }
}

impl fmt::Display for Vcpus {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", (self.number() * 100.0).round() / 100.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Report {
    pub verdict: Verdict,
    /// Why it did not pass.
    pub cause: Option<String>,
    /// With the round trip.
    pub millis: Option<u64>,
    pub allowed_millis: u64,
    /// How many it kept busy.
    pub vcpus: Vcpus,
    /// For each of them, if the answer is right.
    pub hashes_per_sec: Option<u64>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (cause, vcpus) = (self.cause.as_deref().unwrap_or_default(), self.vcpus);
        match self.verdict {
            Verdict::Passed => write!(
                f,
                "The speed check passed in {} ms, at {:.2} million hashes a second on each of {vcpus} vCPUs.",
                self.millis.unwrap_or_default(),
                self.hashes_per_sec.unwrap_or_default() as f64 / 1e6,
            ),
            Verdict::Failed => write!(f, "The speed check failed: {cause}"),
            Verdict::Unchecked => write!(f, "The speed check could not be run: {cause}"),
        }
    }
}
