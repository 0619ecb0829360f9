//! Group commit: writers that are waiting for the disk share one transaction.
//! Each waits for its flush, so a batch is no longer than its callers have threads.

use crate::{failed, Error};
use parking_lot::Mutex;
use redb::WriteTransaction;
use std::sync::{
    atomic::{AtomicUsize, Ordering::SeqCst},
    Arc, OnceLock,
};

/// Tells a batch's writers whether it is durable. Dropped unset, it says that it is not.
#[derive(Default)]
struct Verdict(Arc<OnceLock<bool>>);

impl Drop for Verdict {
    fn drop(&mut self) {
        let _ = self.0.set(false);
    }
}

struct Batch {
    transaction: WriteTransaction,
    verdict: Verdict,
}

#[derive(Default)]
pub(crate) struct Batches {
    /// Left here only while another writer is queued, who then finishes it.
    open: Mutex<Option<Batch>>,
    queued: AtomicUsize,
}

impl Batches {
    /// Applies `change` to the open transaction, and returns once that is durable.
    pub(crate) fn join<T, E: From<Error>>(
        &self,
        begin: impl FnOnce() -> Result<WriteTransaction, Error>,
        change: impl FnOnce(&WriteTransaction) -> Result<T, E>,
    ) -> Result<T, E> {
        self.queued.fetch_add(1, SeqCst);
        let mut open = self.open.lock();
        self.queued.fetch_sub(1, SeqCst);
        let batch = match open.take() {
            Some(batch) => batch,
            None => Batch { transaction: begin()?, verdict: Verdict::default() },
        };
        let result = change(&batch.transaction)?;
        let durable = batch.verdict.0.clone();
        if self.queued.load(SeqCst) > 0 {
            *open = Some(batch);
        } else {
            batch.transaction.commit().map_err(failed)?;
            let _ = durable.set(true);
        }
        drop(open);
        durable.wait().then_some(result).ok_or(Error::Undone.into())
    }
}
