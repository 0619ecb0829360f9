//! What an operator sees of the daemon, and its backups.

use crate::{daemon::*, fixture::*};
use std::net::TcpListener;
use tenure_client::Chain;
use tenure_evidence::{Error, Store};
use tenure_provider::{metrics::Misses, Settings};
use tenure_report::{Duty, Level, Presence, ProviderStatus};
use tenure_runtime::{stage::Deal, Runtime, System};

async fn status(daemon: &Daemon, node: Presence) -> ProviderStatus {
    let chain = Chain::new(daemon.node.clone());
    ProviderStatus::read(&chain, daemon.node.provider.account(), node).await.unwrap()
}

fn points(status: &ProviderStatus) -> Vec<(Level, &'static str)> {
    status.attention.iter().map(|point| (point.level, point.subject)).collect()
}

/// Moves a lease's start into the past, in place of waiting.
fn age(daemon: &Daemon, deal: Deal, secs: Nanos) {
    daemon.node.block(|| {
        let lease = Lease { start: tenure_steady::now() - secs * SECOND, ..deal.lease() };
        let (intervals, cost) = (lease.intervals, 0);
        pallet_leases::Leases::<Runtime>::insert(deal.id, lease);
        let renewed = pallet_leases::Event::<Runtime>::Renewed { lease: deal.id, intervals, cost };
        System::deposit_event(renewed);
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn the_status_puts_what_costs_money_first_and_needs_no_daemon_for_that() {
    let mut daemon = Daemon::start().await;
    let (deal, _) = daemon.deploy("nginx").await;
    let calm = status(&daemon, Presence::Running(daemon.operator().report().into())).await;
    let lease = daemon.node.read(|| deal.lease());
    assert_eq!(points(&calm), []);
    assert_eq!((calm.counts.running, calm.funds.staked.0), (1, lease.ledger.stake));
    assert_eq!(calm.last_lease_ends.unwrap().0, lease.end());
    assert_eq!((calm.deadlines[0].duty, calm.deadlines[0].from.0), (Duty::Claim, lease.next_due()));

    daemon.stop().await;
    assert_eq!(points(&status(&daemon, Presence::Stopped).await), [(Level::Urgent, "node")]);
    let due = (lease.next_due() - lease.start) / SECOND;
    let grace = (calm.deadlines[0].by.0 - lease.next_due()) / SECOND;
    age(&daemon, deal, due + grace * 2 / 5);
    assert_eq!(points(&status(&daemon, Presence::Unknown).await), [(Level::Warning, "claims")]);
    age(&daemon, deal, due + grace * 3 / 5);
    daemon.node.block(|| {
        daemon.node.provider.send(pallet_leases::Call::<Runtime>::withdraw_offer {});
    });
    let late = status(&daemon, Presence::Unknown).await;
    assert_eq!(points(&late), [(Level::Urgent, "claims"), (Level::Warning, "offer")]);
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_offered_at_an_endpoint_that_leads_elsewhere_or_with_a_faulty_file() {
    let (daemon, other) = (Daemon::start().await, TcpListener::bind("127.0.0.1:0").unwrap());
    let mut wrong = daemon.settings();
    let url = format!("http://{}", other.local_addr().unwrap());
    wrong.offer.endpoint = url.into_bytes().try_into().unwrap();
    other.set_nonblocking(true).unwrap();
    let stranger = tenure_http::serve_with(other.try_into().unwrap(), axum::Router::new(), None);
    let stranger = tokio::spawn(stranger);
    let refusal = daemon.operator().try_endpoint(&wrong).await.unwrap_err();
    assert!(refusal.contains("answered 404"), "{refusal}");

    let misled =
        Daemon::launch(|settings| Settings { offer: wrong.offer.clone(), ..settings }).await;
    let cause = until("a verdict", async || misled.operator().report().unfit).await;
    assert!(cause.contains("cannot reach its own endpoint"), "{cause}");
    assert_eq!((misled.operator().is_published(), misled.offered()), (true, None));
    stranger.abort();

    daemon.operator().hold("the driver cannot be run".into());
    until("the withdrawal", async || daemon.offered().is_none().then_some(())).await;
    daemon.operator().adopt(daemon.settings());
    until("the offer", async || daemon.offered()).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_that_takes_over_at_once_signs_no_interval_that_its_original_did() {
    let mut daemon = Daemon::start().await;
    let (deal, _) = daemon.deploy("nginx").await;
    // Long intervals, so that the restart falls within one.
    daemon.node.block(|| {
        let mut lease = deal.lease();
        lease.rules.cadence.interval_secs = 4;
        pallet_leases::Leases::<Runtime>::insert(deal.id, lease);
    });
    age(&daemon, deal, 0);
    let mut rows = Vec::new();
    let keep = |row| {
        rows.push(row);
        Ok::<_, Error>(())
    };
    daemon.operator().each_row(keep).unwrap();
    let before = daemon.metric("intervals_total");
    let signs_more = async |daemon: &Daemon, than| {
        until("a heartbeat", async || (daemon.signed(deal.id).await.len() > than).then_some(()))
            .await
    };
    let copied = daemon.signed(deal.id).await;
    signs_more(&daemon, copied.len()).await;
    let original = daemon.signed(deal.id).await;
    until("its count", async || (daemon.metric("intervals_total") > before).then_some(())).await;

    daemon.stop().await;
    let book = daemon.folder.path().join("book");
    std::fs::remove_dir_all(&book).unwrap();
    Store::open(&book).unwrap().put_rows(&rows).unwrap();
    daemon.restart().await;
    signs_more(&daemon, copied.len()).await;
    let newest = original.last().unwrap().sequence;
    for beat in daemon.signed(deal.id).await {
        assert!(original.contains(&beat) || beat.sequence > newest, "{beat:?} after {original:?}");
    }
}

#[test]
fn a_copy_that_is_made_during_writes_is_of_one_moment() {
    const PAIRS: tenure_evidence::Table<u32> = tenure_evidence::Table::new(200);
    let folder = tempfile::tempdir().unwrap();
    let [store, copy] = ["a", "b"].map(|name| Store::open(&folder.path().join(name)).unwrap());
    let write = |value: u32| {
        store.write(|rows| (0..3).try_for_each(|number| rows.put(&PAIRS, &ID, number, &value)))
    };
    write(1).unwrap();
    store.each_row(|row| write(2).and_then(|()| copy.put_rows(&[row]))).unwrap();
    let values = |store: &Store| store.read().unwrap().all(&PAIRS).unwrap();
    assert_eq!((values(&copy), values(&store)), (vec![(ID, 1); 3], vec![(ID, 2); 3]));
}

#[test]
fn an_endpoint_that_no_sentinel_would_call_is_pointed_out() {
    let hosts = ["127.0.0.1", "10.1.2.3", "[::1]", "localhost", "provider.example"];
    let is_private =
        |host| tenure_report::private_endpoint(&format!("http://{host}:9955")).is_some();
    assert_eq!(hosts.map(is_private), [true, true, true, true, false]);
}

#[test]
fn each_missed_interval_is_counted_once() {
    let mut misses = Misses::default();
    assert_eq!(misses.passed(ID, &lease(), at(6), Some(1)), 3, "2, 3 and 4, while it was down");
    assert_eq!(misses.signed(ID, 6), 1);
    assert_eq!([misses.passed(ID, &lease(), at(8), Some(6)), misses.signed(ID, 7)], [0, 0]);
    assert_eq!(misses.passed(ID, &lease(), at(99), Some(7)), 8, "up to the lease's end");
    assert_eq!(misses.passed(ID, &lease(), at(100), Some(7)), 0);
}
