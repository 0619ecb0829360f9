//! Assembling a node.

use crate::{
    chain_spec, cli::Roles, database, executor::Executor, keys, pins, roles::Daemons, rpc, sync,
    threads,
};
use futures::FutureExt;
use parking_lot::Mutex;
use sc_client_api::BlockBackend;
use sc_consensus::BasicQueue;
use sc_consensus_grandpa as grandpa;
use sc_network::{
    config::{FullNetworkConfiguration, SyncMode},
    NetworkBackend,
};
use sc_network_sync::service::network::NetworkServiceProvider;
use sc_service::{Configuration, Error, KeystoreContainer, TaskManager};
use sc_telemetry::{Telemetry, TelemetryWorker};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_api::ProvideRuntimeApi;
use sp_blockchain::HeaderBackend;
use sp_core::H256;
use std::{sync::Arc, time::Duration};
use tenure_attest::{network::Protocol, Exchange, SetSource};
use tenure_attestation::{TimekeeperSet, TimekeepersApi};
use tenure_consensus::{
    author::Author,
    evicted::WithEvicted,
    import::Import,
    service::{register_protocol, Service},
    siblings::Siblings,
    timekeeper::Timekeeper,
    verifier::{SyncTarget, Verifier},
    votes::Screened,
    warp::Trust,
    Block, Link, Metrics,
};

/// Blocks between two GRANDPA justifications that are kept, and that are asked for in sync.
const JUSTIFICATION_PERIOD: u32 = 512;

pub type Client = sc_service::TFullClient<Block, tenure_runtime::RuntimeApi, Executor>;
pub type Backend = sc_service::TFullBackend<Block>;
pub type Pool = sc_transaction_pool::TransactionPoolHandle<Block, Client>;
type SelectChain = sc_consensus::LongestChain<Backend, Block>;
pub type GrandpaLink = grandpa::LinkHalf<Block, WithEvicted<Client>, SelectChain>;
pub type FinalityImport =
    grandpa::GrandpaBlockImport<Backend, Block, WithEvicted<Client>, SelectChain>;
pub type BlockImport = Import<Client, Backend, FinalityImport>;

/// A node without its network: enough to read, check and import blocks.
pub struct Parts {
    pub client: Arc<Client>,
    pub backend: Arc<Backend>,
    pub task_manager: TaskManager,
    pub keystore: KeystoreContainer,
    pub pool: Arc<Pool>,
    pub link: Arc<Link<Client>>,
    pub import: BlockImport,
    pub queue: BasicQueue<Block>,
    pub sync_target: SyncTarget,
    pub trust: Arc<Trust>,
    pub finality: FinalityImport,
    pub grandpa: GrandpaLink,
    headers: Arc<WithEvicted<Client>>,
    telemetry: Option<Telemetry>,
}

fn other(cause: impl ToString) -> Error {
    Error::Other(cause.to_string())
}

