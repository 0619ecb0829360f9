//! What only a lease's renter may see: who watches it, its timeline, its addresses and its logs.

use crate::lease::{Reach, Tail};
use axum::{
    extract::{rejection::QueryRejection, Query, State},
    routing::get,
    Json, Router,
};
use parking_lot::Mutex;
use schnellru::{ByLength, LruMap};
use serde_json::{json, Value};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_actions::Own;
use tenure_client::{Head, Key};
use tenure_console::asking::{from_path, Answer, Name};
use tenure_lease::{Lease, LeaseId};
use tenure_refusal::Refusal;

/// A provider is asked no more often, however many pages are open.
const FRESH: Duration = Duration::from_secs(2);
const KEPT_ANSWERS: u32 = 32;

/// Which container's log. A machine has only one.
#[derive(Clone, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Which {
    service: Option<String>,
    replica: Option<u32>,
}

/// A provider's last answer, about a lease's addresses or else one of its logs.
#[derive(Default)]
struct Asked {
    answer: Option<(Instant, Value)>,
    tail: Tail,
}

impl Asked {
    fn fresh(&self) -> Option<Json<Value>> {
        self.answer.as_ref().filter(|(at, _)| at.elapsed() < FRESH).map(|(_, it)| Json(it.clone()))
    }

    fn keep(&mut self, answer: Value) -> Json<Value> {
        self.answer = Some((Instant::now(), answer.clone()));
        Json(answer)
    }
}

type Turn = Arc<tokio::sync::Mutex<Asked>>;

struct Leases {
    own: Own,
    asked: Mutex<LruMap<(LeaseId, Option<Which>), Turn>>,
}

impl Leases {
    async fn read(&self, name: Name) -> Result<(LeaseId, Lease, Head), Refusal> {
        let (id, best) = (from_path(name, tenure_input::hex::<32>)?, self.own.chain.best().await?);
        let lease = self.own.chain.lease(&id, best).await?;
        Ok((id, lease.ok_or(Refusal::not_found("no such lease"))?, best))
    }

    /// Without one the lease is a stranger's, and a link to it makes this program dial nobody.
    fn any_key(&self, lease: &Lease) -> Option<Key> {
        let heartbeat_key = self.own.home.key(&lease.request.heartbeat_key).ok();
        heartbeat_key.or_else(|| self.own.key_of(&lease.consumer))
    }

    fn turn(&self, id: LeaseId, log: Option<Which>) -> Turn {
        self.asked.lock().get_or_insert((id, log), Turn::default).cloned().unwrap_or_default()
    }
}

pub fn routes(own: Own) -> Router {
    let asked = LruMap::new(ByLength::new(KEPT_ANSWERS)).into();
    Router::new()
        .route("/v1/own/leases/{lease}", get(summary))
        .route("/v1/own/leases/{lease}/reach", get(reach))
        .route("/v1/own/leases/{lease}/logs", get(logs))
        .with_state(Arc::new(Leases { own, asked }))
}

async fn summary(State(leases): State<Arc<Leases>>, name: Name) -> Answer<Value> {
    let (own, (id, lease, best)) = (&leases.own, leases.read(name).await?);
    let timeline = own.home.timeline((&id, &lease), own.chain.time(best).await?);
    Ok(Json(json!({
        "has_heartbeat_key": own.home.has_key(&lease.request.heartbeat_key),
        "has_consumer_key": own.key_of(&lease.consumer).is_some(),
        "watched": own.home.watched()(&id),
        "timeline_error": timeline.as_ref().err().map(ToString::to_string),
        "timeline": timeline.ok(),
    })))
}

async fn reach(State(leases): State<Arc<Leases>>, name: Name) -> Answer<Value> {
    let (id, lease, _) = leases.read(name).await?;
    let foreign =
        "this program has neither the consumer's key nor a sound heartbeat key for that lease";
    let (key, turn) =
        (leases.any_key(&lease).ok_or(Refusal::not_found(foreign))?, leases.turn(id, None));
    let mut asked = turn.lock().await;
    if let Some(answer) = asked.fresh() {
        return Ok(answer);
    }
    Ok(asked.keep(json!(Reach::ask(&leases.own.chain, (id, &lease), key).await)))
}

async fn logs(
    State(leases): State<Arc<Leases>>,
    name: Name,
    which: Result<Query<Which>, QueryRejection>,
) -> Answer<Value> {
    let (which, (id, lease, _)) =
        (which.map_err(Refusal::bad_request)?.0, leases.read(name).await?);
    let locked = format!("the provider shows logs only to the consumer, {}", lease.consumer);
    let key = leases.own.key_of(&lease.consumer).ok_or(Refusal::not_found(locked))?;
    let turn = leases.turn(id, Some(which.clone()));
    let mut asked = turn.lock().await;
    if let Some(answer) = asked.fresh() {
        return Ok(answer);
    }
    let (chain, choice) = (&leases.own.chain, (which.service, which.replica));
    let error = asked.tail.follow(chain, (id, lease, key), choice).await.err();
    let answer = json!({ "text": asked.tail.text(), "error": error });
    Ok(asked.keep(answer))
}
