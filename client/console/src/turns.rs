//! Anyone may ask, so readers get one core between them, and heartbeats keep the rest.

use axum::{
    extract::{Request, State},
    middleware::{from_fn_with_state, Next},
    response::{IntoResponse, Response},
    Router,
};
use std::time::Duration;
use tenure_rate::Lane;
use tenure_refusal::Refusal;
use tokio::time::{timeout, Instant};

/// How the routes of one kind take turns.
#[derive(Clone, Copy)]
pub(crate) struct Turns {
    at_once: usize,
    patience: Duration,
    is_work: bool,
}

/// Routes that only read the chain.
pub(crate) const QUICK: Turns =
    Turns { at_once: 1, patience: Duration::from_secs(9), is_work: true };
/// Routes that mostly wait for others.
pub(crate) const SLOW: Turns =
    Turns { at_once: 4, patience: Duration::from_secs(9), is_work: false };

/// Left on a response, for the feed.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    Worked(Duration),
    Waited,
}

impl Turns {
    /// For a node that is elsewhere. Its answers take time, but none of this machine's.
    pub fn remote(self) -> Self {
        Self { at_once: 8, patience: Duration::from_secs(30), ..self }
    }

    pub fn over(self, routes: Router) -> Router {
        routes.layer(from_fn_with_state((self, Lane::new(self.at_once)), take))
    }
}

async fn take(
    State((turns, lane)): State<(Turns, Lane)>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let answer = async move {
        let began = Instant::now();
        let answer = timeout(turns.patience, next.run(request)).await;
        let mut response = answer.unwrap_or_else(|_| {
            let cause = format!("the node took more than {} s", turns.patience.as_secs());
            Refusal::unavailable(cause).into_response()
        });
        let effort = if turns.is_work { Effort::Worked(began.elapsed()) } else { Effort::Waited };
        response.extensions_mut().insert(effort);
        response
    };
    lane.spawn(answer).await.map_err(Refusal::unavailable)
}
