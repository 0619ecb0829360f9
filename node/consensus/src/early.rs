//! Whose fault it is when a block is stamped too far ahead of this machine's clock.
//!
//! To refuse the block drops the peer that sent it. To put it off blames nobody, but leaves sync
//! believing that it has the blocks sent with it, so that is kept for a clock known to be behind.

use parking_lot::Mutex;
use std::time::{Duration, Instant};
use tenure_attestation::{Nanos, SECOND};

/// How long import waits for the timekeepers' word, and how seldom it does.
const WAIT: Duration = Duration::from_secs(8);
const REST: Duration = Duration::from_secs(60);
/// How far ahead of the true time the runtime lets a timestamp be.
const DRIFT: Nanos = 30 * SECOND;
const POLL: Duration = Duration::from_millis(100);

/// Whether a block that is `lead` ahead of this clock is in time by the timekeepers'
/// clock, which this clock is `offset` ahead of.
pub fn is_clock_at_fault(lead: Duration, offset: Option<Nanos>) -> bool {
    let behind = offset.filter(|it| tenure_steady::is_wrong(*it)).map(Nanos::saturating_neg);
    let allowed = behind.filter(|it| *it > 0).map(|it| it.saturating_add(DRIFT));
    allowed.is_some_and(|allowed| lead.as_nanos() <= allowed.unsigned_abs().into())
}

/// Remembers when it last held up import for an early block.
#[derive(Default)]
pub(crate) struct Early(Mutex<Option<Instant>>);

impl Early {
    /// Whether block `number`, which is `lead` ahead, is to be put off rather than refused.
    pub async fn excuses(&self, number: u32, lead: Duration) -> bool {
        // That starts a survey.
        tenure_steady::note_early_block();
        let (began, is_news) = (Instant::now(), self.is_news());
        while is_news && tenure_steady::offset().is_none() && began.elapsed() < WAIT {
            tokio::time::sleep(POLL).await;
        }
        let is_excused = is_clock_at_fault(lead, tenure_steady::offset());
        if is_news && is_excused {
            log::warn!(
                target: tenure_steady::LOG,
                "Block {number} is stamped {} s ahead of this machine's clock, and must wait. The timekeepers say that this clock is behind",
                lead.as_secs(),
            );
        }
        is_excused
    }

    fn is_news(&self) -> bool {
        let mut last = self.0.lock();
        let is_news = last.is_none_or(|last| last.elapsed() >= REST);
        if is_news {
            *last = Some(Instant::now());
        }
        is_news
    }
}
