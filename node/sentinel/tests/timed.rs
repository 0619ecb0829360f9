//! What a timed probe finds, with a provider that does what the test wants, and when each is made.

use axum::{http::StatusCode, routing::post, Router};
use codec::Decode;
use std::{
    sync::{
        atomic::{AtomicU32, Ordering::Relaxed},
        Arc,
    },
    time::Duration,
};
use tenure_attestation::{seconds, SECOND};
use tenure_client::{dial::Endpoint, AccountId};
use tenure_hash::Hash;
use tenure_http::Scale;
use tenure_lease::{Lease, Status};
use tenure_rate::Lane;
use tenure_sentinel::{
    fairness::is_cut_off,
    plan::{moments, sold, MAX_PROVIDERS},
    timed::{ask, judge},
};
use tenure_uptime::{
    round::{Round, RoundParams},
    timed::*,
    timing::{Timing, Took},
};

const PROBE: TimedProbe = TimedProbe {
    provider: [1; 32],
    sentinel: [2; 32],
    round: 7,
    moment: Moment::Joint,
    task: Task { chains: 2, step_hashes: 2 },
    nonce: [3; 32],
};
const PATIENT: Duration = Duration::from_secs(600);

/// A provider that has done the work of `probe`, and first gives these replies in place of a root.
fn provider(probe: TimedProbe, excuses: &'static [StatusCode]) -> Router {
    let strands = (0..probe.task.chains).map(|number| {
        let mut strand = Strand::new(number);
        (0..STEPS).for_each(|_| strand.advance(&probe));
        strand
    });
    let (work, asked) =
        (Arc::new(Work::new(probe, strands.collect())), Arc::new(AtomicU32::new(0)));
    let root = work.root();
    let answer = async move |_: Scale<SignedTimedProbe>| match excuses
        .get(asked.fetch_add(1, Relaxed) as usize)
    {
        None => Ok(Scale(Some(root))),
        Some(&StatusCode::OK) => Ok(Scale(None)),
        Some(status) => Err(*status),
    };
    let open = async move |Scale((_, challenge)): Scale<(Hash, Hash)>| Scale(work.open(&challenge));
    Router::new().route(ROUTE, post(answer)).route(OPEN_ROUTE, post(open))
}

async fn took(routes: Router, limit: Duration) -> Took {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = Endpoint::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    tokio::spawn(tenure_http::serve(listener, routes));
    judge(ask(&endpoint, (PROBE, [0; 64]), limit).await, &Lane::new(1)).await.unwrap().0
}

#[tokio::test]
async fn the_time_runs_from_the_first_request_whatever_the_excuses() {
    let excuses = &[StatusCode::SERVICE_UNAVAILABLE, StatusCode::OK, StatusCode::TOO_MANY_REQUESTS];
    let took = took(provider(PROBE, excuses), PATIENT).await;
    assert!(matches!(took, Took::Millis(750..)), "{took:?}");
}

#[tokio::test]
async fn refusing_stalling_and_false_work_all_fail() {
    assert_eq!(took(provider(PROBE, &[StatusCode::FORBIDDEN]), PATIENT).await, Took::Failed);
    let stalling = provider(PROBE, &[StatusCode::OK; 100]);
    assert_eq!(took(stalling, Duration::from_millis(300)).await, Took::Failed);
    let early = provider(TimedProbe { nonce: [0; 32], ..PROBE }, &[]);
    assert_eq!(took(early, PATIENT).await, Took::Failed);
}

#[tokio::test]
async fn only_a_provider_without_the_first_route_has_no_route() {
    assert_eq!(took(Router::new(), PATIENT).await, Took::NoRoute);
    let unopened = Router::new().route(ROUTE, post(async || Scale(Some([0u8; 32]))));
    assert_eq!(took(unopened, PATIENT).await, Took::Failed);
}

#[test]
fn a_leader_that_hears_from_none_of_three_blames_itself() {
    let provider = AccountId::new([0; 32]);
    let timing = |joint| Timing { provider: provider.clone(), certified: 1, alone: joint, joint };
    assert!(is_cut_off(&[Took::Failed; 3].map(timing)));
    assert!(!is_cut_off(&[Took::Failed; 2].map(timing)));
    assert!(!is_cut_off(&[Took::Failed, Took::Failed, Took::NoRoute].map(timing)));
}

/// A lease of a minute from time 0.
fn lease(provider: u32, vcpus: u32, workload: &str) -> Lease {
    let mut lease = Lease::decode(&mut &[0; 2_048][..]).unwrap();
    lease.request.provider = AccountId::new(tenure_hash::tagged("provider", provider));
    lease.request.resources.vcpus = vcpus;
    lease.request.workload = workload.as_bytes().to_vec().try_into().unwrap();
    lease.rules.cadence = Default::default();
    Lease { status: Status::Active, certificate: Some([1; 32]), intervals: 1, ..lease }
}

#[test]
fn there_is_a_chain_for_each_vcpu_that_runs_and_one_for_all_deployments() {
    let order =
        tenure_order::Deployment { ports: Default::default(), private: [0; 32], resume: None };
    let order = String::from_utf8(order.to_workload()).unwrap();
    let leases = [
        lease(1, 500, &order),
        lease(1, 500, &order),
        lease(2, 1, ""),
        lease(2, 3, ""),
        Lease { intervals: 0, ..lease(2, 8, "") },
        Lease { intervals: 0, ..lease(3, 8, "") },
    ];
    let chains = |leases: &[Lease]| Vec::from_iter(sold(leases, SECOND).iter().map(|it| it.chains));
    assert_eq!(chains(&leases), [4, 1]);
    assert_eq!(chains(&[lease(1, 2, ""), lease(1, 500, &order)]), [3]);

    let small = (0..MAX_PROVIDERS as u32).map(|number| lease(10 + number, 1, ""));
    let crowd = chains(&Vec::from_iter(small.chain([lease(2, 2, "")])));
    assert_eq!((crowd.len(), crowd[0]), (MAX_PROVIDERS, 2));
}

#[test]
fn all_joint_probes_overlap_and_no_other_meets_them_or_the_next_round() {
    let params = RoundParams::default();
    let round = Round { index: 0, block: 1, time: 0, leader: AccountId::new([0; 32]), params };
    let [chain, limit] =
        [params.chain_millis, params.limit_millis()].map(|ms| Duration::from_millis(ms.into()));
    for count in [1, 2, MAX_PROVIDERS as u32] {
        let all = moments(&round, seconds(20), count).unwrap();
        let last_joint = all.iter().map(|it| it.joint).max().unwrap();
        assert!(all.len() == count as usize && last_joint < chain / 2);
        let free = last_joint + limit..Duration::from_secs(1_780) - limit;
        assert!(all.iter().all(|it| free.contains(&it.alone)));
    }
    let pair = moments(&round, 0, 2).unwrap();
    assert!(pair[0].alone.abs_diff(pair[1].alone) > limit);
    assert!(moments(&round, seconds(1_700), 1).is_none());
    assert!(moments(&round, seconds(86_400), 1).is_none());
}
