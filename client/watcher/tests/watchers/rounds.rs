//! Whole watchers, against a provider that the test plays. They see no block, so they ask no node.

use crate::others::{journal, parties, visit, weak, CADENCE, ID};
use axum::{routing::post, Router};
use codec::Decode;
use std::{future::pending, sync::Arc};
use tempfile::TempDir;
use tenure_attestation::{seconds, system_time};
use tenure_client::{Chain, Remote};
use tenure_consumer::{journal::Journal, Event, Feed, Policy, Sight, Station, Watch};
use tenure_http::Scale;
use tenure_lease::{Lease, Params, Standing, Status};
use tenure_uptime::exchange::{Reply, Request, MAX_BATCH, ROUTE};
use tokio::{
    net::TcpListener,
    sync::{mpsc, watch},
};

/// Starts `count` watchers of a lease that began at `start` and is 100 intervals long.
async fn start(
    count: usize,
    start: i64,
    provider: Router,
) -> (Journal, mpsc::UnboundedReceiver<Event>, TempDir) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, provider).await });
    let mut lease = Lease::decode(&mut &[0; 1_000][..]).unwrap();
    (lease.rules, lease.status) = (Params::default().rules, Status::Active);
    (lease.rules.cadence, lease.start, lease.intervals) = (CADENCE, start, 100);
    lease.request.provider = parties().provider.into();
    lease.request.heartbeat_key = parties().heartbeat_key;

    let station = Station::new(Chain::new(Arc::new(Remote::new(&endpoint).unwrap())));
    let (standing, settled) = (Standing::default(), Some(lease.clone()));
    let sight = Sight { newest: lease, standing, endpoint, settled, paid_until: 0 };
    let (sights, (journal, folder)) =
        (watch::channel(Arc::new(sight)).1, journal(Policy::default()));
    let (report, events) = mpsc::unbounded_channel();
    for _ in 0..count {
        let feed = Feed::Agent { sights: sights.clone(), by_hand: folder.path().join("absent") };
        let report = report.clone();
        let audience = move |event: Event| drop(report.send(event));
        tokio::spawn(
            Watch::new(ID, (station.clone(), feed), journal.clone(), None, audience).run(),
        );
    }
    (journal, events, folder)
}

#[tokio::test]
async fn a_new_watcher_finds_the_other_behind_an_outage_that_fills_a_reply() {
    let ((first, _first_folder), mut held) = (journal(Policy::default()), weak(0..70));
    assert_eq!(visit(&first, &mut held[68..], 69, 0)[0], [68, 69]);
    let (asked, mut requests) = mpsc::unbounded_channel();
    let answer = async move |Scale(request): Scale<Request>| {
        let _ = asked.send(request.from);
        let intervals = held.iter().skip(request.from as usize).take(MAX_BATCH).copied().collect();
        Scale(Reply { intervals, sealed_until: 0, claim: None })
    };
    let (second, _events, _folder) = start(1, 0, Router::new().route(ROUTE, post(answer))).await;
    // Its next round begins with the same request.
    for _round in 0..2 {
        while requests.recv().await.unwrap() != 0 {}
    }
    assert!(second.is_shared(&ID, 0).unwrap());
}

#[tokio::test]
async fn a_provider_that_hangs_keeps_no_lease_waiting_behind_all_its_others() {
    const LEASES: usize = 48;
    let provider = Router::new().route(ROUTE, post(pending::<()>));
    let (_journal, mut events, _folder) = start(LEASES, system_time() - seconds(1), provider).await;
    let mut warnings = Vec::new();
    while !warnings.last().is_some_and(|it: &String| it.contains("for other leases")) {
        assert!(warnings.len() < LEASES, "each has waited for its turn: {warnings:?}");
        if let Event::Warning { message } = events.recv().await.unwrap() {
            warnings.push(message);
        }
    }
}
