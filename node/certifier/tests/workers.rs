use std::sync::Arc;
use tenure_attestation::Attestation;
use tenure_certifier::Certifier;
use tenure_client::{Chain, Key, Outbox, Remote, Scheme};
use tenure_gather::{Gather, GatherError};
use tenure_workload::{host::Job, v5, Size, Version};

struct Alone;

#[async_trait::async_trait]
impl Gather for Alone {
    async fn gather(&self, _: [u8; 32]) -> Result<Vec<Attestation>, GatherError> {
        Err(GatherError::NoTimekeepers)
    }
}

/// A certifier on a chain without timekeepers. Nothing here submits, so the URL is never dialled.
fn certifier(tokio: &tokio::runtime::Runtime) -> Arc<Certifier> {
    let key = Key::from_secret("//Ferdie", Scheme::Ed25519).unwrap();
    let chain = Chain::new(Arc::new(Remote::new("ws://127.0.0.1:0").unwrap()));
    let outbox = Outbox::new(chain.clone(), key.clone());
    Certifier::new(
        key.public,
        Version::V4,
        Arc::new(Alone),
        (chain, Arc::new(outbox)),
        tokio.handle().clone(),
    )
}

#[test]
fn one_worker_runs_at_a_time_and_a_failure_pauses_them_all() {
    let tokio = tokio::runtime::Runtime::new().unwrap();
    let certifier = certifier(&tokio);
    let mut first = certifier.extension();
    assert!(first.begin(1).is_some());
    for block in 2..4 {
        assert!(certifier.extension().begin(block).is_none());
    }
    drop(first);
    let mut next = certifier.extension();
    assert!(next.begin(4).is_some());
    assert_eq!(next.gather([0; 32]), None);
    drop(next);
    assert!(certifier.extension().begin(5).is_none());
}

#[test]
fn a_challenge_is_answered_after_a_restart_has_lost_the_run() {
    let tokio = tokio::runtime::Runtime::new().unwrap();
    let job = Job {
        version: Version::V5,
        seed: [1; 32],
        size: Size { iterations: 9_000, table_entries: 64, reads: 20 },
    };
    let work_proof = certifier(&tokio).extension().run(job).unwrap();
    let proof = certifier(&tokio).extension().open(job, [2; 32]).unwrap().read().unwrap();
    assert_eq!(v5::verify(&job.seed, &job.size, &work_proof, &[2; 32], &proof), Ok(()));
}
