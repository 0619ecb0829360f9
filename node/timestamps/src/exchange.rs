//! Signing, answering peers, and gathering.

use crate::{Collector, Cooldown, GatherError, RetryIn};
use codec::{Decode, Encode};
use futures::{stream::FuturesUnordered, FutureExt, StreamExt};
use parking_lot::Mutex;
use sc_network::PeerId;
use schnellru::{ByLength, LruMap};
use sp_keystore::KeystorePtr;
use std::time::Duration;
use tenure_attestation::{payload, system_time, Attestation, TimekeeperSet, AGREEMENT, KEY_TYPE};
use tenure_hash::Hash;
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
}

/// Gives the timekeeper set of the best block.
pub type SetSource = Box<dyn Fn() -> Option<TimekeeperSet> + Send + Sync>;

/// A node's part in the exchange.
pub struct Exchange {
    /// Present on a timekeeper.
    keystore: Option<KeystorePtr>,
    set: SetSource,
    peers: Box<dyn Peers>,
    signed: Mutex<Cooldown<PeerId>>,
    relay_rate: Mutex<Limiter<PeerId>>,
    relayed: Mutex<LruMap<u64, ()>>,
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
        }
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
        let timestamp = system_time();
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
            match admitted {
                Ok(()) => collector.offer(&self.sign(&keys, &request.identifier)),
                Err(retry) => collector.refused(retry),
            }
        }
        if let Some(relays) = request
            .relays
            .min(MAX_RELAYS)
            .checked_sub(1)
            .filter(|_| self.may_relay(peer, request.nonce))
        {
            let mut others = self.peers.connected().await;
            others.retain(|other| *other != peer);
            let deadline = now + RELAY_TIME * (u32::from(relays) + 1);
            self.collect(&mut collector, &others, &[Request { relays, ..request }], deadline).await;
        }
        Reply {
            attestations: collector.answers(),
            retry_in_secs: collector.retry().map(|retry| retry.0),
        }
    }

    /// A quorum of attestations that agree.
    pub async fn gather(&self, identifier: Hash) -> Result<Vec<Attestation>, GatherError> {
        let deadline = Instant::now() + GATHER_TIMEOUT;
        let mut collector =
            Collector::new((self.set)().ok_or(GatherError::NoTimekeepers)?, identifier);
        collector.offer(&self.sign(&self.own_keys(), &identifier));
        let peers = self.peers.connected().await;
        let rounds = ROUNDS.map(|relays| Request { identifier, relays, nonce: rand::random() });
        for round in &rounds {
            self.relayed.lock().insert(round.nonce, ());
        }
        self.collect(&mut collector, &peers, &rounds, deadline).await;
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
        rounds: &[Request],
        mut deadline: Instant,
    ) {
        let (mut rounds, mut next_round) = (rounds.iter(), Instant::now());
        let mut asked = FuturesUnordered::new();
        loop {
            // An old quorum may be a replay, so it does not end the wait for a newer one.
            let fresh = |group: Vec<Attestation>| {
                group[0].timestamp.abs_diff(system_time()) <= 2 * AGREEMENT.unsigned_abs()
            };
            let agreed = collector.agreeing().is_some_and(fresh);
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
                        timeout(PEER_TIMEOUT, self.peers.ask(*peer, *round))
                            .map(|reply| reply.ok().flatten())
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
}
