//! A deployment's life with the daemon, through its real endpoint.

use crate::{daemon::*, fixture::key};
use std::time::Duration;
use tenure_channel::{Ask, Frame, Purpose, Session};
use tenure_client::dial::DialError;
use tenure_consumer::deployment::DeploymentProbe;
use tenure_driver::Supply;
use tenure_lease::Resources;
use tenure_manifest::{Manifest, Service, Status, MAX_BYTES};
use tenure_order::{Deployment, Private};

fn refusal<T>(answer: Result<T, DialError>) -> (u16, String) {
    match answer.err().expect("it is refused") {
        DialError::Refused { status, body, .. } => {
            (status.as_u16(), String::from_utf8(body).unwrap())
        }
        other => panic!("{other}"),
    }
}

fn update(image: &str) -> Ask {
    Ask::Update(manifest(image).to_json())
}

fn exec(command: &str) -> Session {
    let purpose = Purpose::Exec { command: vec![command.into()], terminal: false };
    Session { service: "web".into(), replica: 0, purpose }
}

/// Manifests that a client should have refused, each with why the provider does.
fn unsound() -> Vec<(String, &'static str)> {
    let with = |change: fn(&mut Service)| {
        let mut changed = manifest("nginx");
        change(changed.services.get_mut("web").unwrap());
        changed.to_json()
    };
    let (sound, web) = (manifest("nginx").to_json(), manifest("nginx").services["web"].clone());
    let services = (0..65).map(|number| (format!("s{number}"), web.clone())).collect();
    vec![
        (with(|web| web.replicas = 3), "need 2 vCPUs, and the lease has 1"),
        (with(|web| web.memory_mib = 2_049), "need 3 GiB of memory"),
        (with(|web| web.ports.clear()), "publishes port 80, and no service does"),
        (Manifest { services, ..Manifest::default() }.to_json(), "65 services"),
        (sound.replace("\"image\"", "\"privileged\":true,\"image\""), "not a manifest"),
        (sound + &" ".repeat(MAX_BYTES - 200), "the most is 1 MiB"),
    ]
}

