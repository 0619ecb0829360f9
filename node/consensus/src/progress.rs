//! Whether this node is behind the network. Peers only claim their heights, and a node that
//! believed them would stop proving, gossiping and authoring for as long as they liked.

use parking_lot::Mutex;
use std::time::Duration;
use tokio::time::Instant;

/// How long peers are believed after the last old block that they delivered.
const PATIENCE: Duration = Duration::from_secs(10);
/// The same, for a node that has not been at the tip since its start. Its database may be new, and
/// it must not seal old slots a second time because one request has stalled.
const FIRST_PATIENCE: Duration = Duration::from_secs(300);

/// How the node has been catching up.
pub struct Progress(Mutex<State>);

struct State {
    last_old_block: Instant,
    has_been_at_tip: bool,
}

impl Default for Progress {
    fn default() -> Self {
        Self(Mutex::new(State { last_old_block: Instant::now(), has_been_at_tip: false }))
    }
}

impl Progress {
    /// Notes a new best block.
    pub fn note_best_block(&self, is_recent: bool) {
        let mut state = self.0.lock();
        match is_recent {
            true => state.has_been_at_tip = true,
            false => state.last_old_block = Instant::now(),
        }
    }

    /// Whether old blocks keep coming.
    pub fn is_catching_up(&self) -> bool {
        let state = self.0.lock();
        state.last_old_block.elapsed()
            < if state.has_been_at_tip { PATIENCE } else { FIRST_PATIENCE }
    }
}
