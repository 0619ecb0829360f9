//! The JSON routes read the chain one at a time.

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
