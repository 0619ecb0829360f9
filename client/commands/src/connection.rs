//! Running a command against a node, or the best of several.

use crate::{output::say, sending, usage, Failure};
use std::{future::Future, sync::Arc};
use tenure_client::{list_urls, Chain, Endpoints, Remote, Transport};

const MAX_ENDPOINTS: usize = 16;

/// Which nodes to talk to.
#[derive(Clone, Debug, clap::Args)]
pub struct Node {
    /// The node's RPC URL. Repeat it, or list several with commas, to go on with another if one is
    /// lost or stuck.
    #[arg(long, value_name = "URL", env = "TENURE_RPC", hide_env_values = true)]
    #[arg(default_value = "ws://127.0.0.1:9944")]
    rpc: Vec<String>,
    /// Once a transaction is sent, give up if no node shows a new final block for this long.
    #[arg(long, value_name = "TIME", env = "TENURE_RPC_WAIT", default_value = "1m")]
    #[arg(value_parser = tenure_input::duration_secs)]
    rpc_wait: u32,
}

impl Node {
    /// The chain, through the first `most` of the endpoints.
    fn chain(&self, most: usize) -> Result<Chain, Failure> {
        let mut urls: Vec<_> = self.rpc.iter().flat_map(|list| list_urls(list)).collect();
        if !(1..=MAX_ENDPOINTS).contains(&urls.len()) {
            return Err(usage(format!("--rpc: give from 1 to {MAX_ENDPOINTS} URLs")));
        }
        urls.truncate(most);
        let mut nodes = Vec::new();
        for (place, url) in (1..).zip(&urls) {
            let which = if urls.len() > 1 { format!(", URL {place}") } else { String::new() };
            let node = Remote::new(url).map_err(|cause| usage(format!("--rpc{which}: {cause}")))?;
            nodes.push((node.name(), Arc::new(node) as Arc<dyn Transport>));
        }
        Ok(Chain::through(Endpoints::new(nodes, say)))
    }

    fn run<T, F: Future<Output = Result<T, Failure>>>(
        &self,
        most: usize,
        task: impl FnOnce(Chain) -> F,
    ) -> Result<T, Failure> {
        let chain = self.chain(most)?;
        sending::set_patience(self.rpc_wait);
        block_on(task(chain.clone()))
            .inspect(|_| sending::tell_if_unprinted())
            .map_err(|failure| sending::explain(failure, &chain))
    }

    /// Runs `task` against the chain.
    pub fn with<T, F: Future<Output = Result<T, Failure>>>(
        &self,
        task: impl FnOnce(Chain) -> F,
    ) -> Result<T, Failure> {
        self.run(MAX_ENDPOINTS, task)
    }

    /// The same with the first endpoint alone, for a command about one node, such as its keys.
    pub fn with_first<T, F: Future<Output = Result<T, Failure>>>(
        &self,
        task: impl FnOnce(Chain) -> F,
    ) -> Result<T, Failure> {
        self.run(1, task)
    }

    /// The arguments that give another command the same.
    pub(crate) fn flags(&self) -> Vec<String> {
        let urls = self.rpc.iter().map(|list| format!("--rpc={list}"));
        urls.chain([format!("--rpc-wait={}s", self.rpc_wait)]).collect()
    }

    /// Whether that first endpoint is on another machine.
    pub fn is_remote(&self) -> bool {
        let first = self.rpc.iter().flat_map(|list| list_urls(list)).next();
        first.is_some_and(|url| Remote::new(&url).is_ok_and(|node| !node.is_on_this_machine()))
    }
}

pub fn block_on<T>(task: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(task);
    // A spare endpoint's name may still be being looked up.
    runtime.shutdown_background();
    outcome
}
