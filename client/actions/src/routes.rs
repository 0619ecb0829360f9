//! The routes of actions, and of the session.

use crate::{
    action::{Action, Reply},
    desk::{Desk, Obstacle},
    record::is_id,
    report::{Report, State as Awaited},
};
use axum::{
    body::Bytes,
    extract::{rejection::BytesRejection, DefaultBodyLimit, Path, State},
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::{get, post},
    Json, Router,
};
use serde::{de::DeserializeOwned, Deserialize};
use serde_json::{json, Value};
use std::sync::Arc;
use tenure_input::{printable, quotable};
use tenure_refusal::Refusal;

/// Room for a Compose project, with JSON's escapes.
const MAX_BODY_BYTES: usize = 4 << 20;
const RECENT: usize = 20;

type Shared = State<Arc<Desk>>;
type Body = Result<Bytes, BytesRejection>;
type Answer = Result<Json<Report>, Refusal>;

fn read<T: DeserializeOwned>(body: Body) -> Result<T, Refusal> {
    let body = body.map_err(|it| Refusal(it.status(), it.body_text()))?;
    serde_json::from_slice(&body)
        .map_err(|cause| Refusal::bad_request(quotable(&cause.to_string())))
}

fn checked(id: &str) -> Result<&str, Refusal> {
    is_id(id)
        .then_some(id)
        .ok_or(Refusal::bad_request("an action's id is 32 lower-case hex digits"))
}

fn unread(cause: String) -> Refusal {
    Refusal(StatusCode::INTERNAL_SERVER_ERROR, cause)
}

fn find(desk: &Desk, id: &str) -> Result<Arc<Action>, Refusal> {
    let found = desk.find(checked(id)?).map_err(unread)?;
    found.ok_or(Refusal::not_found("nothing was sent under this id"))
}

async fn begin(
    State(desk): Shared,
    Path(id): Path<String>,
    body: Body,
) -> Result<Response, Refusal> {
    Ok(match desk.begin(checked(&id)?, read(body)?) {
        Ok(action) => Json(action.report()).into_response(),
        Err(Obstacle::Misfit(misfit)) => (StatusCode::BAD_REQUEST, Json(misfit)).into_response(),
        Err(Obstacle::Conflict(error, action)) => {
            (StatusCode::CONFLICT, Json(json!({ "error": error, "action": action })))
                .into_response()
        }
        Err(Obstacle::Busy) => {
            let cause = "too many actions are under way: wait for one to end";
            return Err(Refusal(StatusCode::TOO_MANY_REQUESTS, cause.into()));
        }
        Err(Obstacle::Unread(cause)) => return Err(unread(cause)),
    })
}

async fn show(State(desk): Shared, Path(id): Path<String>) -> Answer {
    Ok(Json(find(&desk, &id)?.report()))
}

async fn recent(State(desk): Shared) -> Json<Value> {
    let brief = |report| Report { lines: Vec::new(), result: None, text: None, ..report };
    Json(json!({ "actions": Vec::from_iter(desk.recent(RECENT).into_iter().map(brief)) }))
}

async fn answer(State(desk): Shared, Path(id): Path<String>, body: Body) -> Answer {
    #[derive(Deserialize)]
    struct Given {
        number: u32,
        yes: bool,
    }
    let (action, Given { number, yes }) = (find(&desk, &id)?, read(body)?);
    let reply = if yes { Reply::Yes } else { Reply::No("you said no".into()) };
    action.reply((Awaited::Asking, number), reply);
    Ok(Json(action.report()))
}

async fn signature(State(desk): Shared, Path(id): Path<String>, body: Body) -> Answer {
    #[derive(Deserialize)]
    struct Given {
        number: u32,
        signature: Option<String>,
        refused: Option<String>,
    }
    let (action, given) = (find(&desk, &id)?, read::<Given>(body)?);
    let reply = match (given.signature, given.refused) {
        // What is no hex verifies no better than any other false signature.
        (Some(text), None) => Reply::Signature(tenure_input::hex_bytes(&text).unwrap_or_default()),
        (None, Some(cause)) => {
            Reply::No(format!("the wallet did not sign ({})", printable(cause.as_bytes())))
        }
        _ => return Err(Refusal::bad_request("give `signature` or `refused`")),
    };
    action.reply((Awaited::Signing, given.number), reply);
    Ok(Json(action.report()))
}

async fn session(State(desk): Shared) -> Json<Value> {
    let (own, watcher) = (&desk.own, json!(desk.own.watcher()));
    Json(json!({
        "account": own.account(),
        "unlocked": Vec::from_iter(own.keys.deputies(0).into_keys()),
        "watcher": watcher["watcher"],
        "watcher_cause": watcher["watcher_cause"],
    }))
}

/// They must be behind the [`crate::Guard`].
pub fn routes(desk: Desk) -> Router {
    Router::new()
        .route("/v1/own/session", get(session))
        .route("/v1/actions", get(recent))
        .route("/v1/actions/{id}", get(show).put(begin))
        .route("/v1/actions/{id}/answer", post(answer))
        .route("/v1/actions/{id}/signature", post(signature))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(Arc::new(desk))
}
