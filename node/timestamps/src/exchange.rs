//! Signing, answering peers, and gathering.

use crate::{reserve::Reserve, Collector, Cooldown, GatherError, Metrics, RetryIn, Serving};
use codec::{Decode, Encode};
use futures::{stream::FuturesUnordered, FutureExt, StreamExt};
use parking_lot::Mutex;
use sc_network::PeerId;
use schnellru::{ByLength, LruMap};
use sp_keystore::KeystorePtr;
use std::{ops::Range, time::Duration};
use tenure_attestation::{payload, Attestation, Nanos, Pass, TimekeeperSet, AGREEMENT, KEY_TYPE};
use tenure_hash::Hash;
use tenure_meters::Meters;
use tenure_rate::{Limiter, Rate};
use tokio::time::{sleep_until, timeout, Instant};

/// How long one peer is waited for.
pub(crate) const PEER_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a whole gathering may take.
const GATHER_TIMEOUT: Duration = Duration::from_secs(15);
/// How many relays each round of a gathering allows.
const ROUNDS: [u8; 3] = [0, 1, MAX_RELAYS];
const MAX_RELAYS: u8 = 3;
/// How long a round has before the next begins beside it.
const ROUND_TIME: Duration = Duration::from_millis(800);
/// How long a relay waits, for each step that the request may still go.
const RELAY_TIME: Duration = Duration::from_secs(2);
/// How long a quorum waits for the rest: with a third answer, one liar is never the median.
const LINGER: Duration = Duration::from_millis(250);

/// The `attest_timestamp` request.
#[derive(Clone, Copy, Debug, Encode, Decode)]
pub struct Request {
    pub identifier: Hash,
    /// How many more times it may be passed on.
    pub relays: u8,
    /// Random, so that a node that is reached twice passes it on once.
    pub nonce: u64,
}

/// Its answer.
#[derive(Debug, Default, Encode, Decode)]
pub struct Reply {
    pub attestations: Vec<Attestation>,
    /// Set if a timekeeper's rate limit held an answer back.
    pub retry_in_secs: Option<u32>,
}

/// The network, as the exchange sees it.
#[async_trait::async_trait]
pub trait Peers: Send + Sync {
    async fn connected(&self) -> Vec<PeerId>;
    /// `None` if the peer fails or sends nonsense.
    async fn ask(&self, peer: PeerId, request: Request) -> Option<Reply>;
    /// The same with a provider's pass. A released peer does not know those, and fails.
    async fn ask_with(&self, _: PeerId, _: Request, _: Pass) -> Option<Reply> {
        None
    }
}

/// Gives the timekeeper set of the best block.
pub type SetSource = Box<dyn Fn() -> Option<TimekeeperSet> + Send + Sync>;

/// Whether a quorum, oldest first, is of the present.
fn is_fresh(quorum: &[Attestation]) -> bool {
    quorum[0].timestamp.abs_diff(tenure_steady::agreed()) <= 2 * AGREEMENT.unsigned_abs()
}

/// A node's part in the exchange.
pub struct Exchange {
    /// Present on a timekeeper.
    keystore: Option<KeystorePtr>,
    set: SetSource,
    peers: Box<dyn Peers>,
    signed: Mutex<Cooldown<PeerId>>,
    relay_rate: Mutex<Limiter<PeerId>>,
    relayed: Mutex<LruMap<u64, ()>>,
    reserve: Reserve,
    metrics: Metrics,
}

impl Exchange {
    pub fn new(keystore: Option<KeystorePtr>, set: SetSource, peers: Box<dyn Peers>) -> Self {
        let relay_rate =
            Limiter::new(Rate { per_second: 5, burst: 50 }, Rate { per_second: 50, burst: 200 });
        let relayed = Mutex::new(LruMap::new(ByLength::new(4_096)));
        Self {
            keystore,
            set,
            peers,
            signed: Mutex::default(),
            relay_rate: Mutex::new(relay_rate),
            relayed,
            reserve: Reserve::new(Box::new(|_| false)),
            metrics: Metrics::new(Meters(None)),
        }
    }

    /// Has it honour the passes of these providers.
    pub fn for_providers(self, serving: Serving) -> Self {
        Self { reserve: Reserve::new(serving), ..self }
    }

