//! The provider's time. Nothing else in this crate reads the machine's clock.
//!
//! A heartbeat that is signed ahead of its time cannot be taken back, and the intervals that it
//! skips are lost. So the daemon goes by the node's steady time, which the timekeepers correct.

use std::time::{Duration, Instant};
use tenure_attestation::{system_time, Nanos};

/// How long a new daemon waits for the timekeepers' word, before it trusts the machine's clock.
const PATIENCE: Duration = Duration::from_secs(20);

#[derive(Clone, Copy)]
pub struct Clock {
    began: Instant,
}

impl Clock {
    pub fn new() -> Self {
        Self { began: Instant::now() }
    }

    pub fn now(self) -> Nanos {
        tenure_steady::agreed()
    }

    /// The time, unless only the timekeepers say so. Liars could otherwise have a lease's last
    /// heartbeat signed today, and all before it would be lost.
    pub fn borne_out(self, block_time: Nanos) -> Option<Nanos> {
        Some(self.now()).filter(|now| tenure_steady::is_borne_out(*now, self.own(), block_time))
    }

    /// The time without the timekeepers' correction.
    pub fn own(self) -> Nanos {
        tenure_steady::now()
    }

    /// What the time was at `moment`, by what is known now.
    pub fn at(self, moment: Instant) -> Nanos {
        let ago = moment.elapsed().as_nanos() as Nanos;
        self.now().saturating_sub(ago)
    }

    /// Whether anything may be signed by it yet. A machine's clock is often wrong just after a boot.
    pub fn is_sure(self) -> bool {
        self.began.elapsed() >= PATIENCE || tenure_steady::offset().is_some()
    }

    /// What is wrong with the machine's clock.
    pub fn fault(self) -> Option<String> {
        let offset = system_time().saturating_sub(self.now());
        let how = tenure_steady::is_wrong(offset).then(|| tenure_steady::describe(offset))?;
        Some(format!("this machine's clock is {how} the time that the provider goes by"))
    }
}
