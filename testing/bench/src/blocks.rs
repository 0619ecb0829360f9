//! Full blocks of daily claims, and of their payouts, on a real node and its database.

use crate::{
    genesis::{self, DAY},
    node::{Node, AUTHOR},
};
use anyhow::{Context, Result};
use frame_support::{dispatch::PerDispatchClass, weights::Weight};
use futures::{stream, StreamExt, TryStreamExt};
use serde_json::{json, Value};
use sp_core::Bytes;
use sp_runtime::generic::SignedBlock;
use std::{path::Path, time::Instant};
use tenure_attestation::{seconds, system_time};
use tenure_client::{Call, Chain, Head, Key, Scheme, Setting};
use tenure_runtime::{stage::*, OpaqueBlock, Runtime, RuntimeCall};
use tenure_uptime::{ClaimStatement, Counts};

/// Each makes one claim, on a lease with a consumer of its own: more than one block can hold.
const PROVIDERS: u32 = 2_000;
const WORKLOAD_BYTES: u32 = 128;

/// Starts `leases` leases, and returns a claim for each provider's first.
fn market(stage: &Stage, leases: u32) -> Vec<RuntimeCall> {
    // Late enough that no payout shares a block with the claims.
    pallet_leases::Parameters::<Runtime>::mutate(|params| params.rules.dispute_blocks = 3);
    let claim = |number| {
        let (provider, consumer) = (stage.provider(number), Actor::funded("consumer", number));
        let start = |_| {
            let deal = Deal::create(consumer, request(provider, consumer, 3 * DAY, WORKLOAD_BYTES));
            provider.send(stage.acceptance(deal, 1));
            deal
        };
        let deal = Vec::from_iter((0..leases.div_ceil(PROVIDERS)).map(start)).pop()?;
        let frame = deal.lease().frame(deal.id, 0)?;
        let counts = Counts { strong: 1_400, medium: 10, weak: 10 };
        let statement = ClaimStatement { frame, previous: [0; 32], root: deal.id, counts };
        Some(deal.claim(statement, true).into())
    };
    (0..PROVIDERS).filter_map(claim).collect()
}

/// The median milliseconds that the node takes to execute a block again, and its weight in them.
async fn time(chain: &Chain, head: Head) -> Result<(f64, f64)> {
    let signed: SignedBlock<OpaqueBlock> = chain.rpc("chain_getBlock", json!([head.hash])).await?;
    let (mut block, parent, mut times) = (signed.block, chain.parent(head).await?, Vec::new());
    block.header.digest.pop();
    for _ in 0..5 {
        let began = Instant::now();
        chain.runtime::<()>(("Core", "execute_block"), &block, parent).await?;
        times.push(began.elapsed());
    }
    times.sort();
    let weight = chain.storage(("System", "BlockWeight"), (), head).await?;
    let weight: PerDispatchClass<Weight> = weight.context("the block has no weight")?;
    Ok((times[2].as_secs_f64() * 1e3, weight.total().ref_time() as f64 / 1e9))
}

async fn measure(binary: &Path, leases: u32) -> Result<()> {
    let (folder, yesterday) = (tempfile::tempdir()?, system_time() - seconds(DAY + 600));
    let (storage, claims) = genesis::staged(yesterday, |stage| market(stage, leases))?;
    let spec = genesis::write_spec(folder.path(), storage)?;
    // Without its cache of the trie, the node reads each entry from the database.
    let flags = format!("{AUTHOR} --trie-cache-size 0");
    let mut node = Node::start(binary, folder.path(), &spec, &flags).await?;
    let chain = node.chain.clone();

    let birth = chain.head_at(0).await?.context("the node has no genesis block")?;
    let (setting, metadata) =
        (Setting { nonce: 0, genesis: birth.hash, birth }, chain.metadata(birth).await?);
    let mut transactions = Vec::new();
    for (call, number) in claims.into_iter().zip(0..) {
        let key = Key::from_secret(&Actor::secret("provider", number), Scheme::Ed25519);
        let key = key.context("a provider has no key")?;
        transactions.push(Bytes(setting.sign(&metadata, &key, &Call::encoded(call))?));
    }
    let mut number = chain.best().await?.number + 1;
    node.reach(number).await?;
    let submit = |transaction| chain.rpc::<Value>("author_submitExtrinsic", json!([transaction]));
    let submitted = stream::iter(transactions).map(submit).buffer_unordered(32);
    let mut unpaid = submitted.try_collect::<Vec<_>>().await?.len();

    // The fullest block of claims, and that of payouts.
    let mut fullest = [(0, birth); 2];
    while unpaid > 0 {
        number += 1;
        anyhow::ensure!(number < 60, "{unpaid} claims were never paid");
        node.reach(number).await?;
        let head = chain.head_at(number).await?.context("no block")?;
        let events = chain.events(head).await?;
        let counts = [("UptimeClaims", "Claimed"), ("Leases", "ClaimPaid")]
            .map(|(pallet, name)| events.iter().filter(|event| event.is(pallet, name)).count());
        unpaid -= counts[1];
        for (count, fullest) in counts.into_iter().zip(&mut fullest) {
            *fullest = std::cmp::max_by_key((count, head), *fullest, |(count, _)| *count);
        }
    }
    for ((count, head), kind) in fullest.into_iter().zip(["claims", "payouts"]) {
        let (millis, weight) = time(&chain, head).await?;
        let each = millis * 1e3 / count as f64;
        println!("{leases:>7} leases: {count:>4} {kind:<7} in {millis:4.0} ms of a {weight:4.0} ms weight, {each:.0} µs each");
    }
    Ok(())
}

pub async fn run(binary: &Path, sizes: &[u32]) -> Result<()> {
    for leases in sizes {
        measure(binary, *leases).await?;
    }
    Ok(())
}
