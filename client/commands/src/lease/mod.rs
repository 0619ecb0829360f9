//! `tenure lease`.

mod access;
mod address;
mod change;
mod contact;
mod containers;
mod copy;
mod create;
mod delegate;
mod deploy;
mod forward;
mod home;
mod line;
mod logs;
mod machine;
mod order;
mod plan;
mod preflight;
mod private;
mod quote;
mod reach;
mod recover;
mod renew;
mod renting;
mod request;
mod resume;
mod risk;
mod search;
mod show;
mod speed;
mod ssh;
mod status;
mod tail;
mod terms;
mod timeline;
mod unfinished;
mod watch;

pub use contact::Contact;
pub use deploy::{rollout, Deploy};
pub use home::Home;
pub use reach::Reach;
pub use tail::{Tail, MAX_TAIL_BYTES};
pub use watch::{executable, Watching};

use crate::{Failure, Node, Outcome, Output};
use tenure_client::{calls::leases, Chain, Head, Unnamed};
use tenure_input::{lease_digits as prefix, PROGRAM};
use tenure_lease::{Lease, LeaseId};
use tenure_order::Deployment;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Ask every provider what a machine would cost, cheapest first.
    Quote(quote::Quote),
    /// Rent a machine from the provider with the best price, bond and record, or from one that you name.
    Create(Box<create::Create>),
    /// List leases.
    List(show::List),
    /// Show a lease's state, uptime, money and disputes, how its services are doing, and when it was down.
    Show(show::Show),
    /// Log in to a leased virtual machine, with the host key that its provider signed.
    Ssh(ssh::Ssh),
    /// Run a command in a service's container.
    Exec(containers::Exec),
    /// Copy files to or from a machine, or a service's container.
    Cp(copy::Copy),
    /// Reach the private ports of a machine or a service from this computer.
    Forward(forward::Forward),
    /// Print an entry for ~/.ssh/config, so that ssh, rsync and editors reach a machine.
    SshConfig(ssh::Config),
    /// Print a machine's console, or what services have printed: all of them, unless you name one.
    Logs(logs::Logs),
    /// Restart a machine. It gets its power button first, and its reset button if it ignores that.
    Reboot(private::Reboot),
    /// Show where a lease's workload listens, as its provider signed it.
    Address(address::Address),
    /// Check and countersign a lease's heartbeats until it closes.
    Watch(watch::Watch),
    /// Time a second of hashing on each vCPU of a machine or a deployment, as its watcher does.
    Speed(speed::Speed),
    /// Extend a running lease at today's price, once or within a budget.
    Renew(renew::Renew),
    /// Let the watcher act for you: end the lease, challenge false claims and cancel a notice.
    Delegate(delegate::Delegate),
    /// End a running lease after its notice, and get the rest back.
    End(change::End),
    /// Take back a request that has not been accepted, with a full refund.
    Cancel(change::Plain),
    /// Settle a lease whose provider has vanished, once its grace period has passed. The chain does
    /// that by itself, except for a lease from before its upgrade.
    ForceSettle(change::Plain),
    /// Work out a cost with no node, at the genesis rates and before any score.
    Price(quote::Price),
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Quote(arguments) => arguments.run(),
            Self::Create(arguments) => arguments.run(),
            Self::List(arguments) => arguments.run(),
            Self::Show(arguments) => arguments.run(),
            Self::Ssh(arguments) => arguments.run(),
            Self::Exec(arguments) => arguments.run(),
            Self::Cp(arguments) => arguments.run(),
            Self::Forward(arguments) => arguments.run(),
            Self::SshConfig(arguments) => arguments.run(),
            Self::Logs(arguments) => arguments.run(),
            Self::Reboot(arguments) => arguments.run(),
            Self::Address(arguments) => arguments.run(),
            Self::Watch(arguments) => arguments.run(),
            Self::Speed(arguments) => arguments.run(),
            Self::Renew(arguments) => arguments.run(),
            Self::Delegate(arguments) => arguments.run(),
            Self::End(arguments) => arguments.run(),
            Self::Cancel(arguments) => arguments.cancel(),
            Self::ForceSettle(arguments) => arguments.run(leases::force_settle),
            Self::Price(arguments) => arguments.run(),
        }
    }
}

/// One lease on one node.
#[derive(Debug, clap::Args)]
pub struct Target {
    /// The lease's hash, or at least its first 8 digits.
    #[arg(value_parser = prefix)]
    lease: String,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

fn unknown() -> Failure {
    Failure::Error(format!("{}: `{PROGRAM} lease list` shows those that it has", Unnamed::Unknown))
}

/// Enough of a lease's hash to name it in a command.
fn short(id: &LeaseId) -> String {
    tenure_input::to_hex(&id[..6])
}

/// A lease's order, if it is for containers.
fn deployment(lease: &Lease) -> Option<Deployment> {
    Deployment::parse(&lease.request.workload)
}

/// The lease whose hash begins with `digits`. A whole hash is taken as it is, without asking the node.
async fn id_of(chain: &Chain, digits: &str) -> Result<LeaseId, Failure> {
    if let Ok(whole) = tenure_input::hex(digits) {
        return Ok(whole);
    }
    chain.lease_named(digits).await?.map_err(|unnamed| match unnamed {
        Unnamed::Unknown => unknown().of("lease"),
        several => crate::usage(several).of("lease"),
    })
}

/// That lease, as of the best block.
async fn find(chain: &Chain, digits: &str) -> Result<(LeaseId, Lease, Head), Failure> {
    let (id, best) = (id_of(chain, digits).await?, chain.best().await?);
    Ok((id, chain.lease(&id, best).await?.ok_or_else(|| unknown().of("lease"))?, best))
}

impl Target {
    async fn id(&self, chain: &Chain) -> Result<LeaseId, Failure> {
        id_of(chain, &self.lease).await
    }

    async fn read(&self, chain: &Chain) -> Result<(LeaseId, Lease, Head), Failure> {
        find(chain, &self.lease).await
    }
}
