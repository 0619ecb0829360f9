//! `tenure checkpoint`.

use super::{Failure, Node, Outcome, Output};
use serde_json::{json, Value};
use sp_core::H256;
use tenure_client::{Chain, Head};
use tenure_consensus::warp::Checkpoint;

/// Finality may pass a change of voters between two reads.
const ATTEMPTS: u32 = 3;

#[derive(Debug, clap::Args)]
pub struct Command {
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

async fn read(chain: &Chain) -> Result<Checkpoint, Failure> {
    let at @ Head { hash, number } = chain.finalized().await?;
    let set_id = chain.runtime("GrandpaApi_current_set_id", (), at).await?;
    let voters: Vec<(H256, u64)> = chain.runtime("GrandpaApi_grandpa_authorities", (), at).await?;
    let voting = chain.rpc::<Value>("grandpa_roundState", json!([])).await?["setId"].take();
    if voting != set_id {
        return Err(Failure::Error(format!(
            "the node votes in set {voting}, and block {number} names set {set_id}. Try again once new blocks are final. If this stays, follow \"Renumber the voters\" in the manual"
        )));
    }
    Ok(Checkpoint {
        number,
        hash,
        set_id,
        voters: voters.into_iter().map(|(key, _)| key).collect(),
    })
}

impl Command {
    pub fn run(&self) -> Outcome {
        let checkpoint = self.node.with(async |chain| {
            for _ in 1..ATTEMPTS {
                if let Ok(checkpoint) = read(&chain).await {
                    return Ok(checkpoint);
                }
            }
            read(&chain).await
        })?;
        self.output.print(&checkpoint, format_args!("{:#}", json!(checkpoint)));
        Ok(())
    }
}
