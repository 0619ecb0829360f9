//! The commands of a renter, a council member and a fisherman. `tenure-cli` is these alone, and
//! `tenure` has them beside a node's.

mod agent;
pub mod any_call;
pub mod archive;
mod arguments;
mod attendance;
mod attestation;
mod bond;
mod chain;
mod connection;
mod console;
pub mod council;
pub mod doctor;
mod earnings;
mod failure;
mod field;
mod files;
mod filters;
mod fish;
pub mod key;
pub mod keys;
mod lease;
mod money;
pub mod output;
mod page;
mod printed;
pub mod progress;
mod providers;
mod sending;
mod session;
mod signer;
mod statement;
pub mod text;
mod timekeepers;
mod transfer;
mod upgraded;
mod uptime;

pub use arguments::parse;
pub use connection::{block_on, Node};
pub use failure::{exit_code, usage, Failure, Outcome};
pub use field::Field;
pub use lease::{rollout, Contact, Reach, Tail, MAX_TAIL_BYTES};
pub use output::Output;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// List the providers, cheapest first.
    Providers(providers::List),
    /// Rent a machine, or manage a lease: quote, create, list, show, ssh, exec, logs, watch, renew, end.
    #[command(subcommand)]
    Lease(lease::Command),
    /// Run a Compose file's services with a provider, or update those of a lease.
    Deploy(Box<lease::Deploy>),
    /// Watch all of your leases in one process, and tell you what needs attention.
    Agent(Box<agent::Command>),
    /// Serve the console on this machine, to see the chain and to act on it from a browser.
    Console(Box<console::Console>),
    /// Show a provider's benchmark certificate.
    Certificate(providers::Certificate),
    /// Show the trusted timekeepers, or change them as a council member.
    #[command(subcommand)]
    Timekeepers(timekeepers::Command),
    /// Show the council's motions, or propose, vote on and close any call as a member.
    #[command(subcommand)]
    Council(Box<council::Command>),
    /// Show, register or rotate a validator's session keys.
    #[command(subcommand)]
    Session(session::Command),
    /// Read any stored value, make any call, or ask a node for its peer id.
    #[command(subcommand)]
    Chain(chain::Command),
    /// Show an account's XE and XUSD.
    Balance(money::Show),
    /// Send XUSD or XE to another account.
    Transfer(transfer::Command),
    /// List where an account's money went: each lease, transfer, reward and fee.
    Statement(statement::Command),
    /// Give an account XE and XUSD from //Alice's, on a development or local chain.
    Fund(money::Fund),
    /// Show what an account has earned in any role, or collect it.
    Earnings(earnings::Show),
    /// Turn earned XE into XUSD.
    Redeem(earnings::Redeem),
    /// Show or change a provider's or a validator's bond.
    Bond(bond::Command),
    /// Check the CPU, the node, its peers, the timekeepers, the clock and your keys, and name each fix.
    Doctor(doctor::Command),
    /// Write out the files for Prometheus and Grafana, systemd, Kubernetes or a practice chain.
    Files(files::Command),
    /// Export and check the proof of one interval.
    #[command(subcommand)]
    Uptime(uptime::Command),
    /// Challenge samples of uptime claims, within a budget.
    Fish(fish::Command),
    /// Check a timekeeper's attestation.
    #[command(subcommand)]
    Attestation(attestation::Command),
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Providers(command) => command.run(),
            Self::Lease(command) => command.run(),
            Self::Deploy(command) => command.run(),
            Self::Agent(command) => command.run(),
            Self::Console(command) => command.run_with(None),
            Self::Certificate(command) => command.run(),
            Self::Timekeepers(command) => command.run(),
            Self::Council(command) => command.run(),
            Self::Session(command) => command.run(),
            Self::Chain(command) => command.run(),
            Self::Balance(command) => command.run(),
            Self::Transfer(command) => command.run(),
            Self::Statement(command) => command.run(),
            Self::Fund(command) => command.run(),
            Self::Earnings(command) => command.run(),
            Self::Redeem(command) => command.run(),
            Self::Bond(command) => command.run(),
            Self::Doctor(command) => command.run(),
            Self::Files(command) => command.run(),
            Self::Uptime(command) => command.run(),
            Self::Fish(command) => command.run(),
            Self::Attestation(command) => command.run(),
        }
    }
}

/// Prints a shell's completion script for `program`.
pub fn complete(shell: clap_complete::Shell, mut program: clap::Command) -> Outcome {
    let (name, mut script) = (tenure_input::PROGRAM.to_string(), Vec::new());
    clap_complete::generate(shell, &mut program, &name, &mut script);
    // For bash, clap spells a hyphen in the name in two ways, and the script then completes nothing.
    let [wrong, right] = ["__subcmd__", "__"].map(|hyphen| name.replace('-', hyphen));
    let script = String::from_utf8(script)?.replace(&wrong, &right);
    output::write(script);
    Ok(())
}
