//! Starting a node: each of its tasks, in the order in which they need each other.

use crate::{
    consensus,
    duties::Duties,
    flags::Roles,
    history, keys, monitor,
    network::{self, Network},
    parts::{other, timekeepers, Client, Parts},
    roles::Daemons,
    rpc,
    workarounds::{database, outside_rpc, pins, threads},
};
use codec::Decode;
use parking_lot::Mutex;
use sc_client_api::{StorageKey, StorageProvider};
use sc_consensus_grandpa::SharedVoterState;
use sc_network::{config::SyncMode, NetworkBackend};
use sc_service::{Configuration, Error, TaskManager};
use sp_blockchain::HeaderBackend;
use sp_core::H256;
use std::sync::Arc;
use tenure_client::Chain;
use tenure_consensus::Block;
use tenure_meters::Meters;
use tenure_timestamps::{network::Protocol, Exchange, Serving, SetSource};

/// `dev` gives the node all three development timekeepers' keys, and the provider's.
pub fn start<Net: NetworkBackend<Block, H256>>(
    mut config: Configuration,
    roles: Roles,
    dev: bool,
) -> Result<TaskManager, Error> {
    if matches!(config.network.sync_mode, SyncMode::LightState { .. }) {
        return Err(other("a fast sync would check no block: use --sync warp or --sync full"));
    }
    // One peer's proof is as good as that of three, which a small network may not have.
    config.network.min_peers_to_start_warp_sync = Some(1);
    let mut parts = Parts::new(&config, &roles)?;
    let (client, keystore) = (parts.client.clone(), parts.keystore.keystore());
    keys::add_well_known(&keystore, &config, &roles, dev).map_err(other)?;
    if let Some((cause, fix)) = tenure_cli::keys::unusable(&keystore, config.keystore.path()) {
        return Err(other(format!("{cause}. {fix}")));
    }
    let daemons = Daemons::prepare(&config, &roles, &client, &parts.keystore).map_err(other)?;
    let consensus = consensus::Settings::prepare(&config, &roles, &parts)?;

    guard_database(&mut parts);
    // An operator that discards old blocks wants a database that does not grow.
    let history = config.blocks_pruning.is_archive().then(|| {
        let (keeper, pinning) = history::Keeper::new(parts.backend.clone());
        parts.task_manager.spawn_handle().spawn("statement-states", None, pinning);
        keeper
    });
    let (network, protocols) = network::join::<Net>(&config, &mut parts)?;
    let exchange = exchange_timestamps(&config, &parts, &roles, &network, protocols.attestations);
    let (duties, of_keys) =
        Duties::start(&config, &roles, &parts, (&network, protocols.roll_call))?;

    let voter = SharedVoterState::empty();
    let watched = (network.clone(), voter.clone(), exchange.clone());
    let pulse = monitor::start(&config, &roles, &mut parts, watched, daemons.health.clone())?;
    let outside = if roles.rpc_no_limits { Vec::new() } else { outside_rpc::take(&mut config.rpc) };
    let rpc = sc_service::spawn_tasks(sc_service::SpawnTasksParams {
        rpc_builder: rpc::builder(&parts, voter.clone(), exchange.clone(), [of_keys, pulse]),
        config,
        client: client.clone(),
        backend: parts.backend.clone(),
        task_manager: &mut parts.task_manager,
        keystore,
        transaction_pool: parts.pool.clone(),
        network: network.peers.clone(),
        system_rpc_tx: protocols.system_rpc,
        tx_handler_controller: protocols.transactions,
        sync_service: network.sync.clone(),
        telemetry: parts.telemetry.as_mut(),
        tracing_execute_block: None,
    })?;
    let chain = Chain::new(rpc.handle());
    parts.task_manager.spawn_handle().spawn("duties", None, duties.watch(chain.clone()));
    if let Some(keeper) = history {
        parts.task_manager.spawn_handle().spawn("statements", None, keeper.run(chain));
    }
    outside_rpc::serve(outside, &rpc.handle(), &parts.task_manager).map_err(other)?;
    daemons.start(&mut parts.task_manager, client, network.peers.clone(), rpc, exchange)?;

    consensus.start(parts, network, (protocols.proofs, protocols.votes), voter)
}

fn guard_database(parts: &mut Parts) {
    let keep_states = pins::keep_states(&parts.client, parts.backend.clone());
    parts.task_manager.spawn_handle().spawn("keep-states", None, keep_states);
    let unwritable = database::until_unwritable(parts.backend.clone());
    threads::spawn(&mut parts.task_manager, "database", None, unwritable);
}

fn exchange_timestamps(
    config: &Configuration,
    parts: &Parts,
    roles: &Roles,
    network: &Network,
    protocol: Protocol,
) -> Arc<Exchange> {
    let peers = protocol.peers(network.peers.clone(), network.sync.clone());
    let signer = roles.timekeeper.then(|| parts.keystore.keystore());
    let exchange = Exchange::new(signer, set_source(parts.client.clone()), peers);
    let exchange = exchange.measured(Meters(config.prometheus_registry()));
    let exchange = Arc::new(exchange.for_providers(serving(parts.client.clone())));
    let serving = protocol.serve(exchange.clone());
    parts.task_manager.spawn_essential_handle().spawn("attest-timestamp", None, serving);
    exchange
}

/// Any peer can make a node ask for the set, so the runtime is called once for each best block.
fn set_source(client: Arc<Client>) -> SetSource {
    let known = Mutex::new((H256::zero(), None));
    Box::new(move || {
        let (best, mut known) = (client.info().best_hash, known.lock());
        if known.0 != best {
            *known = (best, timekeepers(&client));
        }
        known.1.clone()
    })
}

/// Any peer can make a node ask this too, so it is one read of the state, and no runtime call.
fn serving(client: Arc<Client>) -> Serving {
    Box::new(move |key| {
        let account = tenure_client::AccountId::from(*key);
        let place = pallet_leases::Providers::<tenure_runtime::Runtime>::hashed_key_for(account);
        let stored = client.storage(client.info().best_hash, &StorageKey(place)).ok().flatten();
        let entry = stored.and_then(|bytes| tenure_lease::Provider::decode(&mut &bytes.0[..]).ok());
        entry.is_some_and(|entry| entry.used.vcpus > 0)
    })
}
