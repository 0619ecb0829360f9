//! A node without its network: enough to read, check and import blocks.

use crate::{
    chain_spec,
    flags::Roles,
    workarounds::{database, executor::Executor},
};
use sc_consensus::BasicQueue;
use sc_consensus_grandpa as grandpa;
use sc_service::{Configuration, Error, KeystoreContainer, TaskManager};
use sc_telemetry::{Telemetry, TelemetryWorker};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_api::ProvideRuntimeApi;
use sp_blockchain::HeaderBackend;
use std::sync::Arc;
use tenure_attestation::{TimekeeperSet, TimekeepersApi};
use tenure_consensus::{
    evicted::WithEvicted,
    import::Import,
    siblings::Siblings,
    verifier::{SyncTarget, Verifier},
    warp::Trust,
    Block, Link, Metrics,
};
use tenure_meters::Meters;

/// Blocks between two GRANDPA justifications that are kept, and that are asked for in sync.
pub(crate) const JUSTIFICATION_PERIOD: u32 = 512;

pub use crate::workarounds::executor::{Backend, Client};
pub type Pool = sc_transaction_pool::TransactionPoolHandle<Block, Client>;
type SelectChain = sc_consensus::LongestChain<Backend, Block>;
pub type GrandpaLink = grandpa::LinkHalf<Block, WithEvicted<Client>, SelectChain>;
pub type FinalityImport =
    grandpa::GrandpaBlockImport<Backend, Block, WithEvicted<Client>, SelectChain>;
pub type BlockImport = Import<Client, Backend, FinalityImport>;

pub struct Parts {
    pub client: Arc<Client>,
    pub backend: Arc<Backend>,
    pub task_manager: TaskManager,
    pub keystore: KeystoreContainer,
    pub pool: Arc<Pool>,
    pub link: Arc<Link<Client>>,
    pub import: BlockImport,
    pub sync_target: SyncTarget,
    pub trust: Arc<Trust>,
    pub finality: FinalityImport,
    pub grandpa: GrandpaLink,
    pub(crate) headers: Arc<WithEvicted<Client>>,
    pub(crate) telemetry: Option<Telemetry>,
}

pub(crate) fn other(cause: impl ToString) -> Error {
    Error::Other(cause.to_string())
}

/// The timekeepers as of the best block.
pub fn timekeepers(client: &Client) -> Option<TimekeeperSet> {
    client.runtime_api().timekeepers(client.info().best_hash).ok()?
}

impl Parts {
    pub fn new(config: &Configuration, roles: &Roles) -> Result<Self, Error> {
        database::ensure_known(&config.database).map_err(other)?;
        let entropy_flag = roles.pot_external_entropy.as_deref();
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

        let executor = Executor::new(&config.executor, roles.wasm_cache.as_deref())?;
        let keep_justified: Arc<_> = Arc::new(grandpa::GrandpaPruningFilter);
        let (client, backend, keystore, task_manager) =
            sc_service::new_full_parts(config, handle.clone(), executor, vec![keep_justified])?;
        let client: Arc<Client> = Arc::new(client);
        if let Some(worker) = worker {
            task_manager.spawn_handle().spawn("telemetry", None, worker.run());
        }

        let (registry, essential) =
            (config.prometheus_registry(), task_manager.spawn_essential_handle());
        let link = Link::new(client.clone(), entropy.as_bytes(), Metrics::new(Meters(registry)));
        if link.parent(client.info().best_hash).map_err(other)?.rules.authors.is_empty() {
            return Err(other(
                "this chain has no validators: use --dev, or give --chain a spec that has some",
            ));
        }
        let pool = sc_transaction_pool::Builder::new(
            crate::workarounds::tasks::UntilStop(essential),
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
        Ok(Self {
            client,
            backend,
            task_manager,
            keystore,
            pool,
            link,
            import,
            sync_target: SyncTarget::default(),
            trust,
            finality,
            grandpa,
            headers,
            telemetry,
        })
    }

    /// Starts the queue through which the blocks of others come in.
    pub fn import_queue(&self, config: &Configuration) -> BasicQueue<Block> {
        self.import_queue_on(config, &self.task_manager.spawn_essential_handle())
    }

    pub fn import_queue_on(
        &self,
        config: &Configuration,
        spawner: &impl sp_core::traits::SpawnEssentialNamed,
    ) -> BasicQueue<Block> {
        BasicQueue::new(
            Verifier::new(self.link.clone(), self.sync_target.clone(), self.trust.clone()),
            Box::new(self.import.clone()),
            Some(Box::new(self.finality.clone())),
            spawner,
            config.prometheus_registry(),
        )
    }
}
