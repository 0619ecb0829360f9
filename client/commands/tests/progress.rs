//! `deploy` waits for as long as a roll-out may still succeed.

use axum::{http::StatusCode, routing::post, Router};
use serde_json::{json, Value};
use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};
use tenure_channel::{introduction, Identity, LIFETIME, MAX_REQUEST_BYTES, PRIVATE_ROUTE, ROUTE};
use tenure_cli::{progress::Progress, rollout::follow, Contact};
use tenure_client::{dial::Endpoint, Key, Scheme};
use tenure_http::{Raw, Scale, Secure};
use tenure_manifest::{ServiceStatus, State, State::*, Status};

fn web(state: State, ready: u32, restarts: u32) -> ServiceStatus {
    let (name, reason, ports) = ("web".into(), "why".into(), Vec::new());
    ServiceStatus { name, state, replicas: 2, ready, restarts, reason, ports, url: None }
}

#[test]
fn a_roll_out_ends_when_it_does_for_the_package_and_trouble_comes_with_its_reason() {
    let file: Value =
        serde_json::from_str(include_str!("../../../fixtures/rollouts.json")).unwrap();
    let states = [Completed, Running, Waiting, Starting, Unhealthy, Restarting, Failed, Lost];
    for case in file["cases"].as_array().unwrap() {
        let (mut progress, began) = (Progress::default(), Instant::now());
        let sights: Vec<(u64, String, u32, u32)> =
            serde_json::from_value(case["sights"].clone()).unwrap();
        let mut expected = vec![Value::Null; sights.len() - 1];
        expected.push(case["outcome"].clone());
        let outcomes = sights.into_iter().map(|(millis, name, ready, restarts)| {
            let state = states.into_iter().find(|state| json!(state) == name).unwrap();
            let now = began + Duration::from_millis(millis);
            match progress.see(&[web(state, ready, restarts)], now, |_| ()) {
                None => Value::Null,
                Some(Ok(())) => json!("done"),
                Some(Err(setback)) => {
                    assert!(setback.cause.ends_with(&format!(": service `web` is {name}: why")));
                    json!("trouble")
                }
            }
        });
        assert_eq!(Vec::from_iter(outcomes), expected, "{}", case["name"]);
    }
}

/// Follows a provider that refuses with these codes, and then says that its service runs. It gives
/// whether the services were known at the end.
async fn follow_after(codes: &[u16]) -> Result<bool, String> {
    let key = Key::from_secret(&tenure_input::to_hex(&[1; 32]), Scheme::Ed25519).unwrap();
    let (Identity { certificate, server }, signer) = (Identity::new().unwrap(), key.clone());
    let introduce = async move |Scale(nonce): Scale<[u8; 32]>| {
        Scale((certificate.clone(), signer.sign(&introduction(&nonce, &certificate)).unwrap()))
    };
    let codes = Arc::new(Mutex::new(Vec::from(codes).into_iter()));
    let status = async move |_: Raw| match codes.lock().unwrap().next() {
        Some(code) => Err(StatusCode::from_u16(code).unwrap()),
        None => Ok(Scale(Status { services: vec![web(Running, 2, 0)] })),
    };
    let routes = Router::new().route(PRIVATE_ROUTE, post(status));
    let secure =
        Secure { tls: server, routes, max_body_bytes: MAX_REQUEST_BYTES, lifetime: LIFETIME };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = Endpoint::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    let plain = Router::new().route(ROUTE, post(introduce));
    tokio::spawn(tenure_http::serve_with(listener, plain, Some(secure)));

    let (last, outcome) = follow(&Contact::new(endpoint, &key.account(), &key, [5; 32]), 120).await;
    outcome.map(|()| last.is_ok()).map_err(|setback| setback.cause)
}

#[tokio::test]
async fn it_sits_out_a_provider_that_restarts_and_needs_no_status_from_one_that_has_none() {
    assert_eq!(follow_after(&[404, 409, 502, 503]).await, Ok(true));
    assert_eq!(follow_after(&[501]).await, Ok(false));
    assert!(follow_after(&[403]).await.unwrap_err().contains("403"));
}
