//! What is pushed, and the bounds on it.

use crate::{
    node::{Node, State},
    visitor::{fetch, get, Page},
};
use axum::{routing, Json, Router};
use parking_lot::Mutex;
use serde_json::{json, Value};
use std::{sync::Arc, time::Duration};
use tenure_console::{own_routes, routes};
use tokio::time::sleep;

const NOTE: &str = "/v1/own/note";
const MINUTE: Duration = Duration::from_secs(60);

/// What the private route says, and how often it was read.
type Note = Arc<Mutex<(Value, u32)>>;

fn with_note() -> (Router, Note) {
    let note = Note::default();
    let shared = note.clone();
    let read = async move || {
        let mut note = shared.lock();
        note.1 += 1;
        Json(note.0.clone())
    };
    let private = Router::new().route(NOTE, routing::get(read));
    (own_routes(Node::new(State::default()).remote(), private), note)
}

fn lease(number: u32) -> String {
    format!("/v1/leases/0x{number:064x}")
}

#[tokio::test(start_paused = true)]
async fn a_path_is_read_once_for_all_pages_and_sent_only_when_it_changes() {
    let (routes, note) = with_note();
    let mut pages = Vec::new();
    for _ in 0..50 {
        let mut page = Page::open(&routes, &[NOTE]).await;
        assert_eq!(page.report().await, json!({ "path": NOTE, "status": 200, "body": null }));
        pages.push(page);
    }
    assert_eq!(note.lock().1, 1);
    sleep(Duration::from_secs(10)).await;
    note.lock().0 = json!("new");
    for page in &mut pages {
        assert_eq!(page.report().await["body"], "new");
        page.send(json!({ "paths": [] })).await;
    }
    sleep(Duration::from_secs(1)).await;
    let reads = note.lock().1;
    sleep(MINUTE).await;
    assert_eq!(note.lock().1, reads);
}

#[tokio::test(start_paused = true)]
async fn a_plain_get_gives_the_same_frames_from_the_same_reads() {
    let (routes, note) = with_note();
    for _ in 0..3 {
        let frames = get(&routes, "/v1/feed?token=x&path=%2Fv1%2Fown%2Fnote").await;
        assert_eq!(frames[0]["health"]["state"], "current");
        assert_eq!(frames[1], json!({ "path": NOTE, "status": 200, "body": null }));
    }
    assert_eq!(note.lock().1, 1);
}

#[tokio::test(start_paused = true)]
async fn a_bad_path_gets_its_own_error_and_a_bad_message_ends_the_socket() {
    let routes = routes(Node::new(State::default()).within(), None);
    let paths = [("/v1/leases/x", 400), ("a b", 400), ("/v1/feed", 404), ("/", 404), (NOTE, 404)];
    for (path, status) in paths {
        let report = Page::open(&routes, &[path]).await.report().await;
        assert_eq!(report["status"], status, "{path}");
        assert!(report["body"]["error"].is_string());
    }
    let messages = [
        (json!({ "paths": Vec::from_iter((0..25).map(lease)) }), "at most 24 paths"),
        (json!({ "paths": ["x".repeat(513)] }), "at most 512 bytes"),
        (json!([]), "a message must be"),
    ];
    for (message, cause) in messages {
        let mut page = Page::open(&routes, &[]).await;
        page.send(message).await;
        let refusal = page.until(|frame| frame["error"].is_string()).await;
        assert!(refusal["error"].as_str().unwrap().contains(cause), "{refusal}");
        assert_eq!(page.frame().await, None);
    }
    assert_eq!(fetch(&routes, &format!("/v1/feed?{}", "path=a&".repeat(25))).await.0, 400);
}

#[tokio::test(start_paused = true)]
async fn a_slow_reader_skips_to_the_newest_and_one_that_reads_nothing_is_dropped() {
    let (routes, note) = with_note();
    let say = |count: u32| note.lock().0 = json!([count, "x".repeat(100_000)]);
    say(0);
    let (mut slow, mut stuck) =
        (Page::open(&routes, &[NOTE]).await, Page::open(&routes, &[NOTE]).await);
    for count in 1..=10 {
        sleep(Duration::from_secs(1)).await;
        say(count);
    }
    sleep(Duration::from_secs(1)).await;
    assert_eq!(slow.report().await["body"][0], 0);
    assert_eq!(slow.report().await["body"][0], 10);

    sleep(MINUTE).await;
    while let Some(frame) = stuck.frame().await {
        assert!(frame["health"].is_object());
    }
    note.lock().0 = json!("x".repeat(1 << 20));
    assert_eq!(slow.report().await["status"], 503);
}

#[tokio::test(start_paused = true)]
async fn many_paths_share_a_twentieth_of_a_core_and_are_said_to_be_late() {
    let node = Node::new(State { read_time: Duration::from_millis(10), ..State::default() });
    let routes = routes(node.within(), None);
    let mut pages = Vec::new();
    for paths in Vec::from_iter((0..120).map(lease)).chunks(24) {
        pages.push(Page::open(&routes, &Vec::from_iter(paths.iter().map(String::as_str))).await);
    }
    pages[0].until(|frame| frame["late"].as_array().is_some_and(|late| !late.is_empty())).await;
    node.change(|state| state.reads = 0);
    sleep(Duration::from_secs(20)).await;
    let reads = node.state.lock().reads;
    assert!((95..=101).contains(&reads), "{reads}");

    pages.truncate(1);
    sleep(MINUTE).await;
    let query = Vec::from_iter((0..24).map(|number| format!("path={}", lease(number))));
    assert_eq!(get(&routes, &format!("/v1/feed?{}", query.join("&"))).await[0]["late"], json!([]));
}

#[tokio::test(start_paused = true)]
async fn one_address_cannot_keep_out_another_and_no_other_site_gets_in() {
    let routes = routes(Node::new(State::default()).within(), None);
    let connect = async |host| Page::connect(&routes, host, "https://node.test").await;
    let mut pages = Vec::new();
    for _ in 0..256 {
        pages.push(connect(1).await.unwrap());
    }
    assert_eq!(connect(1).await.err(), Some(503));
    let mut other = connect(2).await.unwrap();
    assert_eq!(other.health().await["state"], "current");
    let mut newest = pages.pop().unwrap();
    while newest.frame().await.is_some() {}

    for origin in ["http://elsewhere.test:9955", "null"] {
        assert_eq!(Page::connect(&routes, 3, origin).await.err(), Some(403));
    }
}
