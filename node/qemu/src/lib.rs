//! The workload driver that gives each lease a QEMU virtual machine.
//!
//! Each verb is a short process that works in the lease's state folder. All that it knows of a
//! machine is there, so a machine outlives the provider and needs nothing to be adopted again.

pub mod config;
mod disk;
mod errors;
mod monitor;
mod process;
mod seed;

use config::Config;
use monitor::Monitor;
use serde_json::{json, Value};
use std::{
    fs,
    io::{self, Read},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use tenure_ssh::{Login, Order};
use tokio::time::sleep;

const POLL: Duration = Duration::from_millis(100);
/// A QEMU that has been frozen for this long is replaced. The disk is kept, and the memory lost.
const HUNG: Duration = Duration::from_secs(60);
const HANDSHAKE_LIMIT: Duration = Duration::from_secs(3);

fn fail<T>(cause: impl Into<String>) -> io::Result<T> {
    Err(io::Error::other(cause.into()))
}

/// The part of the driver contract's input that a machine depends on.
#[derive(serde::Deserialize)]
pub struct Lease {
    lease: String,
    vcpus: u32,
    memory_gib: u32,
    disk_gib: u32,
    workload: String,
    interval_secs: u64,
    /// Absent before the acceptance.
    start: Option<String>,
    state_dir: PathBuf,
}

impl Lease {
    pub fn read(input: impl Read) -> io::Result<Self> {
        Ok(serde_json::from_reader(input.take(1 << 20))?)
    }

    /// Paths are relative from here on: a socket's must be short, and QEMU splits at commas.
    fn enter(&self) -> io::Result<()> {
        fs::set_permissions(&self.state_dir, fs::Permissions::from_mode(0o700))?;
        std::env::set_current_dir(&self.state_dir)
    }
}

/// Boots the machine or adopts it, and returns the contract's output.
pub async fn start(config: &Path, lease: &Lease) -> io::Result<Value> {
    let config = Config::load(config).or_else(fail)?;
    lease.enter()?;
    let turn = take_turn()?;
    if process::is_running()? && Monitor::wait(HUNG).await.is_err() && !process::is_scheduled()? {
        process::end().await?;
    }
    if !process::is_running()? {
        let order = Order::parse(lease.workload.as_bytes()).or_else(fail)?;
        let image = disk::prepare(&config, order.image.as_deref(), lease.disk_gib).await?;
        seed::prepare(&lease.lease, &order)?;
        process::launch(&config, &image, lease)?;
    }
    let mut monitor = Monitor::wait(HUNG).await?;
    let port = monitor.forward_ssh(&config).await?;
    monitor.resume().await?;
    drop((monitor, turn));

    let (user, host_key) = (seed::USER.into(), seed::host_key()?);
    let login = Login { user, host: config.local_address().to_string(), port, host_key };
    // After the acceptance the guest is the consumer's, who may stop its SSH server.
    if lease.start.is_none() {
        await_boot(&login, config.boot_timeout).await?;
    }
    let ssh = json!({ "user": login.user, "host_key": tenure_ssh::show_host_key(&host_key) });
    Ok(json!({ "address": format!("{}:{port}", config.host), "ssh": ssh }))
}

/// Waits until the guest answers with the seed's host key, which shows that it has read the seed.
async fn await_boot(login: &Login, limit: Duration) -> io::Result<()> {
    let began = Instant::now();
    while let Err(cause) = login.handshake(HANDSHAKE_LIMIT).await {
        let mut monitor = Monitor::wait(HUNG).await?;
        let failure = match monitor.status().await?.as_str() {
            "running" if began.elapsed() < limit => None,
            "running" => Some(format!("did not boot within {} s", limit.as_secs())),
            other => Some(format!("failed to boot ({other})")),
        };
        if let Some(failure) = failure {
            return fail(format!("the image {failure}. {} ({cause})", monitor.last_words().await?));
        }
        drop(monitor);
        sleep(5 * POLL).await;
    }
    Ok(())
}

/// Succeeds if QEMU is supplying the machine. What the guest does with it is the consumer's
/// affair: one that has powered off or crashed is booted again, and counts as served.
pub async fn health(lease: &Lease) -> io::Result<()> {
    lease.enter()?;
    // The machine is served whether or not this works.
    let _ = errors::trim();
    let ask = async {
        let mut monitor = Monitor::wait(HUNG).await?;
        match monitor.status().await?.as_str() {
            "running" => Ok(()),
            status if monitor::is_guests_doing(status) => monitor.resume().await,
            other => fail(format!("QEMU's status is {other}")),
        }
    };
    // Half of what the daemon allows.
    let patience = Duration::from_secs(lease.interval_secs.min(10)) / 2;
    match tokio::time::timeout(patience, ask).await {
        Ok(outcome) => outcome,
        // A guest can keep QEMU too busy to answer, with a large flush or many connections.
        Err(_) if process::is_scheduled()? => Ok(()),
        Err(_) => fail("QEMU is frozen"),
    }
}

/// Ends QEMU, which frees its port, and deletes the disk and the keys.
pub async fn stop(lease: &Lease) -> io::Result<()> {
    if !lease.state_dir.exists() {
        return Ok(());
    }
    lease.enter()?;
    let _turn = take_turn()?;
    process::end().await?;
    disk::remove().and(seed::remove())
}

/// Keeps verbs that change the machine apart. One may be left over from a node that was killed.
fn take_turn() -> io::Result<fs::File> {
    let folder = fs::File::open(".")?;
    folder.lock().map(|()| folder)
}

/// Deleting what is not there is no failure.
fn gone(removal: io::Result<()>) -> io::Result<()> {
    removal.or_else(|error| (error.kind() == io::ErrorKind::NotFound).then_some(()).ok_or(error))
}

/// Writes a file whole or not at all, and durably.
fn save(name: &str, bytes: impl AsRef<[u8]>) -> io::Result<()> {
    fs::write("draft", bytes)?;
    fs::File::open("draft")?.sync_all()?;
    fs::rename("draft", name)
}
