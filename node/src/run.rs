//! Running what the command line asks for.

use crate::{
    cli::{Cli, Command},
    commands::key::node_key,
    flags::Roles,
    keys, parts, service,
    stored::{self, blocks, on_database},
};
use clap::CommandFactory;
use sc_cli::SubstrateCli;
use sc_network::config::NetworkBackendType;
use std::{process::ExitCode, sync::Arc};
use tenure_cli::{usage, Outcome};

/// Runs the command line.
pub fn run() -> ExitCode {
    let mut cli: Cli = match tenure_cli::parse(Cli::setup_command(Cli::command())) {
        Ok(cli) => cli,
        Err(code) => return code,
    };
    // These repeat each failed call of the Kubernetes driver, which reports an outage once. A --log
    // of the operator's comes later, and wins.
    cli.run.shared_params.log.insert(0, "kube_client=off,kube_runtime=off".into());
    tenure_cli::exit_code(dispatch(&cli))
}

fn dispatch(cli: &Cli) -> Outcome {
    match &cli.command {
        Some(Command::Shared(command)) => match &**command {
            tenure_cli::Command::Console(console) => {
                console.run_with(Some(Arc::new(tenure_operator::Providers)))?
            }
            other => other.run()?,
        },
        Some(Command::Completions { shell }) => tenure_cli::complete(*shell, Cli::command())?,
        Some(Command::Provider(command)) => command.run()?,
        Some(Command::Pot(command)) => command.run()?,
        Some(Command::Workload(command)) => command.run()?,
        Some(Command::Bench(command)) => command.run()?,
        Some(Command::Driver(command)) => command.run()?,
        Some(Command::Spec(command)) => command.run(cli.roles.wasm_cache.as_deref())?,
        Some(Command::Runtime(command)) => command.run()?,
        Some(Command::Checkpoint(command)) => command.run()?,
        Some(Command::TryUpgrade(command)) => command.run()?,
        Some(Command::Key(command)) => command.run(cli)?,
        Some(Command::BuildSpec(command)) => stored::build_spec(cli, command)?,
        Some(Command::PurgeChain(command)) => stored::purge(cli, command)?,
        Some(Command::CheckBlock(command)) => {
            on_database(cli, command, |db| blocks::check(command, db))?
        }
        Some(Command::ImportBlocks(command)) => {
            on_database(cli, command, |db| blocks::import(command, db))?
        }
        Some(Command::ExportBlocks(command)) => {
            on_database(cli, command, |db| blocks::export(command, db))?
        }
        Some(Command::ExportState(command)) => {
            on_database(cli, command, |db| stored::export_state(command, db))?
        }
        Some(Command::Revert(command)) => on_database(cli, command, |db| async move {
            let revert_consensus = Box::new(|client: Arc<parts::Client>, _, blocks| {
                tenure_consensus::SealedSlots::clear(&*client)?;
                Ok(sc_consensus_grandpa::revert(client, blocks)?)
            });
            Ok(command.run(db.client, db.backend, Some(revert_consensus)).await?)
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
    // The SDK would read these files itself, with no bound and only as it would have written them.
    let mut flags = cli.run.clone();
    let password_file = flags.keystore_params.password_filename.take();
    let passwords = tenure_cli::keys::passwords(password_file.as_deref())?;
    node_key::load(&mut flags.network_params.node_key_params).map_err(usage)?;
    let mut runner = cli.create_runner(&flags)?;
    keys::open_keystore(runner.config_mut(), &passwords);
    Ok(runner.run_node_until_exit(|config| async move {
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
