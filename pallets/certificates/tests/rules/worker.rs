use crate::mock::*;
use codec::DecodeAll;
use frame_support::traits::Hooks;
use sp_keystore::{testing::MemoryKeystore, Keystore, KeystoreExt};
use sp_runtime::traits::Dispatchable;
use std::sync::{
    atomic::{AtomicI64, Ordering::Relaxed},
    mpsc::{channel, Receiver, Sender},
    Arc,
};
use tenure_attestation::{Attestation, PublicKey};
use tenure_hash::Hash;
use tenure_workload::{
    host::{Answer, Job, Services, ServicesExt},
    Version, KEY_TYPE,
};

/// What a provider's node does for the worker.
struct Node {
    preferred: Version,
    /// When the timekeepers saw the start, in seconds before the block. They see the end at it.
    starts: &'static [u32],
    /// A host function cannot read the chain's storage.
    now: Arc<AtomicI64>,
    submitted: Sender<Vec<u8>>,
}

impl Services for Node {
    fn begin(&mut self, _: u32) -> Option<(PublicKey, Version)> {
        Some((PROVIDER.public(), self.preferred))
    }

    fn gather(&mut self, identifier: Hash) -> Option<Vec<Attestation>> {
        let ages = if identifier == PROVIDER.public() { self.starts } else { &[0] };
        let times: Vec<_> = ages.iter().map(|age| self.now.load(Relaxed) - seconds(*age)).collect();
        Some(attest(&identifier, &times))
    }

    fn run(&mut self, job: Job) -> Option<Hash> {
        Some(run(job.version, job.seed, job.size).roots().work_proof())
    }

    fn open(&mut self, job: Job, challenge: Hash) -> Option<Answer> {
        Some(run(job.version, job.seed, job.size).open(&challenge))
    }

    fn submit(&mut self, call: &[u8]) {
        self.submitted.send(call.to_vec()).unwrap();
    }
}

struct Worker(Receiver<Vec<u8>>, Arc<AtomicI64>);

impl Worker {
    fn new(preferred: Version, starts: &'static [u32]) -> Self {
        let (keystore, (submitted, calls)) = (MemoryKeystore::new(), channel());
        let seed = format!("0x{}", format!("{:02x}", PROVIDER.0).repeat(32));
        keystore.insert(KEY_TYPE, &seed, &PROVIDER.public()).unwrap();
        extend(KeystoreExt::new(keystore));
        let now = Arc::new(AtomicI64::new(0));
        extend(ServicesExt(Box::new(Node { preferred, starts, now: now.clone(), submitted })));
        Self(calls, now)
    }

    /// Runs once, and says whether it sent a call. The chain must take any that it sends.
    fn acts(&self) -> bool {
        self.1.store(now(), Relaxed);
        Certificates::offchain_worker(Test::number());
        let Ok(call) = self.0.try_recv() else { return false };
        assert_ok!(RuntimeCall::decode_all(&mut &call[..]).unwrap().dispatch(PROVIDER.origin()));
        true
    }
}

fn workload() -> Option<u32> {
    current().map(|certificate| certificate.workload_version)
}

#[test]
fn it_registers_waits_for_the_challenge_and_answers_it() {
    let cases =
        [(V4, [4, 5], 4), (V5, [4, 5], 5), (V5, [3, 4], 4), (V3, [5, 4], 4), (V4, [3, 5], 5)];
    for (preferred, accepted, run) in cases {
        chain(|| {
            assert_ok!(accept_only(&accepted));
            let worker = Worker::new(preferred, &[4]);
            let acted = [1, 2, 3, 4, 5].map(|block| {
                Test::run_to(block);
                worker.acts()
            });
            assert_eq!((acted, workload()), ([true, false, false, true, false], Some(run)));
        })
    }
}

#[test]
fn it_renews_with_a_seventh_of_the_validity_left() {
    chain(|| {
        let worker = Worker::new(V3, &[4]);
        assert!(worker.acts());
        Test::jump_to(current().unwrap().expires_at - seconds(100));
        assert!(!worker.acts());
        Test::jump_to(now() + 1);
        assert!(worker.acts());
    })
}

#[test]
fn it_runs_again_when_the_chain_wants_other_work() {
    chain(|| {
        let worker = Worker::new(V3, &[4]);
        assert!(worker.acts());
        Test::blocks(1);
        assert_ok!(set_params(|it| it.benchmark.iterations = 30));
        assert!(worker.acts());
        assert_eq!((workload(), current().unwrap().iterations), (Some(3), 30));
        Test::blocks(1);
        assert_ok!(accept_only(&[4]));
        assert!(worker.acts());
        assert!(Unproven::<Test>::contains_key(PROVIDER.account()));
    })
}

#[test]
fn it_sends_nothing_that_the_timekeepers_do_not_bear_out() {
    let cases: [&'static [u32]; 4] = [&[], &[0], &[60, 4, 4], &[4, 700]];
    for starts in cases {
        chain(|| assert!(!Worker::new(V3, starts).acts()))
    }
}

#[test]
fn it_runs_again_to_get_on_the_roster_with_a_certificate_from_before_there_was_one() {
    use pallet_certificates::{Enrolled, Places, Roster};
    chain(|| {
        proven(PROVIDER);
        Places::<Test>::remove(PROVIDER.account());
        Roster::<Test>::remove(0);
        Enrolled::<Test>::kill();
        let worker = Worker::new(V5, &[4]);
        assert!(!worker.acts());
        set_surprises(true);
        assert!(worker.acts());
        Test::blocks(3);
        assert!(worker.acts());
        assert_eq!((worker.acts(), Enrolled::<Test>::get()), (false, 1));
    })
}
