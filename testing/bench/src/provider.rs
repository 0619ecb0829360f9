//! A real provider at a heartbeat a minute, with a simulated consumer for each lease.

mod consumer;
pub mod driver;
mod history;
mod site;

pub use history::Past;
pub use site::Site;

use crate::{
    genesis::DAY,
    node::{children, cpu_seconds, memory_mib, written_mib, Node},
};
use anyhow::{ensure, Context, Result};
use consumer::{sleep_until, Consumer, DELAY_SECS};
use std::{
    net::IpAddr,
    path::Path,
    time::{Duration, Instant},
};
use tenure_attestation::{seconds, system_time, Nanos};
use tenure_evidence::{Store, FILE, INTERVALS};
use tenure_uptime::{exchange::ROUTE, Interval, Parties};
use tokio::{sync::Barrier, task::JoinSet, time::sleep};

/// Time for the claims that fell due while the database was written.
const WARM_UP_SECS: u32 = 20;
/// Two heartbeats of every lease.
const WINDOW_MINUTES: u32 = 2;
const LONGEST_START: Duration = Duration::from_secs(300);
/// The server limits each address, so consumers dial from this many.
const ADDRESSES: u8 = 32;
/// A provider reads all of its leases again this often, which is a part of what a start costs.
const RELOAD_SECS: f64 = 3_600.0;

/// What a node and its driver have done so far.
struct Sample {
    node_secs: f64,
    driver_secs: f64,
    written_mib: f64,
    claims: usize,
    prunings: usize,
}

impl Sample {
    fn of(node: &Node) -> Result<Self> {
        let ((node_secs, mut driver_secs), log) = (node.cpu_seconds()?, node.log()?);
        for driver in children(node.pid())? {
            let (own, others) = cpu_seconds(driver)?;
            driver_secs += own + others;
        }
        let done =
            |step| log.lines().filter(|it| it.contains(step) && it.contains(") done")).count();
        let (claims, prunings) = (done(": Claim("), done(": Prune("));
        Ok(Self { node_secs, driver_secs, written_mib: written_mib(node.pid())?, claims, prunings })
    }
}

/// What one node used.
struct Usage {
    /// Until it had adopted every workload: by the clock, and of CPU.
    start_secs: (f64, f64),
    cores: f64,
    driver_cores: f64,
    peak_mib: f64,
    mib_a_second: f64,
    claims: usize,
    prunings: usize,
    /// How long its database took to open, after the node was killed.
    reopening: Duration,
    /// Countersigned heartbeats of the window that were in it.
    kept: usize,
}

async fn await_adoption(node: &Node, leases: usize) -> Result<()> {
    let (began, mut has_read) = (Instant::now(), false);
    // The count of workloads means nothing until a sample after the one that shows the chain.
    while leases > 0 && !(has_read && node.metric("tenure_provider_workloads_down").await? == 0.0) {
        ensure!(began.elapsed() < LONGEST_START, "it has not started:\n{}", node.log()?);
        has_read = node.metric("tenure_provider_staked_xusd").await.is_ok_and(|it| it > 0.0);
        sleep(Duration::from_secs(2)).await;
    }
    Ok(())
}

/// The intervals that begin in a window that opens at `from`.
fn due(site: &Site, from: Nanos) -> impl Iterator<Item = (Parties, u32)> + '_ {
    site.leases.iter().flat_map(move |parties| {
        let first = parties.timeline.begun_by(from);
        (first..first + WINDOW_MINUTES).map(|sequence| (*parties, sequence))
    })
}

fn consumers(site: &Site, port: u16, from: Nanos) -> Result<JoinSet<Result<()>>> {
    let client = |host| {
        reqwest::Client::builder().no_proxy().local_address(IpAddr::from([127, 0, 1, host])).build()
    };
    let clients: Vec<_> = (1..=ADDRESSES).map(client).collect::<Result<_, _>>()?;
    let (url, key) = (format!("http://127.0.0.1:{port}{ROUTE}"), history::secret("consumer")?);
    let attend = |((parties, sequence), client)| {
        Consumer { client, url: url.clone(), parties, key }.attend(sequence)
    };
    Ok(due(site, from).zip(clients.into_iter().cycle()).map(attend).collect())
}

