//! What strangers can make a node's console ask of the network.

use crate::node::{call, ed, Network};
use axum::{body::Body, http::Request, Router};
use serde_json::{json, Value};
use std::time::Duration;
use tenure_council::{roll_call, Decoded};
use tokio::time::sleep;
use tower_service::Service;

async fn get(console: &Router, path: &str) -> Value {
    let request = Request::get(path).body(Body::empty()).unwrap();
    let body = console.clone().call(request).await.unwrap().into_body();
    serde_json::from_slice(&axum::body::to_bytes(body, 1 << 20).await.unwrap()).unwrap()
}

/// A console, and how often it has called a method so far.
fn console(network: Network) -> (Router, impl Fn(&str) -> usize) {
    let calls = network.calls.clone();
    let count = move |method: &str| calls.lock().iter().filter(|it| *it == method).count();
    (tenure_console::routes(network.chain().0, None), count)
}

/// Ten requests a second.
async fn flood(console: &Router, path: &str, seconds: u32) -> Value {
    for _ in 0..10 * seconds {
        get(console, path).await;
        sleep(Duration::from_millis(100)).await;
    }
    get(console, path).await
}

fn only(name: &str) -> Decoded {
    call("sys.setTimekeepers", json!([[ed(name).account()], 1]))
}

#[tokio::test(start_paused = true)]
async fn the_timekeepers_are_asked_by_the_clock_and_only_while_somebody_reads() {
    let (console, count) = console(Network { running: vec![(ed("Bob"), 0)], ..Network::default() });
    sleep(Duration::from_secs(60)).await;
    assert_eq!(count(roll_call::METHOD), 0);

    let last = flood(&console, "/v1/timekeepers", 20).await;
    assert_eq!(last["report"]["margin"]["able"], 1);
    assert_eq!(last["heard_ms"].as_object().unwrap().len(), 1);
    assert_eq!(count("timekeeper_gather"), 3);
    assert!(count(roll_call::METHOD) <= 3 * 4);

    sleep(Duration::from_secs(3_600)).await;
    assert_eq!(count("timekeeper_gather"), 3);
}

#[tokio::test(start_paused = true)]
async fn an_old_survey_is_not_shown_while_a_slow_one_is_made() {
    // The wait for a silent validator is longer than that for a result which has a stand-in.
    let (console, _) = console(Network { silent: vec!["Bob"], ..Network::default() });
    assert_eq!(get(&console, "/v1/validators").await["age_ms"], 0);
    sleep(Duration::from_secs(10)).await;
    assert_eq!(get(&console, "/v1/validators").await["age_ms"], 11_000);
    sleep(Duration::from_secs(3_600)).await;
    assert_eq!(get(&console, "/v1/validators").await["age_ms"], 0);
}

#[tokio::test(start_paused = true)]
async fn a_motion_is_checked_once_for_all_readers_and_not_at_all_if_it_would_flood() {
    let many = call("utility.batch", json!([[only("Bob"), only("Bob"), only("Bob")]]));
    let motions = vec![only("Bob"), only("Ferdie"), many];
    let network = Network { motions, running: vec![(ed("Bob"), 0)], ..Network::default() };
    let (console, count) = console(network);
    let shown = flood(&console, "/v1/motions", 10).await["motions"].take();
    assert_eq!(shown[0]["hazards"], json!([]));
    assert_eq!(shown[0]["changes"][0]["removed"].as_array().unwrap().len(), 2);
    assert!(shown[1]["hazards"][0].as_str().unwrap().contains("does not answer"));
    assert!(shown[2]["hazards"].is_null() && shown[2]["unchecked"].is_string());
    // One for the key that answers, and two for the one that does not.
    assert_eq!(count(roll_call::METHOD), 3);
}

#[tokio::test(start_paused = true)]
async fn the_roll_call_for_a_motion_holds_up_no_reader() {
    let (motions, roll_call_takes) = (vec![only("Ferdie")], Some(Duration::from_secs(5)));
    let (console, count) = console(Network { motions, roll_call_takes, ..Network::default() });
    get(&console, "/v1/motions").await;
    sleep(Duration::from_secs(1)).await;
    assert_eq!(count(roll_call::METHOD), 1);

    let asked = tokio::time::Instant::now();
    assert_eq!(get(&console, "/v1/motions").await["motions"][0]["index"], 0);
    assert_eq!(asked.elapsed(), Duration::ZERO);
}

#[tokio::test]
async fn a_long_motion_is_cut_and_says_so() {
    let remark = call("system.remark", json!(["x".repeat(200)]));
    let motions = vec![call("utility.batch", json!([vec![&remark; 200]])), remark];
    let (console, _) = console(Network { motions, ..Network::default() });
    let shown = get(&console, "/v1/motions").await["motions"].take();
    assert_eq!([&shown[0]["cut"], &shown[1]["cut"]], [true, false]);
    assert!(shown[0]["text"].as_str().unwrap().len() <= 32 << 10);
}
