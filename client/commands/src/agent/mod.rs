//! `tenure agent`.

mod chores;

use crate::{lease::Home, output::say, signer::Signer, usage, Failure, Node, Outcome, Output};
use std::{collections::BTreeSet, net::SocketAddr, path::PathBuf};
use tenure_agent::{mail::Sink, Line, Options};
use tenure_client::AccountId;
use tenure_lease::Balance;
use tokio::{
    net::TcpListener,
    signal::unix::{signal, SignalKind},
};

#[derive(Debug, clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Command {
    #[command(subcommand)]
    chore: Option<chores::Chore>,
    /// Whose leases to watch [default: those of your account, if you name one, and otherwise of
    /// every account that has rented with --data-dir].
    #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
    accounts: Vec<AccountId>,
    /// POST each notice to this URL, as JSON. If it holds a secret, give it in the variable.
    #[arg(long, value_name = "URL", env = "TENURE_WEBHOOK", hide_env_values = true)]
    webhook: Option<String>,
    /// Run this executable for each notice, with the JSON on its standard input.
    #[arg(long, value_name = "FILE")]
    notify_command: Option<PathBuf>,
    /// Tell of a failing probe or a silent provider after this many intervals in a row.
    #[arg(long, value_name = "N", default_value_t = Options::NOTIFY_AFTER, value_parser = clap::value_parser!(u32).range(1..))]
    notify_after: u32,
    /// Tell when less XUSD than this is free. Too little for the next renewals is always told.
    #[arg(long, value_name = "XUSD", default_value = "0", value_parser = tenure_input::amount)]
    low_xusd: Balance,
    /// Tell when less XE than this is free for fees.
    #[arg(long, value_name = "XE", default_value = "0.1", value_parser = tenure_input::xe_amount)]
    low_xe: Balance,
    /// Serve /metrics, /health/live and /health/ready here, such as 127.0.0.1:9616.
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<SocketAddr>,
    /// Also print every signature.
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    home: Home,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

impl Command {
    fn sinks(&self) -> Result<Vec<Sink>, Failure> {
        let mut sinks = Vec::new();
        // An empty variable is one that is not set.
        if let Some(url) = self.webhook.as_ref().filter(|url| !url.is_empty()) {
            sinks.push(Sink::webhook(url).map_err(|cause| usage(format!("--webhook: {cause}")))?);
        }
        if let Some(path) = &self.notify_command {
            sinks.push(Sink::Command(crate::lease::executable("--notify-command", path)?));
        }
        Ok(sinks)
    }

    async fn listener(&self) -> Result<Option<TcpListener>, Failure> {
        let Some(address) = self.listen else { return Ok(None) };
        let refuse = |cause| Failure::Error(format!("cannot listen on {address}: {cause}"));
        TcpListener::bind(address).await.map(Some).map_err(refuse)
    }

    pub fn run(&self) -> Outcome {
        if let Some(chore) = &self.chore {
            return chore.run();
        }
        let sinks = self.sinks()?;
        if sinks.is_empty() {
            say("Notices are only printed. --webhook or --notify-command sends them to you.");
        }
        self.node.with(async |chain| {
            let mut accounts = BTreeSet::from_iter(self.accounts.iter().cloned());
            if accounts.is_empty() {
                accounts.extend(self.signer.named(&chain).await?.map(|key| key.account()));
            }
            let options = Options {
                home: self.home.open(),
                accounts,
                sinks,
                listener: self.listener().await?,
                notify_after: self.notify_after,
                least_funds: [self.low_xusd, self.low_xe],
            };
            let (mut term, mut int) =
                (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
            let stop = async {
                tokio::select! { _ = term.recv() => {}, _ = int.recv() => {} }
            };
            let print = |line: Line| {
                if self.verbose || !line.is_routine() {
                    self.output.event(line);
                }
            };
            Ok(tenure_agent::run(chain, options, print, stop).await?)
        })
    }
}
