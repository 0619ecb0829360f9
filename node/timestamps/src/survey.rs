//! Asking the timekeepers now and then, to learn whether they answer and whether this machine's
//! clock is right before a lease depends on either.

use crate::Exchange;
use std::{sync::Arc, time::Duration};
use tenure_steady::LOG;
use tokio::time::{Instant, MissedTickBehavior};

const TICK: Duration = Duration::from_secs(1);
/// So many failures are tried again at the next tick, and then the wait doubles. A node that has just
/// started has no peers, and its provider waits for the first answer.
const PROMPT_RETRIES: u32 = 8;
/// The longest wait after a failure, and while the clock is wrong.
const TROUBLED: Duration = Duration::from_secs(60);
/// The log hears of the failures once there have been this many in a row.
const FAILURES_TOLD: u32 = 12;

/// Surveys once in each `period`, and whenever the clock changes or blocks put it in doubt.
pub async fn run(exchange: Arc<Exchange>, period: Option<Duration>) {
    let (mut last, mut changes, mut failures, mut was_wrong) = (None::<Instant>, 0, 0_u32, false);
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        ticks.tick().await;
        let is_troubled = was_wrong || tenure_steady::is_in_doubt();
        let wait = match is_troubled.then_some(TROUBLED).or(period) {
            Some(_) if failures > 0 => Some(retry_after(failures)),
            wait => wait,
        };
        let is_due = wait.is_some_and(|wait| last.is_none_or(|last| last.elapsed() >= wait));
        let has_changed = std::mem::replace(&mut changes, tenure_steady::changes()) != changes;
        if !is_due && !has_changed {
            if wait.is_none() {
                // Nothing would bring it up to date.
                exchange.metrics().agreeing.set(f64::NAN);
            }
            continue;
        }
        let outcome = exchange.survey().await;
        last = Some(Instant::now());
        failures = if outcome.is_ok() { 0 } else { failures.saturating_add(1) };
        match outcome {
            Ok((time, during)) => tenure_steady::attest(time, during),
            Err(cause) if failures == FAILURES_TOLD => {
                log::warn!(target: LOG, "Cannot check this machine's clock against the timekeepers: {cause}")
            }
            Err(_) => {}
        }
        was_wrong = judge(was_wrong);
    }
}

fn retry_after(failures: u32) -> Duration {
    let doublings = failures.checked_sub(PROMPT_RETRIES);
    doublings.map_or(Duration::ZERO, |times| TROUBLED.min(TICK * (1 << times.min(8))))
}

/// Tells the log how the clock is, and gives whether it is wrong.
fn judge(was_wrong: bool) -> bool {
    match tenure_steady::offset() {
        Some(offset) if tenure_steady::is_wrong(offset) => {
            let how = tenure_steady::describe(offset);
            log::warn!(target: LOG, "This machine's clock is {how} the timekeepers'. Until it is set by NTP, others may pass over this node's blocks and attestations");
            true
        }
        Some(_) if was_wrong => {
            log::info!(target: LOG, "This machine's clock agrees with the timekeepers again");
            false
        }
        _ => false,
    }
}
