//! Whether this node is behind the network. Peers only claim their heights, and a node that
//! believed them would stop proving, gossiping and authoring for as long as they liked.

use crate::Parent;
use parking_lot::Mutex;
use std::{sync::Arc, time::Duration};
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
    followed: Option<(Arc<Parent>, Instant)>,
}

impl Default for Progress {
    fn default() -> Self {
        Self(Mutex::new(State {
            last_old_block: Instant::now(),
            has_been_at_tip: false,
            followed: None,
        }))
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

    /// Notes that the clock's task has run, with this as its best block.
    pub(crate) fn note_followed(&self, best: &Arc<Parent>) {
        self.0.lock().followed = Some((best.clone(), Instant::now()));
    }

    /// The block that the clock's task follows, and when that last ran.
    pub fn followed(&self) -> Option<(Arc<Parent>, std::time::Instant)> {
        self.0.lock().followed.clone().map(|(best, ran)| (best, ran.into_std()))
    }

    /// Whether old blocks keep coming.
    pub fn is_catching_up(&self) -> bool {
        let state = self.0.lock();
        state.last_old_block.elapsed()
            < if state.has_been_at_tip { PATIENCE } else { FIRST_PATIENCE }
    }
}
