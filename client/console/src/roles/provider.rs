//! A provider's own view, which only `tenure console` serves.

use super::{
    kept::{Kept, Pace},
    statement::{refusal, FOR_OWNER},
};
use crate::asking::{from_path, optional, Answer, Name};
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    routing::get,
    Json, Router,
};
use serde_json::{json, Value};
use std::{num::NonZeroU64, path::PathBuf, sync::Arc, time::Duration};
use tenure_client::{AccountId, Chain};
use tenure_refusal::Refusal;
use tenure_report::{Local, Nearby, Presence, ProviderStatus, STOPPED};
use tenure_statement::Series;

const STATUSES: Pace = Pace {
    keys: 8,
    fresh: |took| (10 * took).clamp(Duration::from_secs(2), Duration::from_secs(30)),
    too_slow: "the provider's status has not come within two minutes",
    ..FOR_OWNER
};
/// The most leases, and the most deadlines, that are listed.
const MAX_ROWS: usize = 100;
/// Each span's name, its steps, and their milliseconds.
const SPANS: [(&str, u16, u64); 4] =
    [("hour", 60, 60_000), ("day", 24, 3_600_000), ("month", 30, DAY), ("year", 52, 7 * DAY)];
const DAY: u64 = 86_400_000;
const NO_SOCKET: &str = "only the program `tenure` can ask a provider's node";

/// How `tenure console` finds its user's provider.
pub struct Provider {
    /// That of the command line's key, for a machine that has no provider.
    pub account: Option<AccountId>,
    pub base_path: Option<PathBuf>,
    pub nearby: Option<Arc<dyn Nearby>>,
}

struct Shared {
    chain: Chain,
    provider: Provider,
    statuses: Kept<Option<AccountId>, Value>,
    earnings: Kept<(AccountId, &'static str), Series>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Whose {
    account: Option<String>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Span {
    span: String,
}

/// The status, and why its node had no part in it if there is more to say than its presence.
async fn find(
    shared: &Shared,
    named: Option<AccountId>,
) -> Result<(Value, Option<String>), Refusal> {
    let (chain, Provider { account, base_path, nearby }) = (&shared.chain, &shared.provider);
    let local = match nearby {
        Some(nearby) => nearby.status(base_path.as_deref(), named.as_ref()).await,
        None => Err(NO_SOCKET.into()),
    };
    let (account, presence, cause) = match local {
        Ok(Local::Running(status)) => {
            let genesis = json!(chain.head_at(0).await?.map(|first| first.hash));
            if status["genesis"].is_string() && status["genesis"] != genesis {
                let cause = "the provider on this machine serves another chain than this console's: start the console with the --rpc of its node";
                return Err(Refusal::not_found(cause));
            }
            return Ok((status, None));
        }
        Ok(Local::Absent(account, presence)) => (account, presence, None),
        Ok(Local::Mute(account, cause)) => {
            (account, Presence::Unknown, Some(format!("its node does not answer: {cause}")))
        }
        Err(cause) => match named.or(account.clone()) {
            Some(account) => (account, Presence::Unknown, Some(cause)),
            None => return Err(Refusal::not_found(cause)),
        },
    };
    let is_stopped = matches!(presence, Presence::Stopped);
    match ProviderStatus::read(chain, account, presence).await {
        Ok(status) => Ok((json!(status), cause)),
        Err(error) if is_stopped => Err(Refusal::unavailable(format!("{STOPPED}: {error}"))),
        Err(error) => Err(error.into()),
    }
}

async fn read(shared: Arc<Shared>, named: Option<AccountId>) -> Result<Value, Refusal> {
    let (mut status, unasked) = find(&shared, named).await?;
    let [leases, deadlines] = ["leases", "deadlines"].map(|name| {
        let rows = status.get_mut(name).and_then(Value::as_array_mut);
        rows.map_or(0, |rows| rows.drain(rows.len().min(MAX_ROWS)..).len())
    });
    let left_out = json!({ "leases": leases, "deadlines": deadlines });
    Ok(json!({ "status": status, "unasked": unasked, "left_out": left_out }))
}

async fn status(
    State(shared): State<Arc<Shared>>,
    whose: Result<Query<Whose>, QueryRejection>,
) -> Answer<Value> {
    let named = optional(whose.map_err(Refusal::bad_request)?.0.account, tenure_input::account)?;
    let found = shared.statuses.get(named.clone(), read(shared.clone(), named)).await?;
    Ok(Json(found.map_or(json!({ "status": null }), |found| Value::clone(&found.value))))
}

async fn earnings(
    State(shared): State<Arc<Shared>>,
    name: Name,
    asked: Result<Query<Span>, QueryRejection>,
) -> Answer<Value> {
    let account = from_path(name, tenure_input::account)?;
    let asked = asked.map_err(Refusal::bad_request)?.0.span;
    let span = SPANS.into_iter().find(|(name, ..)| *name == asked);
    let (span, steps) = span
        .and_then(|(name, count, millis)| Some((name, (count, NonZeroU64::new(millis)?))))
        .ok_or(Refusal::bad_request("the span must be hour, day, month or year"))?;
    let (chain, key) = (shared.chain.clone(), (account.clone(), span));
    let work = async move { Series::read(&chain, &account, steps).await.map_err(refusal) };
    let found = shared.earnings.get(key, work).await?;
    Ok(Json(json!({ "series": found.as_ref().map(|found| &*found.value) })))
}

/// These are private: the caller must guard them.
pub fn provider_routes(chain: Chain, provider: Provider) -> Router {
    let (statuses, earnings_kept) = (Kept::new(STATUSES), Kept::new(FOR_OWNER));
    Router::new()
        .route("/v1/own/provider", get(status))
        .route("/v1/own/earnings/{account}", get(earnings))
        .with_state(Arc::new(Shared { chain, provider, statuses, earnings: earnings_kept }))
}