/// The timekeepers as of the best block.
pub fn timekeepers(client: &Client) -> Option<TimekeeperSet> {
    client.runtime_api().timekeepers(client.info().best_hash).ok()?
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

impl Parts {
    pub fn new(config: &Configuration, roles: Option<&Roles>) -> Result<Self, Error> {
        database::ensure_known(&config.database).map_err(other)?;
        let entropy_flag = roles.and_then(|roles| roles.pot_external_entropy.as_deref());
        let entropy =
            chain_spec::external_entropy(&*config.chain_spec, entropy_flag).map_err(other)?;
        let trust =
            Arc::new(Trust::new(chain_spec::checkpoint(&*config.chain_spec).map_err(other)?));
        let endpoints =
            config.telemetry_endpoints.clone().filter(|endpoints| !endpoints.is_empty());
        let worker = endpoints.as_ref().map(|_| TelemetryWorker::new(16)).transpose()?;
        let telemetry = worker
            .as_ref()
            .zip(endpoints)
            .map(|(worker, endpoints)| worker.handle().new_telemetry(endpoints));
        let handle = telemetry.as_ref().map(Telemetry::handle);

        let executor =
            Executor::new(&config.executor, roles.and_then(|roles| roles.wasm_cache.as_deref()))?;
        let keep_justified: Arc<_> = Arc::new(grandpa::GrandpaPruningFilter);
        let (client, backend, keystore, task_manager) =
            sc_service::new_full_parts(config, handle.clone(), executor, vec![keep_justified])?;
        let client: Arc<Client> = Arc::new(client);
        if let Some(worker) = worker {
            task_manager.spawn_handle().spawn("telemetry", None, worker.run());
        }

        let (registry, essential) =
            (config.prometheus_registry(), task_manager.spawn_essential_handle());
        let link = Link::new(client.clone(), entropy.as_bytes(), Metrics::new(registry)?);
        if link.parent(client.info().best_hash).map_err(other)?.rules.authors.is_empty() {
            return Err(other(
                "this chain has no validators: use --dev, or give --chain a spec that has some",
            ));
        }
        let pool = sc_transaction_pool::Builder::new(
            essential.clone(),
            client.clone(),
            config.role.is_authority().into(),
        );
        let pool = Arc::new(
            pool.with_options(config.transaction_pool.clone()).with_prometheus(registry).build(),
        );
        let select_chain = sc_consensus::LongestChain::new(backend.clone());
        let headers = Arc::new(WithEvicted::load(client.clone())?);
        let (finality, grandpa) = grandpa::block_import(
            headers.clone(),
            JUSTIFICATION_PERIOD,
            &client,
            select_chain,
            handle,
        )?;
        let import = Import::new(
            link.clone(),
            Siblings { backend: backend.clone(), headers: headers.clone() },
            finality.clone(),
            OffchainTransactionPoolFactory::new(pool.clone()),
        );
        let sync_target = SyncTarget::default();
        let verifier = Verifier::new(link.clone(), sync_target.clone(), trust.clone());
        let queue = BasicQueue::new(
            verifier,
            Box::new(import.clone()),
            Some(Box::new(finality.clone())),
            &essential,
            registry,
        );
        Ok(Self {
            client,
            backend,
            task_manager,
            keystore,
            pool,
            link,
            import,
            queue,
            sync_target,
            trust,
            finality,
            grandpa,
            headers,
            telemetry,
        })
    }
}

/// Starts a node. `dev` gives it all three development timekeepers' keys, and the provider's.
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
    let mut parts = Parts::new(&config, Some(&roles))?;
    let (client, keystore) = (parts.client.clone(), parts.keystore.keystore());
    keys::add_well_known(&keystore, &config, &roles, dev).map_err(other)?;
    if let Some((cause, fix)) = keys::unusable(&keystore, config.keystore.path()) {
        return Err(other(format!("{cause}. {fix}")));
    }
    let daemons = Daemons::prepare(&config, &roles, &client, &parts.keystore).map_err(other)?;
    let cores = roles.timekeeper_cpu_cores.clone().unwrap_or_default();
    let timekeeper =
        roles.timekeeper.then(|| Timekeeper::spawn(cores, parts.link.metrics.clone())).transpose();
    let timekeeper =
        timekeeper.map_err(|cause| other(format!("cannot start the timekeeper: {cause}")))?;

    let registry = config.prometheus_registry().cloned();
    let genesis = client.block_hash(0)?.ok_or(other("the database has no genesis block"))?;
    let metrics = Net::register_notification_metrics(registry.as_ref());
    let mut net_config =
        FullNetworkConfiguration::<_, _, Net>::new(&config.network, registry.clone());
    let protocol_name = grandpa::protocol_standard_name(&genesis, &config.chain_spec);
    let (protocol, votes) = grandpa::grandpa_peers_set_config::<_, Net>(
        protocol_name.clone(),
        metrics.clone(),
        net_config.peer_store_handle(),
    );
    net_config.add_notification_protocol(protocol);
    let proofs = register_protocol(&mut net_config, genesis, metrics.clone());
    let attestations = Protocol::register(&mut net_config, genesis);

    let (spawner, essential) =
        (parts.task_manager.spawn_handle(), parts.task_manager.spawn_essential_handle());
    spawner.spawn("keep-states", None, pins::keep_states(&client, parts.backend.clone()));
    let unwritable = database::until_unwritable(parts.backend.clone());
    threads::spawn(&mut parts.task_manager, "database", None, unwritable);
    let wires = NetworkServiceProvider::new();
    let (sync_service, block_announce_config) =
        sync::start(&config, &mut net_config, &mut parts, wires.handle(), metrics.clone())?;
    let (network, system_rpc_tx, tx_handler_controller, sync, _) =
        sc_service::build_network_advanced(sc_service::BuildNetworkAdvancedParams {
            role: config.role,
            protocol_id: config.protocol_id(),
            fork_id: config.chain_spec.fork_id(),
            announce_block: config.announce_block,
            net_config,
            client: client.clone(),
            transaction_pool: parts.pool.clone(),
            spawn_handle: spawner.clone(),
            spawn_essential_handle: essential.clone(),
            import_queue: parts.queue,
            sync_service,
            block_announce_config,
            network_service_provider: wires,
            metrics_registry: registry.as_ref(),
            metrics,
            blocks_pruning: config.blocks_pruning,
        })?;

    let peers = attestations.peers(network.clone(), sync.clone());
    let signer = roles.timekeeper.then(|| keystore.clone());
    let exchange = Arc::new(Exchange::new(signer, set_source(client.clone()), peers));
    essential.spawn("attest-timestamp", None, attestations.serve(exchange.clone()));

    let (role, force, voter) =
        (config.role, config.force_authoring, grandpa::SharedVoterState::empty());
    let handle = parts.telemetry.as_ref().map(Telemetry::handle);
    let finality = (!config.disable_grandpa).then(|| grandpa::Config {
        gossip_duration: Duration::from_millis(333),
        justification_generation_period: JUSTIFICATION_PERIOD,
        observer_enabled: false,
        local_role: role,
        name: Some(config.network.node_name.clone()),
        keystore: role.is_authority().then(|| keystore.clone()),
        telemetry: handle.clone(),
        protocol_name,
    });
    let outside =
        if roles.rpc_no_limits { Vec::new() } else { rpc::outside::take(&mut config.rpc) };
    let rpc = sc_service::spawn_tasks(sc_service::SpawnTasksParams {
        rpc_builder: rpc::builder(
            client.clone(),
            parts.backend.clone(),
            parts.pool.clone(),
            (&parts.grandpa, voter.clone()),
            exchange.clone(),
        ),
        config,
        client: client.clone(),
        backend: parts.backend,
        task_manager: &mut parts.task_manager,
        keystore: keystore.clone(),
        transaction_pool: parts.pool.clone(),
        network: network.clone(),
        system_rpc_tx,
        tx_handler_controller,
        sync_service: sync.clone(),
        telemetry: parts.telemetry.as_mut(),
        tracing_execute_block: None,
    })?;
    let tasks = &mut parts.task_manager;
    rpc::outside::serve(outside, &rpc.handle(), tasks).map_err(other)?;
    daemons.start(tasks, client.clone(), network.clone(), rpc, exchange)?;

    let clock = Service::new(parts.link.clone(), network.clone(), sync.clone(), proofs, timekeeper)
        .map_err(other)?;
    if role.is_authority() {
        let proposers = sc_basic_authorship::ProposerFactory::new(
            spawner,
            client,
            parts.pool.clone(),
            registry.as_ref(),
            handle.clone(),
        );
        let author = Author {
            link: parts.link,
            keystore,
            proposers,
            pool: parts.pool.clone(),
            import: parts.import,
            sync: sync.clone(),
            force,
        };
        threads::spawn(tasks, "author", Some("proof-of-time"), author.run(clock.view()));
    }
    threads::spawn(tasks, "clock", Some("proof-of-time"), clock.run());

    if let Some(config) = finality {
        let pool = OffchainTransactionPoolFactory::new(parts.pool);
        let authorities = parts.grandpa.shared_authority_set().clone();
        let votes = Screened::new(votes, authorities, parts.headers, pool.clone());
        let voter = grandpa::run_grandpa_voter(grandpa::GrandpaParams {
            config,
            link: parts.grandpa,
            network,
            sync,
            notification_service: Box::new(votes),
            voting_rule: grandpa::VotingRulesBuilder::default().build(),
            prometheus_registry: registry,
            shared_voter_state: voter,
            telemetry: handle,
            offchain_tx_pool_factory: pool,
        })?;
        threads::spawn(tasks, "grandpa-voter", None, voter.boxed());
    }
    Ok(parts.task_manager)
}
