//! The exchange, between nodes in memory, on a paused clock.

use codec::Encode;
use sc_network::PeerId;
use sp_core::{ed25519, Pair};
use sp_keystore::Keystore;
use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
    time::Duration,
};
use tenure_attestation::{
    payload, system_time, Attestation, Nanos, Pass, TimekeeperSet, KEY_TYPE, MAX_TIMEKEEPERS,
    SECOND,
};
use tenure_gather::Gather;
use tenure_timestamps::{
    network::{MAX_REPLY_BYTES, MAX_REQUEST_BYTES},
    rpc::{Rpc, TimekeeperApiServer},
    Collector, Cooldown, Exchange, Peers, Reply, Request, RetryIn,
};
use tokio::time::Instant;

const ID: [u8; 32] = [0xab; 32];
/// The one key that has a running lease.
const PROVIDER: u8 = 8;

fn pair(key: u8) -> ed25519::Pair {
    ed25519::Pair::from_seed(&[key; 32])
}

fn attest(key: u8, timestamp: Nanos) -> Attestation {
    Attestation {
        public_key: pair(key).public().0,
        timestamp,
        signature: pair(key).sign(&payload(&ID, timestamp)).0,
    }
}

fn set(keys: [u8; 3]) -> TimekeeperSet {
    TimekeeperSet::new(keys.map(|key| pair(key).public().0).to_vec(), 2).unwrap()
}

fn signers(attestations: &[Attestation]) -> Vec<u8> {
    (0..9)
        .filter(|key| attestations.iter().any(|one| one.public_key == pair(*key).public().0))
        .collect()
}

#[derive(Clone)]
enum Host {
    Honest(Arc<Exchange>),
    Hung,
    Canned(Vec<Attestation>),
}

#[derive(Default)]
struct World {
    hosts: HashMap<PeerId, Host>,
    links: Vec<[PeerId; 2]>,
    trusted: [u8; 3],
    requests: usize,
}

#[derive(Clone)]
struct Net(Arc<Mutex<World>>);

struct Socket(Net, PeerId);

#[async_trait::async_trait]
impl Peers for Socket {
    async fn connected(&self) -> Vec<PeerId> {
        let world = self.0 .0.lock().unwrap();
        world
            .links
            .iter()
            .filter(|link| link.contains(&self.1))
            .flatten()
            .copied()
            .filter(|peer| *peer != self.1)
            .collect()
    }

    async fn ask(&self, peer: PeerId, request: Request) -> Option<Reply> {
        tokio::time::sleep(Duration::from_millis(10)).await;
        self.0 .0.lock().unwrap().requests += 1;
        let host = self.0 .0.lock().unwrap().hosts[&peer].clone();
        Some(match host {
            Host::Honest(exchange) => exchange.answer(self.1, request).await,
            Host::Hung => std::future::pending().await,
            Host::Canned(attestations) => Reply { attestations, retry_in_secs: None },
        })
    }

    async fn ask_with(&self, peer: PeerId, request: Request, pass: Pass) -> Option<Reply> {
        tokio::time::sleep(Duration::from_millis(10)).await;
        let host = self.0 .0.lock().unwrap().hosts[&peer].clone();
        let Host::Honest(exchange) = host else { return None };
        Some(exchange.answer_with(self.1, request, pass).await)
    }
}

impl Net {
    fn new() -> Self {
        Self(Arc::new(Mutex::new(World { trusted: [1, 2, 3], ..World::default() })))
    }

    fn add(&self, id: PeerId, host: Host, peers: &[PeerId]) -> PeerId {
        let mut world = self.0.lock().unwrap();
        world.hosts.insert(id, host);
        world.links.extend(peers.iter().map(|peer| [id, *peer]));
        id
    }

