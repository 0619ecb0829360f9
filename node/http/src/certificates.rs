//! `GET /certificate` and `GET /certificate/{provider}`.

use crate::Refusal;
use axum::{
    extract::{rejection::PathRejection, Path},
    routing::get,
    Json, Router,
};
use serde_json::{json, Value};
use sp_core::crypto::AccountId32;
use tenure_attestation::{Nanos, SECOND};
use tenure_client::Chain;
use tenure_input::to_hex;
use tenure_workload::{SignedCertificate, SCORE_UNIT};

/// The routes. `own` is this node's provider, if it is one.
pub fn routes(chain: Chain, own: Option<AccountId32>) -> Router {
    let of_own = {
        let chain = chain.clone();
        move || async move {
            lookup(&chain, own.ok_or(Refusal::not_found("this node is not a provider"))?).await
        }
    };
    let of_named = move |provider: Result<Path<String>, PathRejection>| async move {
        let provider = tenure_input::account(&provider.map_err(Refusal::bad_request)?);
        lookup(&chain, provider.map_err(Refusal::bad_request)?).await
    };
    Router::new().route("/certificate", get(of_own)).route("/certificate/{provider}", get(of_named))
}

async fn lookup(chain: &Chain, provider: AccountId32) -> Result<Json<Value>, Refusal> {
    let best = chain.best().await.map_err(Refusal::unavailable)?;
    let signed = chain.certificate_of(&provider, best).await.map_err(Refusal::unavailable)?;
    Ok(Json(to_json(&signed.ok_or(Refusal::not_found(format!("{provider} has no certificate")))?)))
}

/// The class of machine that takes `elapsed` for the full benchmark.
pub fn hardware_tier(elapsed: Nanos) -> &'static str {
    let tiers = [
        (10, "high-end dedicated"),
        (30, "fast server"),
        (90, "mid-range"),
        (200, "slow or shared hosting"),
    ];
    tiers
        .iter()
        .find(|(seconds, _)| elapsed <= seconds * SECOND)
        .map_or("extremely slow", |(_, name)| name)
}

fn to_json(SignedCertificate { certificate, signature }: &SignedCertificate) -> Value {
    json!({
        "provider": to_hex(&certificate.provider),
        "seed": to_hex(&certificate.seed),
        "workload_version": certificate.workload_version,
        "iterations": certificate.iterations,
        "work_proof": to_hex(&certificate.work_proof),
        "score": certificate.score as f64 / SCORE_UNIT as f64,
        "start_attestation_root": to_hex(&certificate.start_attestation_root),
        "end_attestation_root": to_hex(&certificate.end_attestation_root),
        "start_median": certificate.start_median.to_string(),
        "end_median": certificate.end_median.to_string(),
        "issued_at": certificate.issued_at.to_string(),
        "expires_at": certificate.expires_at.to_string(),
        "signature": to_hex(signature),
        "hash": to_hex(&certificate.hash()),
        "seconds": certificate.elapsed() as f64 / SECOND as f64,
        "tier": hardware_tier(certificate.elapsed()),
    })
}
