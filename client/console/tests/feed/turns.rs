//! The JSON routes call the node one at a time.

use crate::visitor::fetch;
use axum::{body::Body, http::Request};
use serde_json::Value;
use std::{
    sync::{
        atomic::{AtomicUsize, Ordering::SeqCst},
        Arc,
    },
    time::Duration,
};
use tenure_client::{Chain, Error, Transport};
use tokio::{sync::Notify, time::timeout};
use tower_service::Service;

/// Counts its calls, and fails each when it is told to.
#[derive(Default)]
struct Slow {
    calls: AtomicUsize,
    end: Notify,
}

#[async_trait::async_trait]
impl Transport for Slow {
    async fn call(&self, _: &str, _: Vec<Value>) -> Result<Value, Error> {
        self.calls.fetch_add(1, SeqCst);
        self.end.notified().await;
        Err(Error::Unreachable("closed".into()))
    }
}

#[tokio::test(start_paused = true)]
async fn hanging_up_does_not_end_a_turn() {
    let node = Arc::new(Slow::default());
    let mut routes = tenure_console::routes(Chain::new(node.clone()), None);
    let mut hang_up = async || {
        let request = Request::get("/v1/leases").body(Body::empty()).unwrap();
        timeout(Duration::from_secs(1), routes.call(request)).await.unwrap_err();
        node.calls.load(SeqCst)
    };
    assert_eq!([hang_up().await, hang_up().await, hang_up().await], [1, 1, 1]);
    node.end.notify_one();
    assert_eq!(hang_up().await, 2);
}

#[tokio::test(start_paused = true)]
async fn a_short_report_does_not_wait_for_the_end_of_a_long_one() {
    let routes = tenure_console::routes(Chain::new(Arc::new(Slow::default())), None);
    let short = async {
        tokio::time::sleep(Duration::from_secs(1)).await;
        fetch(&routes, "/v1/leases/x").await
    };
    tokio::select! {
        _ = fetch(&routes, "/v1/leases") => panic!("the long one ended first"),
        (status, _) = short => assert_eq!(status, 400),
    }
    let (status, cause) = fetch(&routes, "/v1/leases").await;
    assert_eq!((status, cause.contains("more than 9 s")), (503, true));
}
