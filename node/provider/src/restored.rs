//! Starting on a backup.
//!
//! A backup lacks what its original signed last. The daemon signs only intervals that begin after
//! its own start, which is enough but for the difference between the two machines' clocks.

use crate::LOG;
use std::{path::Path, time::Duration};
use tenure_attestation::AGREEMENT;

/// An empty file in a backup, which goes once a daemon has taken over from it.
pub const RESTORED_FILE: &str = "restored";

/// Waits until no clock that the timekeepers bear out can be before the original's end.
pub(crate) async fn outwait_original(folder: &Path) {
    let mark = folder.join(RESTORED_FILE);
    if mark.exists() {
        log::warn!(target: LOG, "This is a backup. What was signed after it was taken counts as missed, and a challenge to that cannot be answered");
        tokio::time::sleep(Duration::from_nanos(2 * AGREEMENT.unsigned_abs())).await;
        // If it stays, the next start only waits again.
        let _ = std::fs::remove_file(mark);
    }
}
