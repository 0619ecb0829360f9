//! A chain with many renters and providers, for the console's benchmark in `testing/tools`.

use crate::genesis::{self, DAY};
use anyhow::{ensure, Result};
use serde_json::json;
use std::path::Path;
use tenure_attestation::{seconds, system_time};
use tenure_runtime::stage::*;

/// The leases of the renter whose list is timed: one page.
const OWN_LEASES: u32 = 50;
const LEASES_A_RENTER: u32 = 10;
const LEASES_A_PROVIDER: u32 = 100;
/// How many other renters are named, each with one of its leases.
const SAMPLES: usize = 100;

/// Starts the leases, and gives the last of each renter.
fn market(stage: &Stage, leases: u32) -> Vec<Deal> {
    let providers = (0..leases.div_ceil(LEASES_A_PROVIDER)).map(|number| stage.provider(number));
    let mut providers = Vec::from_iter(providers).into_iter().cycle();
    let others = (OWN_LEASES..leases).step_by(LEASES_A_RENTER as usize);
    let counts = others.map(|first| LEASES_A_RENTER.min(leases - first));
    let rent = |(number, count)| {
        let consumer = Actor::funded("consumer", number);
        let start = |provider| {
            let deal = Deal::create(consumer, request(provider, consumer, 3 * DAY, 128));
            provider.send(stage.acceptance(deal, 1));
            deal
        };
        Vec::from_iter(providers.by_ref().take(count as usize).map(start)).pop()
    };
    (0..).zip([OWN_LEASES].into_iter().chain(counts)).filter_map(rent).collect()
}

/// Writes the chain's spec in `folder`, and prints what is in it as JSON.
pub fn write(folder: &Path, leases: u32) -> Result<()> {
    ensure!(leases >= OWN_LEASES, "the chain needs at least {OWN_LEASES} leases");
    let began = system_time() - seconds(60);
    let (storage, deals) = genesis::staged(began, |stage| market(stage, leases))?;
    let named = deals.iter().take(SAMPLES).map(|deal| {
        let (account, lease) = (deal.consumer.account(), tenure_input::to_hex(&deal.id));
        json!({ "account": account.to_string(), "lease": lease })
    });
    let spec = genesis::write_spec(folder, storage)?;
    println!("{}", json!({ "spec": spec, "own": OWN_LEASES, "renters": Vec::from_iter(named) }));
    Ok(())
}