    fn node(&self, keys: &[u8], peers: &[PeerId]) -> (PeerId, Arc<Exchange>) {
        let (id, net, keystore) =
            (PeerId::random(), self.clone(), sc_keystore::LocalKeystore::in_memory());
        keys.iter().for_each(|key| {
            drop(keystore.ed25519_generate_new(KEY_TYPE, Some(&tenure_input::to_hex(&[*key; 32]))))
        });
        let trusted = Box::new(move || Some(set(net.0.lock().unwrap().trusted)));
        let exchange = Arc::new(
            Exchange::new(Some(Arc::new(keystore)), trusted, Box::new(Socket(self.clone(), id)))
                .for_providers(Box::new(|key| *key == pair(PROVIDER).public().0)),
        );
        (self.add(id, Host::Honest(exchange.clone()), peers), exchange)
    }

    fn timekeeper(&self, key: u8) -> PeerId {
        self.node(&[key], &[]).0
    }

    fn fake(&self, host: Host) -> PeerId {
        self.add(PeerId::random(), host, &[])
    }
}

#[tokio::test(start_paused = true)]
async fn a_dead_timekeeper_is_not_waited_out_once_a_quorum_agrees() {
    let net = Net::new();
    let (_, node) = net.node(&[1], &[net.timekeeper(2), net.fake(Host::Hung)]);
    let began = Instant::now();
    assert_eq!(signers(&node.gather(ID).await.unwrap()), [1, 2]);
    assert_eq!((began.elapsed().as_secs(), net.0.lock().unwrap().requests), (0, 2));
}

#[tokio::test(start_paused = true)]
async fn a_survey_counts_the_timekeepers_that_agree_and_each_counts_what_it_signs() {
    let net = Net::new();
    let (other, timekeeper) = net.node(&[2], &[]);
    let (node, alone) = (net.node(&[1], &[other]).1, net.node(&[], &[]).1);
    let counted = |node: &Exchange| {
        let it = node.metrics();
        let keys = [&it.keys, &it.trusted, &it.needed, &it.agreeing].map(|gauge| gauge.get());
        (keys, it.quorums.get(), it.failures.get())
    };
    assert!(node.survey().await.is_ok() && alone.survey().await.is_err());
    assert_eq!(counted(&node), ([1.0, 3.0, 2.0, 2.0], 1, 0));
    assert_eq!(counted(&alone), ([0.0, 3.0, 2.0, 0.0], 0, 1));

    let (asker, request) = (PeerId::random(), Request { identifier: ID, relays: 0, nonce: 0 });
    for _ in 0..2 {
        timekeeper.answer(asker, request).await;
    }
    assert_eq!((timekeeper.metrics().signed.get(), timekeeper.metrics().limited.get()), (2, 1));
}

#[tokio::test(start_paused = true)]
async fn a_failure_says_who_answered_and_why_that_was_not_enough() {
    let net = Net::new();
    let forged = Attestation { timestamp: 1, ..attest(2, 0) };
    let (_, node) = net.node(
        &[],
        &[
            net.timekeeper(1),
            net.fake(Host::Hung),
            net.fake(Host::Canned(vec![forged, attest(7, system_time())])),
        ],
    );
    let began = Instant::now();
    let failure = node.gather(ID).await.unwrap_err().to_string();
    let name = |key| format!("0x{}", hex::encode(&pair(key).public()[..4]));
    let expected = format!("1 of 3 timekeepers answered, and 2 are needed; answered: {} (+0s); no attestation from: {}, {}", name(1), name(2), name(3));
    assert!(failure.starts_with(&expected) && failure.contains("bad signatures"), "{failure}");
    assert!((10..=15).contains(&began.elapsed().as_secs()));
}

#[tokio::test(start_paused = true)]
async fn a_liar_is_left_out_and_never_completes_a_quorum() {
    let net = Net::new();
    let liar = net.fake(Host::Canned(vec![attest(3, system_time() - 540 * SECOND)]));
    let (_, with_two_honest) = net.node(&[], &[liar, net.timekeeper(1), net.timekeeper(2)]);
    assert_eq!(signers(&with_two_honest.gather(ID).await.unwrap()), [1, 2]);
    let (_, with_one) = net.node(&[1], &[liar]);
    assert!(with_one
        .gather(ID)
        .await
        .unwrap_err()
        .to_string()
        .contains("no 2 of them agree to within 3 s"));
}

