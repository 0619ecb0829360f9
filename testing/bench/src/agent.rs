//! A real agent, with the leases of a real provider at a heartbeat a minute.

use crate::{
    node::{cpu_seconds, free_port, memory_mib, metric, written_mib},
    provider,
};
use anyhow::{ensure, Context, Result};
use std::{fs, path::Path, process::Stdio, time::Duration};
use tenure_agent::{Home, Settings};
use tenure_runtime::stage::Actor;
use tokio::{process::Command, time::sleep};

/// Each lease runs this once an interval. It costs the agent what any probe of a user's does.
const PROBE: &str = "/bin/true";
/// Time for the agent to catch up with each lease, once it has listed them.
const WARM_UP: Duration = Duration::from_secs(70);
/// Two heartbeats of every lease.
const WINDOW_MINUTES: u32 = 2;
const SIGNED: &str = "tenure_agent_intervals_total{outcome=\"countersigned\"}";

pub async fn run(binary: &Path, leases: u32) -> Result<()> {
    let folder = tempfile::tempdir()?;
    // With a history, the agent would spend the run on catching up.
    let site = provider::Site::prepare(folder.path(), leases, provider::Past::Blank)?;
    let (node, _) = site.start(binary).await?;
    // The staged leases have their consumer's own key as their heartbeat key.
    let (home, port) = (Home(folder.path().join("renter")), free_port()?);
    let key = home.add_key(&Actor::secret("consumer", 0))?;
    home.set(
        &key.public,
        &Settings { probe: Some(PROBE.into()), ..Settings::usual(key.account()) },
    )?;

    let flags = format!(
        "agent --rpc ws://127.0.0.1:{} --listen 127.0.0.1:{port} --data-dir",
        node.rpc_port
    );
    let mut command = Command::new(binary);
    command.args(flags.split(' ')).arg(&home.0).env_clear().stdout(Stdio::null());
    let mut agent = command.stderr(Stdio::null()).kill_on_drop(true).spawn()?;
    let pid = agent.id().context("the agent has ended")?;
    while !metric(port, "tenure_ready").await.is_ok_and(|ready| ready > 0.0) {
        ensure!(agent.try_wait()?.is_none(), "the agent has ended");
        sleep(Duration::from_millis(500)).await;
    }
    sleep(WARM_UP).await;

    let count =
        async || anyhow::Ok((cpu_seconds(pid)?, written_mib(pid)?, metric(port, SIGNED).await?));
    let (before, secs) = (count().await?, f64::from(60 * WINDOW_MINUTES));
    sleep(Duration::from_secs_f64(secs)).await;
    let ((own, probes), written, signed) = count().await?;
    let (own, probes) = ((own - before.0 .0) / secs, (probes - before.0 .1) / secs);
    let (written, signed, due) =
        ((written - before.1) / secs, signed - before.2, leases * WINDOW_MINUTES);
    let (mib, files) =
        (memory_mib(pid, "VmHWM")?, fs::read_dir(format!("/proc/{pid}/fd"))?.count());
    println!("{leases} leases: {own:.3} cores, {probes:.3} more in the probe {PROBE}, {mib:.0} MiB at the peak");
    println!("{files} open files, {written:.2} MiB written a second; {signed} of {due} heartbeats countersigned");
    // An agent that does less than its work is cheap for nothing.
    ensure!(signed >= 0.95 * f64::from(due), "too few heartbeats were countersigned");
    Ok(())
}