    /// Has it export its metrics.
    pub fn measured(self, meters: Meters) -> Self {
        Self { metrics: Metrics::new(meters), ..self }
    }

    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    /// This node's trusted keys, in the set's order.
    pub fn own_keys(&self) -> Vec<[u8; 32]> {
        let Some(keystore) = &self.keystore else { return Vec::new() };
        let held = keystore.ed25519_public_keys(KEY_TYPE);
        let trusted = (self.set)().into_iter().flat_map(|set| set.keys);
        trusted.filter(|key| held.contains(&(*key).into())).collect()
    }

    /// Signs the present time with each of `keys`.
    pub fn sign(&self, keys: &[[u8; 32]], identifier: &Hash) -> Vec<Attestation> {
        let timestamp = tenure_steady::now();
        let attest = |&public_key: &[u8; 32]| {
            let signed = self.keystore.as_ref()?.ed25519_sign(
                KEY_TYPE,
                &public_key.into(),
                &payload(identifier, timestamp),
            );
            Some(Attestation { public_key, timestamp, signature: signed.ok()??.0 })
        };
        keys.iter().filter_map(attest).collect()
    }

    /// Answers a peer.
    pub async fn answer(&self, peer: PeerId, request: Request) -> Reply {
        let Some(set) = (self.set)() else { return Reply::default() };
        let (now, keys) = (Instant::now(), self.own_keys());
        let mut collector = Collector::new(set, request.identifier);
        if !keys.is_empty() {
            let admitted = self.signed.lock().admit(peer, request.identifier, now.into_std());
            self.metrics.count_request(admitted.is_ok());
            match admitted {
                Ok(()) => collector.offer(&self.sign(&keys, &request.identifier)),
                Err(retry) => collector.refused(retry),
            }
        }
        if request.relays > 0 && self.may_relay(peer, request.nonce) {
            self.relay(&mut collector, peer, request, None).await;
        }
        Reply {
            attestations: collector.answers(),
            retry_in_secs: collector.retry().map(|retry| retry.0),
        }
    }

    /// Answers a peer that shows a provider's pass.
    pub async fn answer_with(&self, peer: PeerId, request: Request, pass: Pass) -> Reply {
        let (asked, now) = ((&pass, request.identifier), Instant::now().into_std());
        let set = (self.set)().filter(|_| self.reserve.honours(&pass, &request.identifier));
        let Some(set) = set else { return Reply::default() };
        let keys = self.own_keys();
        let count = |is_signed| (!keys.is_empty()).then(|| self.metrics.count_request(is_signed));
        let sign = || {
            count(true);
            self.sign(&keys, &request.identifier)
        };
        let mut attestations = match self.reserve.answers(asked, now, sign) {
            Ok(known) => known,
            Err(RetryIn(secs)) => {
                count(false);
                return Reply { retry_in_secs: Some(secs), ..Reply::default() };
            }
        };
        if self.reserve.may_relay(asked, request.relays.min(MAX_RELAYS), now) {
            let mut collector = Collector::new(set, request.identifier);
            collector.offer(&attestations);
            self.relay(&mut collector, peer, request, Some(pass)).await;
            attestations = collector.answers();
            self.reserve.keep(asked, &attestations);
        }
        Reply { attestations, retry_in_secs: None }
    }

    async fn relay(
        &self,
        collector: &mut Collector,
        from: PeerId,
        request: Request,
        pass: Option<Pass>,
    ) {
        let relays = request.relays.min(MAX_RELAYS).saturating_sub(1);
        let deadline = Instant::now() + RELAY_TIME * (u32::from(relays) + 1);
        let mut others = self.peers.connected().await;
        others.retain(|other| *other != from);
        self.collect(collector, &others, (&[Request { relays, ..request }], pass), deadline).await;
    }

    /// A quorum of attestations that agree.
    pub async fn gather(&self, identifier: Hash) -> Result<Vec<Attestation>, GatherError> {
        self.metrics.count_gathering(self.gather_showing(identifier, None).await)
    }

    /// Gathers for its own sake, and notes how the timekeepers stand. It gives their time, which
    /// nobody can replay, and between which moments they signed it.
    pub async fn survey(&self) -> Result<(Nanos, Range<std::time::Instant>), GatherError> {
        let (set, metrics) = ((self.set)(), &self.metrics);
        metrics.trusted.set(set.as_ref().map_or(0, |set| set.keys.len()) as f64);
        metrics.needed.set(set.map_or(0, |set| set.threshold).into());
        metrics.keys.set(self.own_keys().len() as f64);
        let asked = std::time::Instant::now();
        let quorum = self.gather(rand::random()).await;
        metrics.agreeing.set(quorum.as_ref().map_or(0, Vec::len) as f64);
        quorum.map(|quorum| (quorum[quorum.len() / 2].timestamp, asked..std::time::Instant::now()))
    }

