//! What a browser does, over connections in memory.

use axum::{
    body::{to_bytes, Body},
    http::Request,
    Extension, Router,
};
use hyper_util::{rt::TokioIo, service::TowerToHyperService};
use serde_json::{json, Value};
use soketto::handshake::{Client, ServerResponse};
use std::{net::IpAddr, time::Duration};
use tokio::{
    io::{duplex, DuplexStream},
    time::timeout,
};
use tokio_util::compat::{Compat, TokioAsyncReadCompatExt};
use tower_service::Service;

/// The status, and the body as text.
pub async fn fetch(routes: &Router, path: &str) -> (u16, String) {
    let request = Request::get(path).body(Body::empty()).unwrap();
    let (head, body) = routes.clone().call(request).await.unwrap().into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap();
    (head.status.as_u16(), String::from_utf8(body.into()).unwrap())
}

pub async fn get(routes: &Router, path: &str) -> Value {
    serde_json::from_str(&fetch(routes, path).await.1).unwrap()
}

pub struct Page {
    sender: soketto::Sender<Compat<DuplexStream>>,
    receiver: soketto::Receiver<Compat<DuplexStream>>,
}

impl Page {
    /// `host` is the last part of its address. An error is the status of the refusal.
    pub async fn connect(routes: &Router, host: u8, origin: &str) -> Result<Self, u16> {
        let (near, far) = duplex(16 << 10);
        let routes = routes.clone().layer(Extension(IpAddr::from([127, 0, 0, host])));
        let server = hyper::server::conn::http1::Builder::new();
        let served = server.serve_connection(TokioIo::new(far), TowerToHyperService::new(routes));
        tokio::spawn(served.with_upgrades());
        let mut client = Client::new(near.compat(), "node.test:9955", "/v1/feed");
        let origin =
            [soketto::handshake::client::Header { name: "Origin", value: origin.as_bytes() }];
        client.set_headers(&origin);
        if let ServerResponse::Rejected { status_code } = client.handshake().await.unwrap() {
            return Err(status_code);
        }
        let (sender, receiver) = client.into_builder().finish();
        Ok(Self { sender, receiver })
    }

    pub async fn open(routes: &Router, paths: &[&str]) -> Self {
        let mut page = Self::connect(routes, 1, "http://node.test:9955").await.unwrap();
        page.send(json!({ "paths": paths })).await;
        page
    }

    pub async fn send(&mut self, message: Value) {
        self.sender.send_text(message.to_string()).await.unwrap();
        self.sender.flush().await.unwrap();
    }

    /// `None` once the server has closed the socket.
    pub async fn frame(&mut self) -> Option<Value> {
        let mut text = Vec::new();
        self.receiver.receive_data(&mut text).await.ok()?;
        Some(serde_json::from_slice(&text).unwrap())
    }

    /// The next frame that is wanted, within ten minutes.
    pub async fn until(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let search = async {
            loop {
                let frame = self.frame().await.expect("the socket is open");
                if is_wanted(&frame) {
                    break frame;
                }
            }
        };
        timeout(Duration::from_secs(600), search).await.expect("such a frame comes")
    }

    pub async fn report(&mut self) -> Value {
        self.until(|frame| frame["path"].is_string()).await
    }

    pub async fn health(&mut self) -> Value {
        self.until(|frame| frame["health"].is_object()).await["health"].take()
    }

    pub async fn health_other_than(&mut self, state: &str) -> Value {
        let is_other =
            |frame: &Value| frame["health"]["state"].as_str().is_some_and(|it| it != state);
        self.until(is_other).await["health"].take()
    }
}
