//! One lease, for its view.

use crate::asking::{from_path, Answer, Name};
use axum::{extract::State, routing::get, Json, Router};
use tenure_client::Chain;
use tenure_refusal::Refusal;
use tenure_report::{Evidence, LeaseDetails};

pub(crate) fn routes(chain: Chain, evidence: Option<Evidence>) -> Router {
    Router::new().route("/v1/leases/{lease}/details", get(details)).with_state((chain, evidence))
}

async fn details(
    State((chain, evidence)): State<(Chain, Option<Evidence>)>,
    name: Name,
) -> Answer<LeaseDetails> {
    let (id, best) = (from_path(name, tenure_input::hex::<32>)?, chain.best().await?);
    let lease = chain.lease(&id, best).await?.ok_or(Refusal::not_found("no such lease"))?;
    Ok(Json(LeaseDetails::read(&chain, (id, lease), evidence.as_ref(), best).await?))
}
