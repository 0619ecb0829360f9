//! Joining the network, with each protocol that a node speaks.

use crate::{
    parts::{other, Parts},
    roll_call, sync,
};
use sc_client_api::BlockBackend;
use sc_consensus_grandpa as grandpa;
use sc_network::{
    config::FullNetworkConfiguration, service::traits::NetworkService, NetworkBackend,
    NotificationService, ProtocolName,
};
use sc_network_sync::{service::network::NetworkServiceProvider, SyncingService};
use sc_service::{Configuration, Error};
use sp_core::H256;
use std::sync::Arc;
use tenure_consensus::{service::register_protocol, Block};
use tenure_timestamps::network::Protocol;

pub type Proofs = Box<dyn NotificationService>;
pub type Votes = (ProtocolName, Box<dyn NotificationService>);

#[derive(Clone)]
pub struct Network {
    pub peers: Arc<dyn NetworkService>,
    pub sync: Arc<SyncingService<Block>>,
}

/// The ends of the protocols, each for the one task that speaks it.
pub struct Protocols {
    pub votes: Votes,
    pub proofs: Proofs,
    pub attestations: Protocol,
    pub roll_call: roll_call::Protocol,
    pub system_rpc: sc_utils::mpsc::TracingUnboundedSender<sc_rpc::system::Request<Block>>,
    pub transactions: sc_network_transactions::TransactionsHandlerController<H256>,
}

pub fn join<Net: NetworkBackend<Block, H256>>(
    config: &Configuration,
    parts: &mut Parts,
) -> Result<(Network, Protocols), Error> {
    let registry = config.prometheus_registry();
    let genesis = parts.client.block_hash(0)?.ok_or(other("the database has no genesis block"))?;
    let metrics = Net::register_notification_metrics(registry);
    let mut net_config =
        FullNetworkConfiguration::<_, _, Net>::new(&config.network, registry.cloned());
    let votes_name = grandpa::protocol_standard_name(&genesis, &config.chain_spec);
    let (protocol, votes) = grandpa::grandpa_peers_set_config::<_, Net>(
        votes_name.clone(),
        metrics.clone(),
        net_config.peer_store_handle(),
    );
    net_config.add_notification_protocol(protocol);
    let proofs = register_protocol(&mut net_config, genesis, metrics.clone());
    let attestations = Protocol::register(&mut net_config, genesis);
    let roll_call = roll_call::Protocol::register(&mut net_config, genesis);

    let (wires, import_queue) = (NetworkServiceProvider::new(), parts.import_queue(config));
    let (sync_service, block_announce_config) = sync::start(
        config,
        &mut net_config,
        parts,
        &import_queue,
        wires.handle(),
        metrics.clone(),
    )?;
    let (peers, system_rpc, transactions, sync, _) =
        sc_service::build_network_advanced(sc_service::BuildNetworkAdvancedParams {
            role: config.role,
            protocol_id: config.protocol_id(),
            fork_id: config.chain_spec.fork_id(),
            announce_block: config.announce_block,
            net_config,
            client: parts.client.clone(),
            transaction_pool: parts.pool.clone(),
            spawn_handle: parts.task_manager.spawn_handle(),
            spawn_essential_handle: parts.task_manager.spawn_essential_handle(),
            import_queue,
            sync_service,
            block_announce_config,
            network_service_provider: wires,
            metrics_registry: registry,
            metrics,
            blocks_pruning: config.blocks_pruning,
        })?;
    let votes = (votes_name, votes);
    Ok((
        Network { peers, sync },
        Protocols { votes, proofs, attestations, roll_call, system_rpc, transactions },
    ))
}