#[test]
fn a_replayed_answer_does_not_displace_a_fresh_one() {
    let mut collector = Collector::new(set([1, 2, 3]), ID);
    collector.offer(&[attest(1, 5), attest(2, 5)]);
    collector.offer(&[attest(1, 90 * SECOND), attest(2, 90 * SECOND)]);
    collector.offer(&[attest(1, 5)]);
    assert_eq!(
        collector.agreeing().unwrap().iter().map(|one| one.timestamp).collect::<Vec<_>>(),
        [90 * SECOND; 2]
    );
}

#[tokio::test(start_paused = true)]
async fn timekeepers_are_found_behind_up_to_three_relays_and_a_loop_does_not_echo() {
    for (relays, found) in [(1, true), (3, true), (4, false)] {
        let net = Net::new();
        let mut hop = vec![net.timekeeper(1), net.timekeeper(2)];
        for _ in 0..relays {
            let first = net.node(&[], &hop).0;
            hop = vec![first, net.node(&[], &[&hop[..], &[first]].concat()).0];
        }
        assert_eq!(net.node(&[], &hop).1.gather(ID).await.is_ok(), found, "{relays} relays");
        let world = net.0.lock().unwrap();
        assert!(world.requests <= 3 * 2 * world.links.len());
    }
}

#[tokio::test(start_paused = true)]
async fn a_burst_is_relayed_for_each_peer_and_for_all_only_so_far() {
    let net = Net::new();
    let (_, relay) = net.node(&[], &[net.timekeeper(1), net.timekeeper(2)]);
    let mut relayed = Vec::new();
    for peer in [(); 5].map(|()| PeerId::random()) {
        let requests = (0..60).map(|_| {
            let (identifier, nonce) = rand::random();
            relay.answer(peer, Request { identifier, relays: 1, nonce })
        });
        let replies = futures::future::join_all(requests).await;
        relayed.push(replies.iter().filter(|reply| !reply.attestations.is_empty()).count());
    }
    assert_eq!(relayed, [50, 50, 50, 50, 0]);
}

