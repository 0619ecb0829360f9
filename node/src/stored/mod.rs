//! The commands on a stopped node's spec and database, with the SDK's flags. Its own exit with 0,
//! or panic, when they cannot write.

pub mod blocks;

use crate::{
    cli::Cli,
    commands::key::node_key,
    parts::{self, Parts},
    workarounds::tasks::MayEnd,
};
use sc_cli::{BuildSpecCmd, CliConfiguration, ExportStateCmd, PurgeChainCmd, SubstrateCli};
use sc_client_api::HeaderBackend;
use sc_network::config::{build_multiaddr, MultiaddrWithPeerId};
use sc_service::{chain_ops, ChainSpec};
use std::{
    future::Future,
    io::{stdin, BufRead, ErrorKind, Read},
    sync::Arc,
};
use tenure_cli::{
    output::{say, write},
    usage, Failure, Outcome,
};
use tenure_consensus::Block;

/// What a command may need of a stopped node.
pub struct Database {
    pub client: Arc<parts::Client>,
    pub backend: Arc<parts::Backend>,
    pub queue: sc_consensus::BasicQueue<Block>,
    spec: Box<dyn ChainSpec>,
}

pub fn on_database<F: Future<Output = Outcome>>(
    cli: &Cli,
    command: &impl CliConfiguration,
    task: impl FnOnce(Database) -> F,
) -> Outcome {
    let mut outcome = Err(Failure::Error("a signal stopped the command before it was done".into()));
    let slot = &mut outcome;
    cli.create_runner(command)?.async_run(move |config| {
        let parts = Parts::new(&config, &cli.roles)?;
        let queue = parts.import_queue_on(&config, &MayEnd(parts.task_manager.spawn_handle()));
        let Parts { client, backend, mut task_manager, pool, .. } = parts;
        // Its tasks would end with it, and be taken to have failed.
        task_manager.keep_alive(pool);
        let work = task(Database { client, backend, queue, spec: config.chain_spec });
        let work = async move {
            *slot = work.await;
            Ok(())
        };
        sc_cli::Result::Ok((work, task_manager))
    })?;
    outcome
}

pub fn build_spec(cli: &Cli, command: &BuildSpecCmd) -> Outcome {
    let mut command = command.clone();
    node_key::load(&mut command.node_key_params).map_err(usage)?;
    let mut runner = cli.create_runner(&command)?;
    let config = runner.config_mut();
    if config.chain_spec.boot_nodes().is_empty() && !command.disable_default_bootnode {
        let peer_id = config.network.node_key.clone().into_keypair()?.public().to_peer_id();
        let multiaddr = build_multiaddr![Ip4([127, 0, 0, 1]), Tcp(30_333u16)];
        config.chain_spec.add_boot_node(MultiaddrWithPeerId { multiaddr, peer_id });
    }
    write(chain_ops::build_spec(&*config.chain_spec, command.raw)?);
    Ok(())
}

pub async fn export_state(command: &ExportStateCmd, database: Database) -> Outcome {
    let Database { client, mut spec, .. } = database;
    let hash = match &command.input {
        Some(block) => client.expect_block_hash_from_id(&block.parse().map_err(usage)?)?,
        None => client.info().best_hash,
    };
    spec.set_storage(chain_ops::export_raw_state(client, hash)?);
    write(chain_ops::build_spec(&*spec, true)?);
    Ok(())
}

pub fn purge(cli: &Cli, command: &PurgeChainCmd) -> Outcome {
    let runner = cli.create_runner(command)?;
    let folder = runner.config().database.path().and_then(|path| path.parent());
    let folder = folder.ok_or(usage("this database has no folder"))?;
    if !command.yes {
        let mut answer = String::new();
        if write(format!("Are you sure to remove {folder:?}? [y/N]: ")) {
            stdin().lock().take(tenure_input::KIB).read_line(&mut answer)?;
        }
        if !answer.trim().starts_with(['y', 'Y']) {
            write("Aborted\n");
            return Ok(());
        }
    }
    match std::fs::remove_dir_all(folder) {
        Ok(()) => _ = write(format!("{folder:?} removed.\n")),
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            say(format!("{folder:?} did not exist."))
        }
        Err(cause) => return Err(Failure::Error(format!("cannot remove {folder:?}: {cause}"))),
    }
    Ok(())
}
