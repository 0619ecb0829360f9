//! Bounding the threads that blocking work takes.
//!
//! Tokio starts a thread for each piece of it, and wakes idle ones in rotation, so on a busy node none
//! ever ends. A burst would keep its memory for good, and 512 threads would leave consensus none.

use std::{future::Future, sync::Arc};
use tokio::{sync::Semaphore, task::JoinError};

/// Work of one kind. What does not fit waits in order of arrival, without a thread.
#[derive(Clone)]
pub struct Lane(Arc<Semaphore>);

impl Lane {
    pub fn new(at_once: usize) -> Self {
        Self(Arc::new(Semaphore::new(at_once)))
    }

    /// Runs `work` on the caller's thread, so it may borrow.
    pub async fn in_place<T>(&self, work: impl FnOnce() -> T) -> T {
        let _turn = self.0.acquire().await;
        work()
    }

    /// Runs `work` on another thread. Once begun, it keeps its turn even if the caller goes away.
    pub async fn on_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, JoinError> {
        let turn = self.0.clone().acquire_owned().await;
        tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        })
        .await
    }

    /// Likewise, for a future that waits on another thread's work.
    pub async fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<T, JoinError> {
        let turn = self.0.clone().acquire_owned().await;
        tokio::spawn(async move {
            let _turn = turn;
            work.await
        })
        .await
    }
}
