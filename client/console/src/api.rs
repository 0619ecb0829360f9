//! What the chain says at its best block, as JSON.

use crate::{
    asking::{from_path, next, optional, Answer, Name, PAGE},
    finder::Lists,
};
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    routing::get,
    Json, Router,
};
use serde_json::{json, Value};
use tenure_client::AccountId;
use tenure_client::Chain;
use tenure_input::{account, hex, to_hex};
use tenure_refusal::Refusal;
use tenure_report::{CertificateReport, LeaseReport, Market, Status};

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
    consumer: Option<String>,
}

pub(crate) fn routes(lists: Lists, own: Option<AccountId>) -> Router {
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
        .route("/v1/leases", get(leases).with_state(lists.clone()))
        .route("/v1/leases/{lease}", get(lease))
        .with_state(lists.chain().clone())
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
    let best = chain.best().await?;
    let mut page = chain.providers_page(after, PAGE + 1, best).await?;
    let next = next(&mut page);
    let (market, sellers) = (Market::read(&chain, best).await?, chain.sellers(page, best).await?);
    let reports = Vec::from_iter(sellers.iter().map(|seller| market.report(seller)));
    Ok(Json(json!({ "providers": reports, "next": next })))
}

async fn leases(
    State(lists): State<Lists>,
    filter: Result<Query<Filter>, QueryRejection>,
) -> Answer<Value> {
    let Filter { after, provider, consumer } = filter.map_err(Refusal::bad_request)?.0;
    let (after, provider) = (optional(after, hex::<32>)?, optional(provider, account)?);
    let (chain, consumer) = (lists.chain(), optional(consumer, account)?);
    let (best, mut reports) = (chain.best().await?, Vec::new());
    let mut page = match consumer {
        None => chain.leases_page(provider.as_ref(), after, PAGE + 1, best).await?,
        Some(_) => {
            let selection = lists.between(consumer, provider, best).await?;
            let mut ids = Vec::from_iter(selection.entries().map(|entry| entry.id));
            ids.retain(|id| Some(*id) > after);
            ids.sort_unstable();
            ids.truncate(PAGE as usize + 1);
            chain.leases_among(&ids, best).await?
        }
    };
    let next = next(&mut page).map(|id| to_hex(&id));
    for entry in page {
        reports.push(LeaseReport::read(chain, entry, best).await?);
    }
    Ok(Json(json!({ "leases": reports, "next": next })))
}

async fn lease(State(chain): State<Chain>, name: Name) -> Answer<LeaseReport> {
    let (id, best) = (from_path(name, hex::<32>)?, chain.best().await?);
    let lease = chain.lease(&id, best).await?.ok_or(Refusal::not_found("no such lease"))?;
    Ok(Json(LeaseReport::read(&chain, (id, lease), best).await?))
}
