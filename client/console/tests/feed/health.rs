//! The health that a page is told, by a node and by `tenure console`.

use crate::{
    node::{Node, State, FIRST},
    visitor::{get, Page},
};
use axum::Router;
use serde_json::Value;
use std::{sync::Arc, time::Duration};
use tenure_console::{own_routes, routes};
use tokio::time::sleep;

const HOUR: i64 = 3_600;

fn own(node: &Arc<Node>) -> Router {
    own_routes(node.remote(), Router::new())
}

fn minutes(millis: &Value) -> u64 {
    millis.as_u64().unwrap() / 60_000
}

#[tokio::test(start_paused = true)]
async fn the_first_word_is_right_whatever_the_readers_clock() {
    let hour_ago = Some(FIRST - 600);
    let well = State::default;
    let cases = [
        (well(), "current", 0),
        (State { halted_at: hour_ago, ..well() }, "halted", 60),
        (State { final_at: hour_ago, ..well() }, "finality_stalled", 60),
        (State { halted_at: hour_ago, is_syncing: true, ..well() }, "syncing", 60),
        (State { halted_at: hour_ago, is_outrun: true, ..well() }, "syncing", 60),
        (State { is_outrun: true, ..well() }, "current", 0),
        (State { halted_at: hour_ago, is_alone: true, ..well() }, "cut_off", 60),
    ];
    for (state, name, age) in cases {
        for clock_ahead_secs in [0, HOUR, -HOUR] {
            let node = Node::new(State { clock_ahead_secs, ..state.clone() });
            for routes in [routes(node.within(), None), own(&node)] {
                let health = Page::open(&routes, &[]).await.health().await;
                assert_eq!(health["state"], name, "{health}");
                assert_eq!(minutes(&health["age_ms"]), age, "{health}");
                assert_eq!(health["sync_target"] == 5_000, state.is_syncing || state.is_outrun);
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_node_without_a_pulse_is_judged_by_waiting() {
    for (halted_at, name) in [(None, "current"), (Some(FIRST - 600), "halted")] {
        for clock_ahead_secs in [0, HOUR, -HOUR] {
            let state = State { is_old: true, halted_at, clock_ahead_secs, ..State::default() };
            let routes = own(&Node::new(state));
            let mut page = Page::open(&routes, &[]).await;
            assert_eq!(page.health_other_than("checking").await["state"], name);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_lost_node_is_unreachable_since_its_last_answer() {
    let faults: [fn(&mut State); 2] = [|it| it.is_gone = true, |it| it.is_frozen = true];
    for fault in faults {
        let node = Node::new(State::default());
        let routes = own(&node);
        let mut page = Page::open(&routes, &[]).await;
        assert_eq!(page.health().await["state"], "current");
        node.change(fault);
        assert_eq!(page.health_other_than("current").await["state"], "unreachable");

        sleep(Duration::from_secs(90)).await;
        let health = Page::open(&routes, &[]).await.health().await;
        assert_eq!(health["state"], "unreachable");
        assert_eq!([&health["age_ms"], &health["best"]["age_ms"]].map(minutes), [1, 1]);

        node.change(|state| *state = State::default());
        let mut page = Page::open(&routes, &[]).await;
        assert_eq!(page.health_other_than("unreachable").await["state"], "current");
    }
}

#[tokio::test(start_paused = true)]
async fn nothing_is_asked_without_a_page_and_the_next_is_not_told_the_past() {
    let node = Node::new(State::default());
    let routes = routes(node.within(), None);
    let mut page = Page::open(&routes, &["/v1/status"]).await;
    assert_eq!(page.health().await["state"], "current");
    drop(page);
    sleep(Duration::from_secs(5)).await;
    node.change(|state| *state = State { halted_at: Some(FIRST), ..State::default() });
    sleep(Duration::from_secs(600)).await;
    assert_eq!(node.state.lock().calls, 0);
    assert_eq!(get(&routes, "/v1/health").await["state"], "halted");
}
