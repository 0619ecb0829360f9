//! `tenure chain`: any stored value and any call, for what has no command of its own.

use crate::{
    any_call::{arguments, Asked, Named},
    output::{fields, listing},
    usage, Node, Outcome, Output,
};
use serde_json::json;
use tenure_client::Chain;
use tenure_council::Entry;
use tenure_input::printable;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Show the node's chain, its newest blocks, and its peer id.
    Info {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// List the chain's calls, with their arguments.
    Calls {
        /// Only those with this in their name.
        name: Option<String>,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Show a stored value.
    Query {
        /// Such as session.queuedKeys, or system.account.
        item: String,
        /// The keys of a map.
        #[arg(value_name = "KEY")]
        keys: Vec<String>,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Make any call from your own account.
    Send {
        #[command(flatten)]
        call: Named,
        #[command(flatten)]
        asked: Box<Asked>,
    },
}

async fn info(chain: Chain, output: Output) -> Outcome {
    let (finalized, best) = (chain.finalized().await?, chain.best().await?);
    let name: String = chain.rpc("system_chain", json!([])).await?;
    let peer: String = chain.rpc("system_localPeerId", json!([])).await?;
    let (name, peer) = (printable(name.as_bytes()), printable(peer.as_bytes()));
    let genesis = chain.head_at(0).await?.unwrap_or_default().hash;
    let version = chain.metadata(best).await?.spec_version;
    let record = json!({
        "chain": name, "genesis": genesis, "spec_version": version,
        "best": best.number, "finalized": finalized.number, "peer_id": peer,
    });
    let text = fields([
        ("Chain", name),
        ("Genesis", format!("{genesis:?}")),
        ("Runtime", format!("version {version}")),
        ("Best block", best.number.to_string()),
        ("Final block", finalized.number.to_string()),
        ("Peer id", peer),
    ]);
    output.print(record, text);
    Ok(())
}

async fn calls(chain: Chain, name: &str, output: Output) -> Outcome {
    let metadata = chain.metadata(chain.best().await?).await?;
    let mut calls = tenure_council::signatures(&metadata).map_err(crate::Failure::Error)?;
    calls.retain(|one| one.call.to_lowercase().contains(&name.to_lowercase()));
    let rows = calls
        .iter()
        .map(|one| [format!("{}({})", one.call, one.arguments.join(", ")), one.summary.clone()]);
    let text = listing(["CALL", "WHAT IT DOES"], rows.collect(), "No call has such a name.");
    output.print(json!({ "calls": calls }), text);
    Ok(())
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Info { node, output } => node.with_first(|chain| info(chain, *output)),
            Self::Calls { name, node, output } => {
                node.with(|chain| calls(chain, name.as_deref().unwrap_or_default(), *output))
            }
            Self::Query { item, keys, node, output } => node.with(async |chain| {
                let (keys, best) = (arguments(keys)?, chain.best().await?);
                let entry =
                    Entry::new(&*chain.metadata(best).await?, item, &keys).map_err(usage)?;
                let stored = entry.read(&chain, best).await?;
                output.print(&stored, format!("{:#}", stored.value).trim_start());
                Ok(())
            }),
            Self::Send { call, asked } => asked.sender.node.with(async |chain| {
                asked.send(&chain, &call.encode(&chain).await?, Vec::new()).await
            }),
        }
    }
}
