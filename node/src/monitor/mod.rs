//! Looking at the node every few seconds, for its health routes and its metrics.

mod gauges;

use crate::{
    flags::Roles,
    network::Network,
    parts::{Client, Parts},
    workarounds::threads,
};
use gauges::Gauges;
use jsonrpsee::{Methods, RpcModule};
use parking_lot::Mutex;
use sc_consensus_grandpa::{AuthorityId, SharedVoterState};
use sc_service::Configuration;
use sp_blockchain::HeaderBackend;
use sp_consensus::SyncOracle;
use sp_core::{crypto::key_types::GRANDPA, ByteArray};
use sp_keystore::KeystorePtr;
use std::{
    collections::HashMap,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attestation::{Nanos, SECOND};
use tenure_cli::keys::AUTHOR;
use tenure_client::{Pulse, Vitals, PULSE_METHOD};
use tenure_consensus::{Link, Parent};
use tenure_health::{Health, Look};
use tenure_meters::Meters;
use tenure_timestamps::{survey, Exchange};

const PERIOD: Duration = Duration::from_secs(2);
/// A look sees only part of one round of votes, so a validator counts as heard for this long.
const HEARD: Duration = Duration::from_secs(180);
/// How often the few nodes that keep the chain ask the timekeepers, and how often the many providers do.
const SURVEYS: (Duration, Duration) = (Duration::from_secs(60), Duration::from_secs(300));

struct Monitor {
    link: Arc<Link<Client>>,
    network: Network,
    keystore: KeystorePtr,
    voter: SharedVoterState,
    is_validator: bool,
    folder: PathBuf,
    health: Health,
    gauges: Gauges,
    pulse: Arc<Mutex<Pulse>>,
    heard: HashMap<AuthorityId, Instant>,
}

/// Starts looking, and surveying the timekeepers. Gives the RPC method that tells the pulse.
pub fn start(
    config: &Configuration,
    roles: &Roles,
    parts: &mut Parts,
    (network, voter, exchange): (Network, SharedVoterState, Arc<Exchange>),
    health: Health,
) -> Result<Methods, sc_service::Error> {
    let (meters, is_validator) = (Meters(config.prometheus_registry()), config.role.is_authority());
    let named = [
        ("node", true),
        ("validator", is_validator),
        ("timekeeper", roles.timekeeper),
        ("sentinel", roles.sentinel),
        ("provider", roles.provider),
    ];
    let held = named.into_iter().filter_map(|(role, is_held)| is_held.then_some(role));
    meters.facts("tenure_role", "1 for each role that the process has", ("role", held));

    let pulse = Arc::<Mutex<Pulse>>::default();
    let mut monitor = Monitor {
        link: parts.link.clone(),
        network,
        keystore: parts.keystore.keystore(),
        voter,
        is_validator,
        folder: config.data_path.clone(),
        health,
        gauges: Gauges::new(meters),
        pulse: pulse.clone(),
        heard: HashMap::new(),
    };
    threads::spawn(&mut parts.task_manager, "monitor", None, async move {
        loop {
            monitor.look();
            tokio::time::sleep(PERIOD).await;
        }
    });
    let keeps_chain = is_validator || roles.timekeeper || roles.sentinel;
    let period = keeps_chain.then_some(SURVEYS.0).or(roles.provider.then_some(SURVEYS.1));
    parts.task_manager.spawn_handle().spawn("survey", None, survey::run(exchange, period));

    let mut module = RpcModule::from_arc(pulse);
    let added = module.register_method(PULSE_METHOD, |_, pulse, _| {
        serde_json::json!(pulse.lock().read(Instant::now(), tenure_steady::agreed()))
    });
    added.map_err(|error| sc_service::Error::Application(error.into()))?;
    Ok(module.into())
}

fn flag(holds: bool) -> f64 {
    u8::from(holds).into()
}

fn in_seconds(time: Nanos) -> f64 {
    time as f64 / SECOND as f64
}

impl Monitor {
    fn look(&mut self) {
        let Some((best, clock_ran)) = self.link.progress.followed() else { return };
        let (now, vitals) = (Instant::now(), self.vitals(&best));
        self.pulse.lock().see(&vitals, now);
        let (time, offset) = (tenure_steady::agreed(), tenure_steady::offset());
        let reading = self.pulse.lock().read(now, time);
        self.health.note(Look {
            taken: now,
            clock_ran,
            condition: reading.and_then(|reading| reading.judge(&vitals)),
            offset,
            clock_in_doubt: tenure_steady::is_in_doubt(),
        });

        self.count_validators(&best, now);
        let gauges = &self.gauges;
        gauges.ready.set(flag(self.health.unready(now).is_empty()));
        gauges.offset.set(offset.map_or(f64::NAN, in_seconds));
        gauges.steps.inc_by(tenure_steady::steps().saturating_sub(gauges.steps.get()));
        if let Ok(disk) = nix::sys::statvfs::statvfs(&self.folder) {
            let block_bytes = disk.fragment_size() as f64;
            gauges.disk_free.set(disk.blocks_available() as f64 * block_bytes);
            gauges.disk_size.set(disk.blocks() as f64 * block_bytes);
        }
    }

    /// What a client would learn over RPC, which also goes to the gauges.
    fn vitals(&self, best: &Parent) -> Vitals {
        let (chain, sync, gauges) = (self.link.client.info(), &self.network.sync, &self.gauges);
        let times = [chain.best_hash, chain.finalized_hash].map(|block| {
            let millis = Nanos::try_from(self.link.time_of(block)?).ok()?;
            millis.checked_mul(1_000_000)
        });
        for (place, number) in [chain.best_number, chain.finalized_number].into_iter().enumerate() {
            gauges.heights[place].set(number.into());
            gauges.timestamps[place].set(times[place].map_or(0.0, in_seconds));
        }
        let (peers, is_syncing) = (sync.num_connected_peers(), sync.is_major_syncing());
        gauges.peers.set(peers as f64);
        gauges.syncing.set(flag(is_syncing));
        gauges.slot_seconds.set(f64::from(best.rules.config.slot_millis) / 1_000.0);
        Vitals {
            genesis: chain.genesis_hash,
            best: chain.best_number,
            finalized: chain.finalized_number,
            time: times[0],
            block_time: Duration::from_millis(best.rules.config.block_millis()),
            is_syncing,
            is_alone: peers == 0 && !(self.is_validator && best.rules.authors.len() == 1),
            peers: peers.try_into().ok(),
            pulse: None,
        }
    }

    fn count_validators(&mut self, best: &Parent, now: Instant) {
        let rounds =
            self.voter.voter_state().into_iter().flat_map(|state| {
                state.background_rounds.into_values().chain([state.best_round.1])
            });
        let voters = rounds.flat_map(|it| it.prevote_ids.into_iter().chain(it.precommit_ids));
        self.heard.extend(voters.map(|voter| (voter, now)));
        self.heard.retain(|_, last| now - *last < HEARD);

        let (authors, gauges) = (&best.rules.authors, &self.gauges);
        gauges.validators.set(authors.len() as f64);
        // One that has just left the set is still remembered.
        gauges.heard.set(self.heard.len().min(authors.len()) as f64);
        if self.is_validator {
            let held = self.keystore.sr25519_public_keys(AUTHOR.key_type);
            let is_held = |author: &[u8]| held.iter().any(|key| key.as_slice() == author);
            gauges.in_set.set(flag(authors.iter().any(|author| is_held(author.as_slice()))));
            let mut voting = self.keystore.ed25519_public_keys(GRANDPA).into_iter();
            gauges.voting.set(flag(voting.any(|key| self.heard.contains_key(&key.into()))));
        }
    }
}
