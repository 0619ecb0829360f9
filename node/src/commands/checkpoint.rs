//! `tenure checkpoint`.

use serde_json::{json, Value};
use sp_core::H256;
use std::time::Duration;
use tenure_cli::{Failure, Node, Outcome, Output};
use tenure_client::{Chain, Head};
use tenure_consensus::warp::Checkpoint;

/// The final block may be in the middle of a change of voters, which finality soon passes.
const ATTEMPTS: u32 = 10;
const PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug, clap::Args)]
pub struct Command {
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

/// The checkpoint, or why the final block is none.
async fn read(chain: &Chain) -> Result<Result<Checkpoint, String>, Failure> {
    let at @ Head { hash, number } = chain.finalized().await?;
    let set_id = chain.runtime(("GrandpaApi", "current_set_id"), (), at).await?;
    let voters: Vec<(H256, u64)> =
        chain.runtime(("GrandpaApi", "grandpa_authorities"), (), at).await?;
    let voting = chain.rpc::<Value>("grandpa_roundState", json!([])).await?["setId"].take();
    if voting != set_id {
        return Ok(Err(format!(
            "the node votes in set {voting}, and block {number} names set {set_id}. Try again once new blocks are final. If this stays, follow \"Renumber the voters\" in the manual"
        )));
    }
    // Until a forced change is due, the runtime has the new set's number and the old set's voters.
    if chain.storage::<()>(("Grandpa", "PendingChange"), (), at).await?.is_some() {
        return Ok(Err(format!(
            "block {number} is in the middle of a change of voters. Try again once new blocks are final"
        )));
    }
    Ok(Ok(Checkpoint {
        number,
        hash,
        set_id,
        voters: voters.into_iter().map(|(key, _)| key).collect(),
    }))
}

pub async fn take(chain: &Chain) -> Result<Checkpoint, Failure> {
    for _ in 1..ATTEMPTS {
        if let Ok(checkpoint) = read(chain).await? {
            return Ok(checkpoint);
        }
        tokio::time::sleep(PAUSE).await;
    }
    read(chain).await?.map_err(Failure::Error)
}

impl Command {
    pub fn run(&self) -> Outcome {
        let checkpoint = self.node.with_first(async |chain| take(&chain).await)?;
        self.output.print(&checkpoint, format_args!("{:#}", json!(checkpoint)));
        Ok(())
    }
}
