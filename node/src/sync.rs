//! Block sync: the SDK's usual parts, with its strategy made [`Retrying`], and warp sync.

use crate::{parts::Parts, workarounds::threads};
use sc_consensus::{BasicQueue, ImportQueue};
use sc_network::{
    config::FullNetworkConfiguration, NetworkBackend, NotificationMetrics, ReputationChange,
};
use sc_network_sync::{
    engine::SyncingEngine, service::network::NetworkServiceHandle, strategy::warp::WarpSyncConfig,
    SyncState, SyncingService,
};
use sc_service::{Configuration, Error};
use sp_consensus::block_validation::DefaultBlockAnnounceValidator;
use sp_core::H256;
use std::{
    sync::{atomic::Ordering, Arc},
    time::Duration,
};
use tenure_consensus::{
    sync::Retrying,
    verifier::SyncTarget,
    warp::{Checked, Gapless, History, Proofs},
    Block,
};

/// Starts the engine. Returns its service, and the protocol of block announcements.
pub fn start<Net: NetworkBackend<Block, H256>>(
    config: &Configuration,
    net_config: &mut FullNetworkConfiguration<Block, H256, Net>,
    parts: &mut Parts,
    queue: &BasicQueue<Block>,
    network: NetworkServiceHandle,
    metrics: NotificationMetrics,
) -> Result<(SyncingService<Block>, Net::NotificationProtocolConfig), Error> {
    let (fork, registry) = (config.chain_spec.fork_id(), config.prometheus_registry());
    let (spawner, peers) = (parts.task_manager.spawn_handle(), &config.network.default_peers_set);
    let downloader = sc_service::build_default_block_downloader(
        &config.protocol_id(),
        fork,
        net_config,
        network.clone(),
        parts.client.clone(),
        peers.in_peers as usize + peers.out_peers as usize,
        &spawner,
    );
    let voters = parts.grandpa.shared_authority_set().clone();
    let proofs = Proofs::new(parts.backend.clone(), voters, parts.trust.clone());
    let strategy = sc_service::build_polkadot_syncing_strategy(
        config.protocol_id(),
        fork,
        net_config,
        Some(WarpSyncConfig::WithProvider(Arc::new(proofs))),
        Arc::new(Checked(downloader.clone())),
        Arc::new(Gapless { client: parts.client.clone() }),
        &spawner,
        registry,
        sc_service::default_gap_sync_body_policy(config.blocks_pruning),
    )?;
    let (engine, service, announcements) = SyncingEngine::new(
        (&config.role).into(),
        parts.client.clone(),
        registry,
        metrics,
        net_config,
        config.protocol_id(),
        fork,
        Box::new(DefaultBlockAnnounceValidator),
        Box::new(Retrying::new(strategy, parts.link.progress.clone())),
        network.clone(),
        queue.service(),
        net_config.peer_store_handle(),
    )?;
    threads::spawn(&mut parts.task_manager, "syncing", None, engine.run());
    spawner.spawn("sync-target", None, follow_target(service.clone(), parts.sync_target.clone()));
    let sync = service.clone();
    let history = History {
        client: parts.client.clone(),
        finality: parts.finality.clone(),
        downloader,
        bodies: config.blocks_pruning.is_archive(),
        peers: move || {
            let sync = sync.clone();
            async move { sync.peers_info().await.into_iter().flatten().map(|(peer, _)| peer).collect() }
        },
        ban: move |peer| network.report_peer(peer, ReputationChange::new_fatal("false history")),
    };
    spawner.spawn_blocking("history", None, history.run());
    Ok((service, announcements))
}

async fn follow_target(sync: SyncingService<Block>, target: SyncTarget) {
    while let Ok(status) = sync.status().await {
        // Not `best_seen_block`, which is empty as soon as the last blocks are queued for import.
        let height = match status.state {
            SyncState::Downloading { target } | SyncState::Importing { target } => target,
            SyncState::Idle => 0,
        };
        target.store(height, Ordering::Relaxed);
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}