#[tokio::test(start_paused = true)]
async fn an_identifier_waits_thirty_seconds_and_another_does_not() {
    let net = Net::new();
    let (_, node) = net.node(&[], &[net.timekeeper(1), net.timekeeper(2)]);
    node.gather(ID).await.unwrap();
    tokio::time::advance(Duration::from_secs(10)).await;
    assert!(node.gather(ID).await.unwrap_err().to_string().ends_with("retry in 20 s"));
    // A benchmark's end has an identifier of its own.
    node.gather([1; 32]).await.unwrap();
    tokio::time::advance(Duration::from_secs(20)).await;
    node.gather(ID).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn gathering_again_after_a_rotation_uses_the_new_set() {
    let net = Net::new();
    let (_, node) = net.node(&[1, 2, 4], &[net.timekeeper(5)]);
    assert_eq!(signers(&node.gather(ID).await.unwrap()), [1, 2]);
    net.0.lock().unwrap().trusted = [3, 4, 5];
    assert_eq!(signers(&node.gather(ID).await.unwrap()), [4, 5]);
}

#[test]
fn simultaneous_requests_in_any_spelling_share_one_limit() {
    let rpc = Rpc::new(Net::new().node(&[1], &[]).1);
    let spellings = [
        hex::encode(ID),
        format!("0x{}", hex::encode_upper(ID)),
        format!(" 0X{} ", hex::encode(ID)),
    ];
    let answers = std::thread::scope(|scope| {
        spellings.map(|text| scope.spawn(|| rpc.attest(text))).map(|thread| thread.join().unwrap())
    });
    let refusals: Vec<_> = answers.into_iter().filter_map(Result::err).collect();
    assert_eq!(refusals.len(), 2);
    assert!(refusals.iter().all(|refusal| refusal.code() == 9_001
        && refusal.message().starts_with("rate limited: retry in")));
    assert_eq!(
        rpc.attest("0xabc".into()).err().unwrap().message(),
        "identifier: 3 hex digits do not make whole bytes"
    );
    assert_eq!(
        Rpc::new(Net::new().node(&[7], &[]).1).attest(hex::encode(ID)).err().unwrap().code(),
        9_002
    );
}

#[test]
fn a_million_identifiers_leave_memory_and_the_signing_rate_bounded() {
    // Over 100 s, from one peer and then from a new peer each time.
    for (peers, most) in [(1, 200 + 20 * 100), (u32::MAX, 1_000 + 500 * 100)] {
        let (mut limiter, began, mut signed) = (Cooldown::default(), std::time::Instant::now(), 0);
        for n in 0..1_000_000u32 {
            let mut identifier = [0; 32];
            identifier[..4].copy_from_slice(&n.to_le_bytes());
            let outcome =
                limiter.admit(n % peers, identifier, began + Duration::from_micros(100) * n);
            signed += usize::from(outcome.is_ok());
            assert!(matches!(outcome, Ok(()) | Err(RetryIn(1))) && limiter.remembered() <= 16_000);
        }
        assert!((most - 2..=most).contains(&signed), "{signed}");
    }
}

#[test]
fn the_longest_honest_messages_fit_the_networks_limits() {
    let request = Request { identifier: ID, relays: u8::MAX, nonce: u64::MAX };
    let attestations = vec![attest(1, Nanos::MAX); MAX_TIMEKEEPERS as usize];
    let reply = Reply { attestations, retry_in_secs: Some(u32::MAX) };
    assert!(request.encoded_size() as u64 <= MAX_REQUEST_BYTES);
    assert!(reply.encoded_size() as u64 <= MAX_REPLY_BYTES);
}

fn pass(key: u8, age: Nanos) -> Pass {
    let time = system_time() - age;
    Pass {
        provider: pair(key).public().0,
        time,
        signature: pair(key).sign(&Pass::message(&ID, time)).0,
    }
}

#[tokio::test(start_paused = true)]
async fn a_provider_is_answered_though_a_stranger_has_used_its_allowance_and_its_pass() {
    for behind_a_relay in [false, true] {
        let net = Net::new();
        let timekeepers = [net.timekeeper(1), net.timekeeper(2)];
        let (relay, first_hop) = net.node(&[], &timekeepers);
        let far = net.node(&[], &[relay]).1;
        let node = if behind_a_relay { far } else { first_hop.clone() };
        let (stranger, pass) = (PeerId::random(), pass(PROVIDER, 0));
        let request = || Request { identifier: ID, relays: 3, nonce: rand::random() };
        assert_eq!(first_hop.answer(stranger, request()).await.attestations.len(), 2);
        for _ in 0..300 {
            first_hop.answer_with(stranger, request(), pass).await;
        }
        assert!(node.gather(ID).await.unwrap_err().to_string().contains("rate limited"));
        assert_eq!(signers(&node.gather_with(ID, pass).await.unwrap()), [1, 2]);
    }
}

#[tokio::test(start_paused = true)]
async fn only_a_fresh_pass_of_a_provider_with_a_lease_counts() {
    let timekeeper = Net::new().node(&[1], &[]).1;
    let good = pass(PROVIDER, 0);
    let bad = [pass(7, 0), pass(PROVIDER, 31 * SECOND), Pass { time: good.time + 1, ..good }];
    for (pass, answers) in bad.map(|pass| (pass, 0)).into_iter().chain([(good, 1)]) {
        let request = Request { identifier: ID, relays: 0, nonce: 0 };
        let reply = timekeeper.answer_with(PeerId::random(), request, pass).await;
        assert_eq!(reply.attestations.len(), answers);
    }
}

#[tokio::test(start_paused = true)]
async fn a_provider_falls_back_on_timekeepers_that_know_no_passes() {
    let net = Net::new();
    let released = net.fake(Host::Canned(vec![attest(1, system_time()), attest(2, system_time())]));
    let node = net.node(&[], &[released]).1;
    assert_eq!(signers(&node.gather_with(ID, pass(PROVIDER, 0)).await.unwrap()), [1, 2]);
}
