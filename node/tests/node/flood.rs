//! A real node hears false proofs from a peer in this process.

use crate::{forge::*, process::*};
use codec::Encode;
use sc_network::{
    config::FullNetworkConfiguration, Litep2pNetworkBackend, NotificationMetrics, ObservedRole,
    PeerId,
};
use sc_network_gossip::{GossipEngine, ValidationResult, Validator, ValidatorContext};
use sp_core::H256;
use std::sync::Arc;
use tenure_consensus::{
    message::{Message, Proof},
    service::register_protocol,
    Block,
};

const ENTROPY: &str = "--pot-external-entropy tenure";

/// Sends these to every peer that it meets.
struct Liar(Vec<Proof>);

impl Validator<Block> for Liar {
    fn new_peer(&self, context: &mut dyn ValidatorContext<Block>, peer: &PeerId, _: ObservedRole) {
        self.0
            .iter()
            .for_each(|proof| context.send_message(peer, Message::ProofV0(*proof).encode()));
    }

    fn validate(
        &self,
        _: &mut dyn ValidatorContext<Block>,
        _: &PeerId,
        _: &[u8],
    ) -> ValidationResult<H256> {
        ValidationResult::Discard
    }
}

#[test]
fn a_peer_that_floods_false_proofs_is_banned_and_rpc_still_answers() {
    let ([own, theirs], [port, metrics, rpc]) =
        ([(); 2].map(|()| tempfile::tempdir().unwrap()), [(); 3].map(|()| free_port()));
    let peer =
        format!("--reserved-only --reserved-nodes /ip4/127.0.0.1/tcp/{port}/p2p/{SERVER_ID}");
    let forge = Forge::new(
        own.path(),
        &format!("{ENTROPY} --no-mdns --listen-addr /ip4/127.0.0.1/tcp/0 {peer}"),
    );
    let flags =
        format!("{ENTROPY} --rpc-port {rpc} --prometheus-port {metrics} --node-key {SERVER_KEY}");
    let mut node = Node::start(&own.path().join("spec.json"), theirs.path(), port, &flags);
    node.wait_for("Running JSON-RPC server");

    // A proof from another seed would be ignored as a fork's, so a ban shows that the entropy counts.
    let (genesis, best) = (forge.genesis(), forge.best());
    let input = best.rules.schedule.next(best.proven);
    assert_eq!(input.seed, tenure_pot::Seed::genesis(genesis.as_bytes(), b"tenure"));
    let lies = (0..50)
        .map(|n| Proof { input, checkpoints: tenure_pot::Checkpoints([[n; 16]; 8]) })
        .collect();

    let _runtime = forge.tokio.enter();
    let (tasks, counters) = (&forge.parts.task_manager, NotificationMetrics::new(None));
    let mut net_config =
        FullNetworkConfiguration::<_, _, Litep2pNetworkBackend>::new(&forge.config.network, None);
    let protocol = register_protocol(&mut net_config, genesis, counters.clone());
    let (network, _rpc, _transactions, sync, _) =
        sc_service::build_network(sc_service::BuildNetworkParams {
            config: &forge.config,
            net_config,
            client: forge.parts.client.clone(),
            transaction_pool: forge.parts.pool.clone(),
            spawn_handle: tasks.spawn_handle(),
            spawn_essential_handle: tasks.spawn_essential_handle(),
            import_queue: forge.parts.queue,
            block_announce_validator_builder: None,
            warp_sync_config: None,
            block_relay: None,
            metrics: counters,
            gap_sync_body_policy: None,
        })
        .unwrap();
    let name = protocol.protocol().clone();
    tasks.spawn_handle().spawn(
        "liar",
        None,
        GossipEngine::new(network, sync, protocol, name, Arc::new(Liar(lies)), None),
    );

    node.wait_for("for a false proof of time");
    let answer = http(rpc, "POST /", r#"{"jsonrpc":"2.0","id":1,"method":"system_name"}"#);
    assert!(answer.contains(r#""result":"Tenure""#), "{answer}");
    assert!(metric(metrics, "tenure_pot_bans_total", "") >= 1);
    assert!(metric(metrics, "tenure_pot_proofs_verified_total", "gossip") <= 2);
    assert_eq!(metric(metrics, "tenure_pot_slot{", ""), 0);
}
