//! What this run has sent. It is told if the run is interrupted, or loses its node.

use crate::{output::say, page};
use parking_lot::Mutex;
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    iterator::Signals,
    low_level::emulate_default_handler,
};
use std::sync::{Arc, Once};

/// Each part is a sentence.
#[derive(Default)]
pub struct Trail {
    /// The last transaction that is final.
    pub done: Option<String>,
    /// The one whose fate is not known.
    pub open: Option<String>,
    /// The lease that was made, or may be.
    pub lease: Option<String>,
    /// Whether the same command would go on from here, and not begin anew.
    pub is_resumable: bool,
}

thread_local! {
    /// `tenure console` runs several commands at once, each on a thread.
    static TRAIL: Arc<Mutex<Trail>> = Arc::default();
}

pub fn trail<T>(with: impl FnOnce(&mut Trail) -> T) -> T {
    TRAIL.with(|trail| with(&mut trail.lock()))
}

impl Trail {
    pub fn text(&self) -> Option<String> {
        let advice = match (self.is_resumable, &self.open) {
            (true, _) => {
                Some("Run the same command again to go on from here. It will not pay twice.")
            }
            (false, Some(_)) => Some("Check before you send it again."),
            (false, None) => None,
        };
        let parts = [&self.done, &self.open, &self.lease].map(Option::as_deref);
        let text = Vec::from_iter(parts.into_iter().chain([advice]).flatten()).join("\n");
        (!text.is_empty()).then_some(text)
    }
}

/// From now on, a signal to end is preceded by the trail. It has a thread of its own, since a
/// question at the terminal blocks the command's.
pub fn tell_at_interruption() {
    static STARTED: Once = Once::new();
    if page::current().is_some() {
        return;
    }
    STARTED.call_once(|| {
        let trail = TRAIL.with(Arc::clone);
        let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else { return };
        std::thread::spawn(move || {
            for signal in signals.forever() {
                // Held to the end, so that nothing more is signed meanwhile.
                let trail = trail.lock();
                if let Some(text) = trail.text() {
                    say(format!("\nInterrupted. {text}"));
                }
                // To die of the signal also stops the loop of a shell that runs this.
                let _ = emulate_default_handler(signal);
            }
        });
    });
}
