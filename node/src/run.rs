//! Running what the command line asks for.

use crate::{
    cli::{Cli, Command},
    flags::Roles,
    parts::{self, Parts},
    service,
};
use clap::CommandFactory;
use sc_cli::{CliConfiguration, SubstrateCli};
use sc_network::config::NetworkBackendType;
use sc_service::config::DatabaseSource;
use std::{future::Future, process::ExitCode, sync::Arc};
use tenure_cli::{usage, Outcome};
use tenure_consensus::Block;

/// Runs the command line.
pub fn run() -> ExitCode {
    let mut cli = Cli::from_args();
    // These repeat each failed call of the Kubernetes driver, which reports an outage once. A --log
    // of the operator's comes later, and wins.
    cli.run.shared_params.log.insert(0, "kube_client=off,kube_runtime=off".into());
    tenure_cli::exit_code(dispatch(&cli))
}

fn dispatch(cli: &Cli) -> Outcome {
    match &cli.command {
        Some(Command::Shared(command)) => command.run()?,
        Some(Command::Completions { shell }) => tenure_cli::complete(*shell, Cli::command())?,
        Some(Command::Pot(command)) => command.run()?,
        Some(Command::Workload(command)) => command.run()?,
        Some(Command::Bench(command)) => command.run()?,
        Some(Command::Driver(command)) => command.run()?,
        Some(Command::Checkpoint(command)) => command.run()?,
        Some(Command::TryUpgrade(command)) => command.run()?,
        Some(Command::Key(command)) => command.run(cli)?,
        Some(Command::BuildSpec(command)) => cli
            .create_runner(command)?
            .sync_run(|config| command.run(config.chain_spec, config.network))?,
        Some(Command::PurgeChain(command)) => {
            cli.create_runner(command)?.sync_run(|config| command.run(config.database))?
        }
        Some(Command::CheckBlock(command)) => {
            on_database(cli, command, |db| command.run(db.client, db.queue))?
        }
        Some(Command::ImportBlocks(command)) => {
            on_database(cli, command, |db| command.run(db.client, db.queue))?
        }
        Some(Command::ExportBlocks(command)) => {
            on_database(cli, command, |db| command.run(db.client, db.source))?
        }
        Some(Command::ExportState(command)) => {
            on_database(cli, command, |db| command.run(db.client, db.spec))?
        }
        Some(Command::Revert(command)) => on_database(cli, command, |db| {
            let revert_consensus = Box::new(|client: Arc<parts::Client>, _, blocks| {
                tenure_consensus::SealedSlots::clear(&*client)?;
                Ok(sc_consensus_grandpa::revert(client, blocks)?)
            });
            command.run(db.client, db.backend, Some(revert_consensus))
        })?,
        None => run_node(cli)?,
    }
    Ok(())
}

fn run_node(cli: &Cli) -> Outcome {
    let dev = cli.run.shared_params.dev;
    let roles = Roles {
        timekeeper: cli.roles.timekeeper || dev,
        provider: cli.roles.provider || dev,
        ..cli.roles.clone()
    };
    let strays = [
        (
            roles.timekeeper_cpu_cores.is_some() && !roles.timekeeper,
            "--timekeeper-cpu-cores needs --timekeeper",
        ),
        (roles.provider_config.is_some() && !roles.provider, "--provider-config needs --provider"),
        (!roles.sentinel_allow.is_empty() && !roles.sentinel, "--sentinel-allow needs --sentinel"),
    ];
    if let Some((_, cause)) = strays.iter().find(|(stray, _)| *stray) {
        return Err(usage(cause));
    }
    Ok(cli.create_runner(&cli.run)?.run_node_until_exit(|config| async move {
        match config.network.network_backend {
            NetworkBackendType::Libp2p => {
                service::start::<sc_network::NetworkWorker<_, _>>(config, roles, dev)
            }
            NetworkBackendType::Litep2p => {
                service::start::<sc_network::Litep2pNetworkBackend>(config, roles, dev)
            }
        }
    })?)
}

/// What a subcommand may need of a stopped node.
struct Database {
    client: Arc<parts::Client>,
    backend: Arc<parts::Backend>,
    queue: sc_consensus::BasicQueue<Block>,
    source: DatabaseSource,
    spec: Box<dyn sc_service::ChainSpec>,
}

fn on_database<F: Future<Output = sc_cli::Result<()>>>(
    cli: &Cli,
    command: &impl CliConfiguration,
    task: impl FnOnce(Database) -> F,
) -> sc_cli::Result<()> {
    cli.create_runner(command)?.async_run(|config| {
        let parts = Parts::new(&config, &cli.roles)?;
        let queue = parts.import_queue(&config);
        let Parts { client, backend, task_manager, .. } = parts;
        Ok((
            task(Database {
                client,
                backend,
                queue,
                source: config.database,
                spec: config.chain_spec,
            }),
            task_manager,
        ))
    })
}