/// All nodes wait for each other, so that no start or reading of one is in another's window.
async fn measure(binary: &Path, site: &Site, together: &Barrier) -> Result<Usage> {
    let began = Instant::now();
    let (node, port) = site.start(binary).await?;
    await_adoption(&node, site.leases.len()).await?;
    let start_secs = (began.elapsed().as_secs_f64(), node.cpu_seconds()?.0);
    together.wait().await;

    let (from, window) = (system_time() + seconds(WARM_UP_SECS), 60 * WINDOW_MINUTES);
    let consumers = consumers(site, port, from)?;
    sleep_until(from + seconds(DELAY_SECS)).await;
    let before = Sample::of(&node)?;
    sleep_until(from + seconds(DELAY_SECS + window)).await;
    let (after, peak_mib) = (Sample::of(&node)?, memory_mib(node.pid(), "VmHWM")?);
    if let Some(first) = consumers.join_all().await.into_iter().find_map(Result::err) {
        eprintln!("With {} leases, a consumer failed: {first:#}", site.leases.len());
    }
    together.wait().await;
    drop(node);

    let killed = Instant::now();
    let store = Store::open(&site.evidence)?;
    let (reopening, rows, mut kept) = (killed.elapsed(), store.read()?, 0);
    for (parties, sequence) in due(site, from) {
        let row = rows.get(&INTERVALS, &parties.lease, sequence)?;
        kept += usize::from(matches!(row, Some(Interval::Strong(..))));
    }
    let window = f64::from(window);
    Ok(Usage {
        start_secs,
        cores: (after.node_secs - before.node_secs) / window,
        driver_cores: (after.driver_secs - before.driver_secs) / window,
        peak_mib,
        mib_a_second: (after.written_mib - before.written_mib) / window,
        claims: after.claims - before.claims,
        prunings: after.prunings - before.prunings,
        reopening,
        kept,
    })
}

fn report(site: &Site, usage: &Usage, idle: &Usage) -> Result<()> {
    let Usage { start_secs, driver_cores, peak_mib, mib_a_second, reopening, .. } = usage;
    let Usage { claims, prunings, kept, .. } = usage;
    let (leases, stored) = (site.leases.len(), site.heartbeats);
    let (node, reload) = (usage.cores - idle.cores, start_secs.1 - idle.start_secs.1);
    let (reload, due) = (reload.max(0.0) / RELOAD_SECS, leases * WINDOW_MINUTES as usize);
    let gib = site.evidence.join(FILE).metadata()?.len() as f64 / f64::from(1 << 30);
    let all = node + driver_cores + reload;
    println!("Cores for a provider with {leases} leases, its driver included: {all:.3}");
    println!("  {node:.3} for the node above an idle one, {driver_cores:.3} for the driver, at most {reload:.3} for the hourly reload");
    println!("  {kept} of {due} heartbeats countersigned and on disk, {claims} claims, {prunings} prunings; {mib_a_second:.1} MiB written a second");
    println!("  On {stored} heartbeats in a file of {gib:.1} GiB it started in {:.0} s, with {peak_mib:.0} MiB at the peak; after a kill the file opened in {reopening:.1?}", start_secs.0);
    // A provider that does less than its work is cheap for nothing.
    ensure!(*kept >= due - due / 100, "too few heartbeats were countersigned");
    let claims_due = due / (DAY as usize / 60);
    ensure!(*claims.min(prunings) >= claims_due / 3, "too few claims were made, or pruned");
    Ok(())
}

/// The nodes run side by side, since the kernel accounts for each process apart.
pub async fn run(binary: &Path, sizes: &[u32]) -> Result<()> {
    let (folder, began, mut sites) = (tempfile::tempdir()?, Instant::now(), Vec::new());
    for (number, leases) in [0].iter().chain(sizes).enumerate() {
        let own = folder.path().join(number.to_string());
        std::fs::create_dir(&own)?;
        sites.push(Site::prepare(&own, *leases, Past::TwoDays)?);
    }
    eprintln!("The chains and the databases took {:.0?} to write", began.elapsed());
    let together = Barrier::new(sites.len());
    let all = sites.iter().map(|site| measure(binary, site, &together));
    let usages = futures::future::try_join_all(all).await?;
    let idle = usages.first().context("nothing ran")?;
    println!("An idle node: {:.3} cores, {:.0} MiB at the peak", idle.cores, idle.peak_mib);
    sites.iter().zip(&usages).skip(1).try_for_each(|(site, usage)| report(site, usage, idle))
}