#[tokio::test(flavor = "multi_thread")]
async fn a_manifest_is_checked_again_at_its_delivery_and_at_each_update() {
    let daemon = Daemon::start().await;
    let (running, _) = daemon.deploy("nginx").await;
    for (text, cause) in unsound() {
        let (waiting, private) = daemon.request(text.clone());
        for (id, ask) in [(waiting.id, Ask::Deliver(private)), (running.id, Ask::Update(text))] {
            let (status, words) = refusal(daemon.ask(id, ask).await);
            assert!(status == 400 && words.contains(cause), "{status} {words}");
            assert!(!words.contains("hunter2"), "{words}");
        }
    }
    let (waiting, private) = daemon.request(manifest("nginx").to_json());
    let other = Private { text: manifest("caddy").to_json(), ..private };
    let (_, words) = refusal(daemon.ask(waiting.id, Ask::Deliver(other)).await);
    assert!(words.contains("not what the order's hash stands for"), "{words}");
    let early = daemon.channel().await.ask::<()>(&consumer(), waiting.id, update("caddy")).await;
    assert!(refusal(early).1.contains("not accepted yet"));
    assert_eq!(daemon.told(), ["start nginx"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restart_revives_the_newest_manifest_that_the_driver_took() {
    let mut daemon = Daemon::start().await;
    let (deal, first) = daemon.deploy("nginx").await;
    daemon.ask(deal.id, update("caddy")).await.unwrap();
    let (status, words) = refusal(daemon.ask(deal.id, update(MISSING)).await);
    assert!(status == 502 && words.contains("cannot be pulled"), "{words}");
    daemon.ask(deal.id, Ask::Deliver(first)).await.unwrap();

    let old_channel = daemon.channel().await;
    daemon.restart().await;
    until("a second start", async || (daemon.told().len() > 2).then_some(())).await;
    assert!(old_channel.ask::<()>(&consumer(), deal.id, update("nginx")).await.is_err());
    assert_eq!(daemon.told(), ["start nginx", "update caddy", "start caddy"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_update_that_a_crash_left_unanswered_is_repeated_until_the_driver_takes_it() {
    let mut daemon = Daemon::start().await;
    let ((deal, _), channel) = (daemon.deploy("nginx").await, daemon.channel().await);
    daemon.ask(deal.id, update("httpd")).await.unwrap();
    *daemon.driver.crashes.lock() = true;
    assert_eq!(refusal(channel.ask::<()>(&consumer(), deal.id, update("caddy")).await).0, 503);
    assert_eq!(refusal(daemon.ask(deal.id, update(MISSING)).await).0, 502);

    *daemon.driver.falters.lock() = true;
    for told in [4, 6, 7] {
        daemon.restart().await;
        until("another start", async || (daemon.told().len() >= told).then_some(())).await;
    }
    let after_the_crash =
        ["update caddy", "start httpd", "update caddy", "start caddy", "start caddy"];
    assert_eq!(daemon.told()[2..], after_the_crash);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_heartbeat_key_may_ask_for_the_status_and_a_check_and_all_else_is_the_consumers() {
    let daemon = Daemon::start().await;
    let ((deal, private), channel) = (daemon.deploy("nginx").await, daemon.channel().await);
    let purpose = Purpose::Logs { follow: false, tail: None };
    for asker in [watcher(), key("Stranger")] {
        for ask in [update("caddy"), Ask::Deliver(private.clone()), Ask::Delete] {
            assert_eq!(refusal(channel.ask::<()>(&asker, deal.id, ask).await).0, 403);
        }
        for session in [exec("sh"), Session { purpose: purpose.clone(), ..exec("sh") }] {
            assert_eq!(refusal(channel.open_session(&asker, deal.id, session).await).0, 403);
        }
    }
    let status = async |asker| channel.ask::<Status>(&asker, deal.id, Ask::Status).await;
    assert_eq!(refusal(status(key("Stranger")).await).0, 403);
    assert_eq!(status(consumer()).await.unwrap().services[0].name, "web");
    assert_eq!(daemon.told(), ["start nginx"]);
    assert_eq!(refusal(channel.open_check(&key("Stranger"), deal.id).await).0, 403);
    let mut check = channel.open_check(&watcher(), deal.id).await.unwrap();
    let lacking = Frame::Done(Err("this driver has no speed check".into()));
    assert_eq!(check.receiver.recv().await, Some(lacking));

    let lease = daemon.node.read(|| deal.lease());
    let (order, url) = (Deployment::parse(&lease.request.workload).unwrap(), daemon.url());
    let mut probe = DeploymentProbe::new(watcher());
    until("a probe that passes", async || {
        let provider = (&lease.request.provider, &url[..]);
        probe.run((&deal.id, &order), provider, Duration::from_secs(60)).await.ok()
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sessions_reach_the_driver_and_end_with_the_lease_as_its_manifest_does() {
    let daemon = Daemon::start().await;
    let ((deal, _), channel) = (daemon.deploy("nginx").await, daemon.channel().await);
    let open = async |session| channel.open_session(&consumer(), deal.id, session).await;
    assert!(refusal(open(exec("")).await).1.contains("the command is empty"));
    assert!(refusal(daemon.ask(deal.id, Ask::Open(exec("sh"))).await).1.contains("Upgrade"));

    let mut links = [open(exec("cat")).await.unwrap(), open(exec("cat")).await.unwrap()];
    for link in &mut links {
        link.sender.send(Frame::Data(b"hello".into())).await.unwrap();
        assert_eq!(link.receiver.recv().await, Some(Frame::Data(b"hello".into())));
    }
    let [mut finished, mut cut_off] = links;
    finished.sender.send(Frame::End).await.unwrap();
    assert_eq!(finished.receiver.recv().await, Some(Frame::Done(Ok(7))));
    assert_eq!(finished.receiver.recv().await, None);

    let inbox = || std::fs::read_dir(daemon.folder.path().join("inbox")).unwrap().count();
    assert_eq!(inbox(), 1);
    daemon.end(deal);
    assert_eq!(cut_off.receiver.recv().await, Some(Frame::Done(Err("the lease is over".into()))));
    assert!(refusal(open(exec("cat")).await).1.contains("not running"));
    assert!(refusal(daemon.ask(deal.id, update("caddy")).await).1.contains("not running"));
    until("the end", async || (inbox() == 0 && daemon.told().len() > 3).then_some(())).await;
    assert_eq!(daemon.told(), ["start nginx", "attend", "attend", "keep"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_resume_takes_the_volumes_over_with_the_manifest_and_the_size_that_it_brings() {
    let daemon = Daemon::start().await;
    let (old, _) = daemon.deploy("nginx").await;
    daemon.end(old);
    until("the end", async || (daemon.told().len() > 1).then_some(())).await;
    let (new, private) = daemon.request_after(Some(old.id), manifest("caddy").to_json());
    daemon.ask(new.id, Ask::Deliver(private)).await.unwrap();
    until("an acceptance", async || daemon.node.read(|| new.lease().certificate)).await;
    assert!(refusal(daemon.ask(old.id, update("nginx")).await).1.contains("not running"));
    assert!(refusal(daemon.ask(old.id, Ask::Delete).await).1.contains("has been resumed"));

    daemon.ask(new.id, Ask::Delete).await.unwrap();
    daemon.end(new);
    until("the wipe", async || (daemon.told().len() > 3).then_some(())).await;
    assert_eq!(daemon.told(), ["start nginx", "keep", "resume caddy", "stop"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_image_that_cannot_be_pulled_declines_the_lease_before_any_stake_is_held() {
    let daemon = Daemon::start().await;
    let (deal, private) = daemon.request(manifest(MISSING).to_json());
    daemon.ask(deal.id, Ask::Deliver(private)).await.unwrap();
    let reason = until("a refusal", async || daemon.node.declined().pop()).await;
    assert!(reason.contains("cannot be pulled"), "{reason}");
    assert_eq!(daemon.node.read(|| deal.lease()).certificate, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_unfit_driver_is_offered_to_nobody_and_the_offer_returns_with_its_room() {
    let daemon = Daemon::start().await;
    let (deal, private) = daemon.request(manifest("nginx").to_json());
    *daemon.driver.supply.lock() = Supply::Unfit("the network policy is not enforced".into());
    daemon.ask(deal.id, Ask::Deliver(private)).await.unwrap();
    let reason = until("a refusal", async || daemon.node.declined().pop()).await;
    assert!(reason.contains("policy is not enforced"), "{reason}");
    until("no offer", async || daemon.offered().is_none().then_some(())).await;
    assert_eq!(daemon.told(), [""; 0]);

    let room = Resources { vcpus: 4, memory_gib: 8, disk_gib: 100 };
    *daemon.driver.supply.lock() = Supply::Room(room);
    assert_eq!(until("an offer", async || daemon.offered()).await, room);
}
