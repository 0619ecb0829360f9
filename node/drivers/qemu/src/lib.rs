//! The workload driver that gives each lease a QEMU virtual machine.
//!
//! Each verb is a short process that works in the lease's state folder. All that it knows of a
//! machine is there, so a machine outlives the provider and needs nothing to be adopted again.

pub mod cgroup;
pub mod config;
mod console;
mod disk;
mod errors;
mod fence;
mod folder;
pub mod gate;
pub mod host;
mod liveness;
mod monitor;
mod ports;
mod power;
mod process;
mod seed;
pub mod trial;

use async_trait::async_trait;
use config::Config;
use monitor::Monitor;
use std::{io, path::PathBuf, time::Duration};
use tenure_driver::{Console, Delivery, Driver, Lease, Outcome, Started, Verb};
use tenure_order::{Order, Port};
use tenure_program::Program;
use tenure_ssh::Login;
use tenure_uptime::access::{Access, Ssh};

const POLL: Duration = Duration::from_millis(100);
/// A QEMU that has been frozen for this long is replaced. The disk is kept, and the memory lost.
const HUNG: Duration = Duration::from_secs(60);

fn fail<T>(cause: impl Into<String>) -> io::Result<T> {
    Err(io::Error::other(cause.into()))
}

/// The driver. A verb changes the working folder, so each needs a process of its own.
pub struct Qemu {
    /// The provider's file. Only `start` reads it, so a mistake in it harms no running machine.
    pub config: PathBuf,
    /// Given a [`gate::Policy`]'s arguments, this runs [`gate::run`].
    pub gate: Program,
}

/// Whether a running QEMU can never serve again.
async fn is_lost() -> io::Result<bool> {
    Ok(liveness::has_lost_gate()?
        || Monitor::wait(HUNG).await.is_err() && !liveness::is_scheduled()?)
}

#[async_trait]
impl Driver for Qemu {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        let user_data = delivery.and_then(Delivery::user_data);
        let config = Config::load(&self.config).or_else(fail)?;
        let order = Order::parse(lease.workload.as_bytes()).or_else(fail)?;
        folder::enter(lease)?;
        let turn = folder::take_turn()?;
        // With either, the consumer's code runs before anything is paid.
        let customised = user_data.is_some() || order.resume.is_some();
        if !liveness::is_running()? || is_lost().await? {
            process::end().await?;
            let image = disk::prepare(&config, &order, lease).await?;
            seed::prepare(lease, &order, user_data)?;
            if customised && !lease.is_accepted() {
                folder::save(gate::HOLD, "")?;
            }
            process::launch(&config, &image, lease, &self.gate).await?;
        } else if config.limits.cpu {
            process::confine(lease);
        }
        let mut monitor = Monitor::wait(HUNG).await?;
        let forwards = ports::forward(&mut monitor, &config, &order, lease).await?;
        monitor.resume().await?;
        drop((monitor, turn));

        let (user, host_key) = (seed::USER.to_owned(), seed::host_key()?);
        let port = |guest: &Port| forwards.get(guest).copied().unwrap_or_default();
        // After the acceptance the guest is the consumer's, who may stop its SSH server.
        if !lease.is_accepted() {
            let host = config.local_address().to_string();
            let login = Login { user: user.clone(), host, port: port(&Port::SSH), host_key };
            match power::await_boot(&login, config.boot_timeout).await? {
                Ok(()) => {}
                // Its owner may have changed its SSH server, and a refusal would lose the data.
                Err(failure) if failure.still_runs && order.resume.is_some() => {}
                // The reason becomes public, and the console may show secrets.
                Err(failure) if customised => {
                    fail(format!("the image {} with this user data or disk", failure.what))?
                }
                Err(failure) => fail(format!("the image {}. {}", failure.what, failure.details))?,
            }
        }
        folder::remove(&[gate::HOLD])?;
        let address = |guest: &Port| format!("{}:{}", config.host, port(guest));
        Ok(Started {
            access: Some(Access {
                address: address(&Port::SSH),
                ssh: Some(Ssh { user, host_key }),
            }),
            ports: order.ports().iter().map(|guest| (*guest, address(guest))).collect(),
        })
    }

    /// Succeeds if QEMU is supplying the machine. What the guest does with it is the consumer's
    /// affair: one that has powered off or crashed is booted again, and counts as served.
    async fn health(&self, lease: &Lease) -> Outcome {
        folder::enter(lease)?;
        // The machine is served whether or not this works.
        let _ = errors::trim();
        let ask = async {
            fence::mend().await;
            let mut monitor = Monitor::wait(HUNG).await?;
            if liveness::has_lost_gate()? {
                return fail("the machine's network gate has ended");
            }
            match monitor.status().await?.as_str() {
                "running" => {}
                // A reboot that is under way is waiting to see this very status.
                status if monitor::is_guests_doing(status) && folder::is_busy()? => {}
                status if monitor::is_guests_doing(status) => monitor.resume().await?,
                other => return fail(format!("QEMU's status is {other}")),
            }
            let _ = console::collect(&mut monitor).await;
            Ok(())
        };
        Ok(match tokio::time::timeout(Verb::Health.limit(lease) / 2, ask).await {
            Ok(outcome) => outcome,
            // A guest can keep QEMU too busy to answer, with a large flush or many connections.
            Err(_) if liveness::is_scheduled()? => Ok(()),
            Err(_) => fail("QEMU is frozen"),
        }?)
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        if !lease.state_dir.exists() {
            return Ok(());
        }
        folder::enter(lease)?;
        let _turn = folder::take_turn()?;
        process::end().await?;
        Ok(disk::remove().and(seed::remove()).and(console::remove()).and(ports::remove())?)
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        if !lease.state_dir.exists() {
            return Ok(());
        }
        folder::enter(lease)?;
        let _turn = folder::take_turn()?;
        power::shut_down().await;
        process::end().await?;
        Ok(ports::set_aside()?)
    }

    async fn reboot(&self, lease: &Lease) -> Outcome {
        folder::enter(lease)?;
        let _turn = folder::take_turn()?;
        Ok(power::reboot().await?)
    }

    async fn logs(&self, lease: &Lease, from: u64) -> Outcome<Console> {
        folder::enter(lease)?;
        // What was collected before is most wanted when QEMU does not answer.
        let collect = async { console::collect(&mut Monitor::wait(HUNG).await?).await };
        let _ = tokio::time::timeout(Verb::Logs.limit(lease) / 2, collect).await;
        Ok(console::read(from)?)
    }
}
