//! What the chain says at its best block, as JSON.

use axum::{
    extract::{
        rejection::{PathRejection, QueryRejection},
        Path, Query, Request, State,
    },
    middleware::{self, Next},
    response::Response,
    routing::get,
    Json, Router,
};
use serde_json::{json, Value};
use tenure_client::AccountId;
use tenure_client::Chain;
use tenure_input::{account, hex, to_hex};
use tenure_rate::Lane;
use tenure_refusal::Refusal;
use tenure_report::{CertificateReport, LeaseReport, ProviderReport, Status};

const PAGE: u32 = 50;

type Answer<T> = Result<Json<T>, Refusal>;
type Name = Result<Path<String>, PathRejection>;

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct After {
    after: Option<String>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Filter {
    after: Option<String>,
    provider: Option<String>,
}

pub(crate) fn routes(chain: Chain, own: Option<AccountId>) -> Router {
    let of_own = async |State(chain): State<Chain>| {
        certificate(&chain, own.ok_or(Refusal::not_found("this node is not a provider"))?).await
    };
    let of_named = async |State(chain): State<Chain>, name: Name| {
        certificate(&chain, from_path(name, account)?).await
    };
    Router::new()
        .route("/certificate", get(of_own))
        .route("/certificate/{provider}", get(of_named))
        .route("/v1/status", get(status))
        .route("/v1/providers", get(providers))
        .route("/v1/leases", get(leases))
        .route("/v1/leases/{lease}", get(lease))
        .route_layer(middleware::from_fn_with_state(Lane::new(1), take_turns))
        .with_state(chain)
}

/// Anyone may ask, so readers get one core between them, and heartbeats keep the rest.
async fn take_turns(
    State(lane): State<Lane>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    lane.spawn(next.run(request)).await.map_err(Refusal::unavailable)
}

fn from_path<T>(name: Name, read: fn(&str) -> Result<T, String>) -> Result<T, Refusal> {
    read(&name.map_err(Refusal::bad_request)?).map_err(Refusal::bad_request)
}

fn optional<T>(
    text: Option<String>,
    read: fn(&str) -> Result<T, String>,
) -> Result<Option<T>, Refusal> {
    text.as_deref().map(read).transpose().map_err(Refusal::bad_request)
}

async fn certificate(chain: &Chain, provider: AccountId) -> Answer<CertificateReport> {
    let signed = chain.certificate_of(&provider, chain.best().await?).await?;
    Ok(Json((&signed.ok_or(Refusal::not_found(format!("{provider} has no certificate")))?).into()))
}

async fn status(State(chain): State<Chain>) -> Answer<Status> {
    Ok(Json(Status::read(&chain).await?))
}

async fn providers(
    State(chain): State<Chain>,
    filter: Result<Query<After>, QueryRejection>,
) -> Answer<Value> {
    let after = optional(filter.map_err(Refusal::bad_request)?.0.after, account)?;
    let (best, mut reports) = (chain.best().await?, Vec::new());
    let mut page = chain.providers_page(after, PAGE + 1, best).await?;
    let next = next(&mut page);
    for entry in page {
        reports.push(ProviderReport::read(&chain, entry, best).await?);
    }
    Ok(Json(json!({ "providers": reports, "next": next })))
}

async fn leases(
    State(chain): State<Chain>,
    filter: Result<Query<Filter>, QueryRejection>,
) -> Answer<Value> {
    let Filter { after, provider } = filter.map_err(Refusal::bad_request)?.0;
    let (after, provider) = (optional(after, hex::<32>)?, optional(provider, account)?);
    let (best, mut reports) = (chain.best().await?, Vec::new());
    let mut page = chain.leases_page(provider.as_ref(), after, PAGE + 1, best).await?;
    let next = next(&mut page).map(|id| to_hex(&id));
    for entry in page {
        reports.push(LeaseReport::read(&chain, entry, best).await?);
    }
    Ok(Json(json!({ "leases": reports, "next": next })))
}

/// Cuts a page to size. If there is more, returns the key that the next page comes after.
fn next<Key: Clone, Entry>(page: &mut Vec<(Key, Entry)>) -> Option<Key> {
    (page.len() > PAGE as usize).then(|| page.truncate(PAGE as usize))?;
    page.last().map(|(key, _)| key.clone())
}

async fn lease(State(chain): State<Chain>, name: Name) -> Answer<LeaseReport> {
    let (id, best) = (from_path(name, hex::<32>)?, chain.best().await?);
    let lease = chain.lease(&id, best).await?.ok_or(Refusal::not_found("no such lease"))?;
    Ok(Json(LeaseReport::read(&chain, (id, lease), best).await?))
}