    async fn gather_showing(
        &self,
        identifier: Hash,
        pass: Option<Pass>,
    ) -> Result<Vec<Attestation>, GatherError> {
        let deadline = Instant::now() + GATHER_TIMEOUT;
        let mut collector =
            Collector::new((self.set)().ok_or(GatherError::NoTimekeepers)?, identifier);
        collector.offer(&self.sign(&self.own_keys(), &identifier));
        let peers = self.peers.connected().await;
        let rounds = ROUNDS.map(|relays| Request { identifier, relays, nonce: rand::random() });
        for round in &rounds {
            self.relayed.lock().insert(round.nonce, ());
        }
        self.collect(&mut collector, &peers, (&rounds, pass), deadline).await;
        collector.agreeing().ok_or_else(|| collector.failure(peers.len()))
    }

    fn may_relay(&self, peer: PeerId, nonce: u64) -> bool {
        let mut relayed = self.relayed.lock();
        relayed.get(&nonce).is_none()
            && self.relay_rate.lock().admit(peer, Instant::now().into_std()).is_ok()
            && relayed.insert(nonce, ())
    }

    /// Sends each round to all `peers`, until a fresh quorum agrees or nobody is left to wait for.
    async fn collect(
        &self,
        collector: &mut Collector,
        peers: &[PeerId],
        (rounds, pass): (&[Request], Option<Pass>),
        mut deadline: Instant,
    ) {
        let (mut rounds, mut next_round) = (rounds.iter(), Instant::now());
        let mut asked = FuturesUnordered::new();
        loop {
            // An old quorum may be a replay, so it does not end the wait for a newer one.
            let agreed = collector.agreeing().is_some_and(|group| is_fresh(&group));
            if agreed {
                if collector.is_complete() || (asked.is_empty() && rounds.len() < ROUNDS.len()) {
                    return;
                }
                deadline = deadline.min(Instant::now() + LINGER);
            }
            if asked.is_empty() || (!agreed && Instant::now() >= next_round) {
                next_round = Instant::now() + ROUND_TIME;
                match rounds.next() {
                    Some(round) => asked.extend(peers.iter().map(|peer| {
                        let reply = match pass {
                            Some(pass) => self.peers.ask_with(*peer, *round, pass),
                            None => self.peers.ask(*peer, *round),
                        };
                        timeout(PEER_TIMEOUT, reply).map(|reply| reply.ok().flatten())
                    })),
                    None if asked.is_empty() => return,
                    None => {}
                }
            }
            tokio::select! {
                reply = asked.next() => if let Some(Some(reply)) = reply {
                    collector.offer(&reply.attestations);
                    reply.retry_in_secs.into_iter().for_each(|secs| collector.refused(RetryIn(secs)));
                },
                () = sleep_until(next_round), if !agreed => {}
                () = sleep_until(deadline) => return,
            }
        }
    }
}

#[async_trait::async_trait]
impl tenure_gather::Gather for Exchange {
    async fn gather(&self, identifier: Hash) -> Result<Vec<Attestation>, GatherError> {
        Exchange::gather(self, identifier).await
    }

    /// Released timekeepers answer only the common way, and that need not wait for the other.
    async fn gather_with(
        &self,
        identifier: Hash,
        pass: Pass,
    ) -> Result<Vec<Attestation>, GatherError> {
        let common = async {
            tokio::time::sleep(ROUND_TIME).await;
            self.gather_showing(identifier, None).await
        };
        let reserved = async {
            // A peer can show the pass to a relay first, which has the answers a moment later.
            for pause in [Duration::ZERO, RELAY_TIME] {
                tokio::time::sleep(pause).await;
                let gathered = self.gather_showing(identifier, Some(pass)).await;
                if let Some(quorum) = gathered.ok().filter(|quorum| is_fresh(quorum)) {
                    return Some(quorum);
                }
            }
            None
        };
        tokio::pin!(common, reserved);
        let outcome = tokio::select! {
            quorum = &mut reserved => match quorum {
                Some(quorum) => Ok(quorum),
                None => common.await,
            },
            outcome = &mut common => match outcome {
                Ok(quorum) if is_fresh(&quorum) => Ok(quorum),
                other => reserved.await.map_or(other, Ok),
            },
        };
        self.metrics.count_gathering(outcome)
    }
}
