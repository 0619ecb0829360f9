//! Whether a node is alive and ready, and the routes that say so.
//!
//! A supervisor restarts what is not alive. So that depends on this process alone, and never on
//! the network, which a restart would not mend. The reasons are public, as the HTTP port is.

use axum::{extract::State, http::StatusCode, routing::get, Json, Router};
use parking_lot::Mutex;
use serde_json::{json, Value};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attestation::Nanos;
use tenure_client::Condition;

/// Far longer than a busy machine keeps a task waiting.
pub const HUNG: Duration = Duration::from_secs(120);

/// One look at the node.
#[derive(Clone, Debug)]
pub struct Look {
    pub taken: Instant,
    /// When the task that follows the proof of time last ran.
    pub clock_ran: Instant,
    /// `None` while only the next block can tell.
    pub condition: Option<Condition>,
    /// How far this machine's clock is ahead of the timekeepers.
    pub offset: Option<Nanos>,
    /// Whether blocks are early by this clock, and no quorum has said whose fault that is.
    pub clock_in_doubt: bool,
}

type Check = Box<dyn Fn() -> Vec<String> + Send + Sync>;

#[derive(Clone)]
pub struct Health(Arc<Known>);

struct Known {
    started: Instant,
    look: Mutex<Option<Look>>,
    checks: Mutex<Vec<Check>>,
}

impl Health {
    pub fn new(started: Instant) -> Self {
        Self(Arc::new(Known { started, look: Mutex::default(), checks: Mutex::default() }))
    }

    pub fn note(&self, look: Look) {
        *self.0.look.lock() = Some(look);
    }

    /// Adds a role's own reasons for not being ready.
    pub fn also(&self, check: impl Fn() -> Vec<String> + Send + Sync + 'static) {
        self.0.checks.lock().push(Box::new(check));
    }

    /// Why the process should be restarted.
    pub fn dead(&self, now: Instant) -> Vec<String> {
        let look = self.0.look.lock().clone();
        let (taken, clock_ran) =
            look.map_or((self.0.started, self.0.started), |it| (it.taken, it.clock_ran));
        let silent = [(taken, "read its database"), (clock_ran, "followed the proof of time")]
            .map(|(last, deed)| (now.saturating_duration_since(last), deed));
        let first = silent.into_iter().find(|(silence, _)| *silence > HUNG);
        Vec::from_iter(
            first.map(|(silence, deed)| {
                format!("the node has not {deed} for {} s", silence.as_secs())
            }),
        )
    }

    /// Why the node cannot do its work now.
    pub fn unready(&self, now: Instant) -> Vec<String> {
        let mut reasons = self.dead(now);
        let Some(look) = self.0.look.lock().clone() else {
            return [reasons, vec!["the node is starting".into()]].concat();
        };
        reasons.extend(match look.condition {
            Some(Condition::Current) => None,
            Some(condition) => Some(format!("the node {condition}")),
            None => Some("the node has no recent block yet".into()),
        });
        if let Some(offset) = look.offset.filter(|offset| tenure_steady::is_wrong(*offset)) {
            let how = tenure_steady::describe(offset);
            reasons.push(format!("this machine's clock is {how} the timekeepers'"));
        } else if look.clock_in_doubt {
            reasons.push("blocks are stamped ahead of this machine's clock".into());
        }
        reasons.extend(self.0.checks.lock().iter().flat_map(|check| check()));
        reasons
    }

    /// `GET /health/live` and `GET /health/ready`.
    pub fn routes(&self) -> Router {
        let route = |ask: fn(&Self, Instant) -> Vec<String>| {
            get(move |State(health): State<Self>| {
                std::future::ready(answer(ask(&health, Instant::now())))
            })
        };
        Router::new()
            .route("/health/live", route(Self::dead))
            .route("/health/ready", route(Self::unready))
            .with_state(self.clone())
    }
}

fn answer(reasons: Vec<String>) -> (StatusCode, Json<Value>) {
    let status = if reasons.is_empty() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    (status, Json(json!({ "ok": reasons.is_empty(), "reasons": reasons })))
}
