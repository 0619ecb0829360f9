//! Running a command against a node.

use crate::{usage, Failure};
use std::{future::Future, sync::Arc};
use tenure_client::{Chain, Remote};

/// Which node to talk to.
#[derive(Debug, clap::Args)]
pub struct Node {
    /// The node's RPC URL.
    #[arg(long, value_name = "URL", env = "TENURE_RPC", default_value = "ws://127.0.0.1:9944")]
    rpc: String,
}

impl Node {
    /// Runs `task` against the node.
    pub fn with<T, F: Future<Output = Result<T, Failure>>>(
        &self,
        task: impl FnOnce(Chain) -> F,
    ) -> Result<T, Failure> {
        let remote = Remote::new(&self.rpc).map_err(|cause| usage(format!("--rpc: {cause}")))?;
        block_on(task(Chain::new(Arc::new(remote))))
    }
}

pub fn block_on<T>(task: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(task)
}
