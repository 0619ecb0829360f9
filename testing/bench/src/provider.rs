//! A real provider at a heartbeat a minute, with a simulated consumer for each lease.

use crate::{
    genesis::{self, DAY},
    node::{free_port, Node, AUTHOR},
};
use anyhow::{ensure, Context, Result};
use codec::{Decode, Encode};
use sp_core::{ed25519, Pair};
use std::{fs, net::IpAddr, path::Path, time::Duration};
use tenure_attestation::{seconds, system_time, Nanos};
use tenure_evidence::{Store, INTERVALS};
use tenure_runtime::stage::*;
use tenure_uptime::{exchange::*, Endorsement::Countersigned, Interval, LeaseId, Parties, Tier};
use tokio::task::JoinSet;

/// Time for the provider to adopt its workloads.
const WARM_UP_SECS: u32 = 40;
/// One heartbeat of every lease.
const WINDOW_SECS: u32 = 60;
/// The server limits each address, so consumers dial from this many.
const ADDRESSES: u8 = 32;
const CONFIG: &str =
    "driver = '/bin/true'\n[offer]\nvcpus = 65536\nmemory = '1024TiB'\ndisk = '16384TiB'\n";

/// Leases whose starts, and so whose heartbeats and claims, are spread over the past day.
fn market(stage: &Stage, began: Nanos, leases: u32) -> Vec<Parties> {
    let (provider, consumer) = (stage.provider(0), Actor::funded("consumer", 0));
    let start = |number| {
        set_time(began + seconds(DAY) / Nanos::from(leases) * Nanos::from(number));
        let deal = Deal::create(consumer, request(provider, consumer, 3 * DAY, 128));
        provider.send(stage.acceptance(deal, 1));
        deal.lease().parties(deal.id)
    };
    (0..leases).map(start).collect()
}

fn secret(role: &str) -> Result<ed25519::Pair> {
    Ok(ed25519::Pair::from_string(&Actor::secret(role, 0), None)?)
}

async fn sleep_until(time: Nanos) {
    tokio::time::sleep(Duration::from_nanos((time - system_time()).max(0).unsigned_abs())).await
}

/// Fetches and countersigns the first heartbeat after `from`, as `tenure lease watch` would.
async fn consume(
    (client, url): (reqwest::Client, String),
    (parties, key): (Parties, ed25519::Pair),
    from: Nanos,
) -> Result<(LeaseId, u32)> {
    let (lease, sequence) = (parties.lease, parties.timeline.begun_by(from));
    let ask = async |signatures| {
        let request = Request { lease, from: sequence, signatures };
        let response = client.post(&url).body(request.encode()).send().await?;
        let reply = Reply::decode(&mut &response.error_for_status()?.bytes().await?[..])?;
        reply.intervals.first().copied().context("the heartbeat is late")
    };
    sleep_until(parties.timeline.begin_of(sequence) + seconds(2)).await;
    let offered = ask(Vec::new()).await?;
    offered.check(&parties, sequence)?;
    let hash = offered.beat().context("no heartbeat")?.endorsement_hash(&lease, Countersigned);
    let signature = ConsumerSignature::Heartbeat(sequence, Countersigned, key.sign(&hash).0);
    ensure!(ask(vec![signature]).await?.tier() == Some(Tier::Strong), "it was not taken");
    Ok((lease, sequence))
}

/// What one node used.
struct Usage {
    cores: f64,
    driver_cores: f64,
    mib: f64,
    /// Countersigned heartbeats that were on disk after the node was killed.
    kept: usize,
}

/// Starts a provider in `folder` with so many running leases, and gives its HTTP port.
pub async fn start(binary: &Path, folder: &Path, leases: u32) -> Result<(Node, u16, Vec<Parties>)> {
    let began = system_time() - seconds(DAY + 60);
    let (storage, all) = genesis::staged(began, |stage| market(stage, began, leases))?;
    let (spec, port) = (genesis::write_spec(folder, storage)?, free_port()?);
    let name = [&tenure_workload::KEY_TYPE.0[..], &secret("provider")?.public()].concat();
    fs::create_dir(folder.join("keys"))?;
    let file = folder.join("keys").join(&tenure_input::to_hex(&name)[2..]);
    fs::write(file, format!("{:?}", Actor::secret("provider", 0)))?;
    fs::write(folder.join("provider.toml"), CONFIG)?;
    let flags = format!(
        "{AUTHOR} --keystore-path keys --provider --provider-config provider.toml \
         --workload-version 3 --http-port {port}"
    );
    let mut node = Node::start(binary, folder, &spec, &flags).await?;
    node.reach(4).await?;
    Ok((node, port, all))
}

async fn measure(binary: &Path, leases: u32) -> Result<Usage> {
    let folder = tempfile::tempdir()?;
    let (node, port, all) = start(binary, folder.path(), leases).await?;
    let from = system_time() + seconds(WARM_UP_SECS);
    let client = |host| {
        reqwest::Client::builder().no_proxy().local_address(IpAddr::from([127, 0, 1, host])).build()
    };
    let clients: Vec<_> = (1..=ADDRESSES).map(client).collect::<Result<_, _>>()?;
    let (mut consumers, key) = (JoinSet::new(), secret("consumer")?);
    for (parties, client) in all.into_iter().zip(clients.into_iter().cycle()) {
        let url = format!("http://127.0.0.1:{port}{ROUTE}");
        consumers.spawn(consume((client, url), (parties, key), from));
    }
    sleep_until(from + seconds(2)).await;
    let (before, mut mib) = (node.cpu_seconds()?, 0f64);
    for second in 1..=WINDOW_SECS {
        sleep_until(from + seconds(2 + second)).await;
        mib = mib.max(node.resident_mib()?);
    }
    let (after, outcomes) = (node.cpu_seconds()?, consumers.join_all().await);
    drop(node);

    let store = Store::open(&folder.path().join("chains/bench/provider/evidence"))?;
    let (rows, mut kept) = (store.read()?, 0);
    if let Some(Err(first)) = outcomes.iter().find(|outcome| outcome.is_err()) {
        eprintln!("With {leases} leases, a consumer failed: {first:#}");
    }
    for (lease, sequence) in outcomes.into_iter().flatten() {
        kept += usize::from(matches!(
            rows.get(&INTERVALS, &lease, sequence)?,
            Some(Interval::Strong(..))
        ));
    }
    let window = f64::from(WINDOW_SECS);
    let (cores, driver_cores) = ((after.0 - before.0) / window, (after.1 - before.1) / window);
    Ok(Usage { cores, driver_cores, mib, kept })
}

/// The nodes run side by side, since the kernel accounts for each process apart.
pub async fn run(binary: &Path, sizes: &[u32]) -> Result<()> {
    let all = [0].iter().chain(sizes).map(|leases| measure(binary, *leases));
    let usages = futures::future::try_join_all(all).await?;
    let (idle, busy) = usages.split_first().context("nothing ran")?;
    println!("An idle node: {:.3} cores, {:.0} MiB", idle.cores, idle.mib);
    for (leases, Usage { cores, driver_cores, mib, kept }) in sizes.iter().zip(busy) {
        let (cores, mib) = (cores - idle.cores, mib - idle.mib);
        println!("{leases:>6} leases: {cores:+.3} cores, {driver_cores:+.3} for the driver, {mib:+.0} MiB; {kept} heartbeats countersigned and on disk");
    }
    Ok(())
}
