//! Starting the clock, the author and the voter.

use crate::{
    flags::Roles,
    network::{Network, Proofs, Votes},
    parts::{other, Parts, JUSTIFICATION_PERIOD},
    workarounds::threads,
};
use futures::FutureExt;
use sc_consensus_grandpa::{self as grandpa, SharedVoterState};
use sc_service::{Configuration, Error, Role, TaskManager};
use sc_telemetry::Telemetry;
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use std::time::Duration;
use substrate_prometheus_endpoint::Registry;
use tenure_consensus::{author::Author, service::Service, timekeeper::Timekeeper, votes::Screened};

const GOSSIP_DURATION: Duration = Duration::from_millis(333);

/// What they need of the configuration, which the SDK takes for itself before they start.
pub struct Settings {
    role: Role,
    name: String,
    force_authoring: bool,
    follows_finality: bool,
    registry: Option<Registry>,
    timekeeper: Option<Timekeeper>,
}

impl Settings {
    pub fn prepare(config: &Configuration, roles: &Roles, parts: &Parts) -> Result<Self, Error> {
        let cores = roles.timekeeper_cpu_cores.clone().unwrap_or_default();
        let timekeeper =
            roles.timekeeper.then(|| Timekeeper::spawn(cores, parts.link.metrics.clone()));
        Ok(Self {
            role: config.role,
            name: config.network.node_name.clone(),
            force_authoring: config.force_authoring,
            follows_finality: !config.disable_grandpa,
            registry: config.prometheus_registry().cloned(),
            timekeeper: timekeeper
                .transpose()
                .map_err(|cause| other(format!("cannot start the timekeeper: {cause}")))?,
        })
    }

    pub fn start(
        mut self,
        mut parts: Parts,
        network: Network,
        (proofs, votes): (Proofs, Votes),
        voter: SharedVoterState,
    ) -> Result<TaskManager, Error> {
        self.keep_time(&mut parts, network.clone(), proofs)?;
        match self.follows_finality {
            true => self.vote(parts, network, votes, voter),
            false => Ok(parts.task_manager),
        }
    }

    fn keep_time(
        &mut self,
        parts: &mut Parts,
        network: Network,
        proofs: Proofs,
    ) -> Result<(), Error> {
        let (Network { peers, sync }, timekeeper) = (network, self.timekeeper.take());
        let clock = Service::new(parts.link.clone(), peers, sync.clone(), proofs, timekeeper)
            .map_err(other)?;
        let tasks = &mut parts.task_manager;
        if self.role.is_authority() {
            let proposers = sc_basic_authorship::ProposerFactory::new(
                tasks.spawn_handle(),
                parts.client.clone(),
                parts.pool.clone(),
                self.registry.as_ref(),
                parts.telemetry.as_ref().map(Telemetry::handle),
            );
            let author = Author {
                link: parts.link.clone(),
                keystore: parts.keystore.keystore(),
                proposers,
                pool: parts.pool.clone(),
                import: parts.import.clone(),
                sync,
                force: self.force_authoring,
            };
            threads::spawn(tasks, "author", Some("proof-of-time"), author.run(clock.view()));
        }
        threads::spawn(tasks, "clock", Some("proof-of-time"), clock.run());
        Ok(())
    }

    fn vote(
        self,
        mut parts: Parts,
        network: Network,
        (protocol_name, votes): Votes,
        shared_voter_state: SharedVoterState,
    ) -> Result<TaskManager, Error> {
        let telemetry = parts.telemetry.as_ref().map(Telemetry::handle);
        let pool = OffchainTransactionPoolFactory::new(parts.pool);
        let authorities = parts.grandpa.shared_authority_set().clone();
        let votes = Screened::new(votes, authorities, parts.headers, pool.clone());
        let voter = grandpa::run_grandpa_voter(grandpa::GrandpaParams {
            config: grandpa::Config {
                gossip_duration: GOSSIP_DURATION,
                justification_generation_period: JUSTIFICATION_PERIOD,
                observer_enabled: false,
                local_role: self.role,
                name: Some(self.name),
                keystore: self.role.is_authority().then(|| parts.keystore.keystore()),
                telemetry: telemetry.clone(),
                protocol_name,
            },
            link: parts.grandpa,
            network: network.peers,
            sync: network.sync,
            notification_service: Box::new(votes),
            voting_rule: grandpa::VotingRulesBuilder::default().build(),
            prometheus_registry: self.registry,
            shared_voter_state,
            telemetry,
            offchain_tx_pool_factory: pool,
        })?;
        threads::spawn(&mut parts.task_manager, "grandpa-voter", None, voter.boxed());
        Ok(parts.task_manager)
    }
}
