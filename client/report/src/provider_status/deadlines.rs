//! What a provider must do for a lease, and by when.

use crate::{DisputeReport, Time};
use serde::Serialize;
use tenure_attestation::Nanos;
use tenure_lease::{Lease, Status};

/// Where the chain is, and how fast it is meant to go.
#[derive(Clone, Copy)]
pub struct Pace {
    pub block: u32,
    pub time: Nanos,
    pub block_millis: u64,
}

impl Pace {
    /// How long this many blocks take.
    pub fn span(self, blocks: i64) -> Nanos {
        blocks.saturating_mul(self.block_millis as i64).saturating_mul(1_000_000)
    }

    fn time_of(self, block: u32) -> Nanos {
        self.time.saturating_add(self.span(i64::from(block) - i64::from(self.block)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Duty {
    Accept,
    Claim,
    Settle,
    /// Show a heartbeat, or open an epoch.
    Answer,
}

/// The chain counts these in blocks, so the times are estimates.
#[derive(Debug, Serialize)]
pub struct Deadline {
    pub lease: String,
    pub duty: Duty,
    /// From when it can be done.
    pub from: Time,
    pub by: Time,
}

impl Deadline {
    pub fn all(id: &str, lease: &Lease, disputes: &[DisputeReport], pace: Pace) -> Vec<Self> {
        let rules = &lease.rules;
        let window = |duty, from: Nanos, blocks: u32| Self {
            lease: id.into(),
            duty,
            from: Time(from),
            by: Time(from.saturating_add(pace.span(blocks.into()))),
        };
        let last_blocks = disputes.iter().filter_map(|dispute| match dispute {
            DisputeReport::Challenge { deadline, .. } => Some(*deadline),
            DisputeReport::Review { deadline, .. } => *deadline,
        });
        let answers = last_blocks.map(|last| {
            let asked = pace.time_of(last.saturating_sub(rules.answer_blocks));
            window(Duty::Answer, asked, rules.answer_blocks)
        });
        let next = match lease.status {
            Status::Requested => {
                Some(window(Duty::Accept, pace.time_of(lease.created_at), rules.accept_blocks))
            }
            Status::Active => {
                let duty = if lease.claimed < lease.intervals { Duty::Claim } else { Duty::Settle };
                Some(window(duty, lease.next_due(), rules.grace_blocks))
            }
            Status::Settled | Status::Closed => None,
        };
        answers.chain(next).collect()
    }
}
