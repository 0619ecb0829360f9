//! Essential tasks that get a thread of their own, and end before Tokio does.
//!
//! The SDK tells its tasks to end and stops Tokio in the same breath. A thread that is in the middle
//! of a poll then panics at its next timer, and the node exits as if it had crashed.

use sc_service::TaskManager;
use std::{convert::Infallible, future::Future, sync::mpsc, time::Duration};

/// How long one task may hold up the shutdown.
const PATIENCE: Duration = Duration::from_secs(10);

/// Dropping it waits until the sender is gone.
struct Join(mpsc::Receiver<Infallible>);

impl Drop for Join {
    fn drop(&mut self) {
        // The SDK names a task that still runs after this.
        let _ = self.0.recv_timeout(PATIENCE);
    }
}

/// Like the SDK's `spawn_blocking`, but dropping `tasks` waits for `task`.
pub fn spawn(
    tasks: &mut TaskManager,
    name: &'static str,
    group: Option<&'static str>,
    task: impl Future<Output = ()> + Send + 'static,
) {
    let (running, ended) = mpsc::channel();
    // The manager signals the exit before it drops what it keeps alive.
    tasks.keep_alive(Join(ended));
    tasks.spawn_essential_handle().spawn_blocking(name, group, async move {
        let _running = running;
        task.await
    });
}
