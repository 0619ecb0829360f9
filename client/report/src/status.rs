//! The clock, finality and the timekeepers.

use crate::Time;
use serde::Serialize;
use serde_json::json;
use tenure_attestation::TimekeeperSet;
use tenure_client::{Chain, Error, Head};

#[derive(Serialize)]
pub struct Timekeepers {
    pub keys: Vec<String>,
    pub threshold: u32,
}

impl From<&TimekeeperSet> for Timekeepers {
    fn from(set: &TimekeeperSet) -> Self {
        let keys = set.keys.iter().map(|key| tenure_input::to_hex(key)).collect();
        Self { keys, threshold: set.threshold }
    }
}

#[derive(Serialize)]
pub struct Block {
    pub number: u32,
    /// Genesis has none.
    pub time: Option<Time>,
}

#[derive(Serialize)]
pub struct Status {
    pub chain: String,
    pub best: Block,
    pub finalized: Block,
    pub slot: u64,
    pub slot_millis: u32,
    pub iterations: u64,
    pub validators: usize,
    pub timekeepers: Option<Timekeepers>,
}

impl Status {
    pub async fn read(chain: &Chain) -> Result<Self, Error> {
        let (finalized, best) = (chain.finalized().await?, chain.best().await?);
        let block = async |head: Head| {
            let time = chain.block_record(head.number, best).await?.map(|block| Time(block.time));
            Ok::<_, Error>(Block { number: head.number, time })
        };
        let rules = chain.clock_rules(best).await?;
        Ok(Self {
            chain: chain.rpc("system_chain", json!([])).await?,
            best: block(best).await?,
            finalized: block(finalized).await?,
            slot: chain.runtime(("ClockApi", "current_slot"), (), best).await?,
            slot_millis: rules.config.slot_millis,
            iterations: rules.schedule.iterations.get(),
            validators: rules.authors.len(),
            timekeepers: chain.timekeepers(best).await?.as_ref().map(Into::into),
        })
    }
}
