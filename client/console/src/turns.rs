//! Anyone may ask, so readers get one core between them, and heartbeats keep the rest.

use axum::{
    extract::{Request, State},
    middleware::{from_fn_with_state, Next},
    response::{IntoResponse, Response},
    Router,
};
use serde_json::Value;
use std::{sync::Arc, time::Duration};
use tenure_client::{Chain, Error, Transport};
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
    Turns { at_once: 4, patience: Duration::from_secs(9), is_work: true };
/// Routes that mostly wait for others.
pub(crate) const SLOW: Turns =
    Turns { at_once: 4, patience: Duration::from_secs(9), is_work: false };

struct OneByOne(Chain, Lane);

#[async_trait::async_trait]
impl Transport for OneByOne {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let (chain, method) = (self.0.clone(), method.to_owned());
        let answer = self.1.spawn(async move { chain.call(&method, params).await }).await;
        answer.map_err(|cause| Error::Unreachable(cause.to_string()))?
    }
}

/// The node, one call at a time. Reports then take turns call by call, and a short one does not
/// wait for the end of a long one.
pub(crate) fn on_one_core(chain: Chain) -> Chain {
    Chain::new(Arc::new(OneByOne(chain, Lane::new(1))))
}

/// Left on a response, for the feed.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    Worked(Duration),
    Waited,
}

/// How much of a core a read took. It runs on threads of the node's, which cannot be timed apart.
struct Stopwatch(Instant, Option<Duration>);

/// Linux counts a process's time in these.
const TICK: Duration = Duration::from_millis(10);

fn cpu_time() -> Option<Duration> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = stat.rsplit(')').next()?.split_whitespace().skip(11).take(2);
    ticks.map(|ticks| TICK.checked_mul(ticks.parse().ok()?)).sum()
}

impl Stopwatch {
    fn start() -> Self {
        Self(Instant::now(), cpu_time())
    }

    /// The time that has passed, but no more than the process has run: a busy machine's waits are
    /// no work.
    fn work(self) -> Duration {
        let ran = self.1.zip(cpu_time()).map(|(then, now)| now.saturating_sub(then) + TICK);
        self.0.elapsed().min(ran.unwrap_or(Duration::MAX))
    }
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
        let stopwatch = Stopwatch::start();
        let answer = timeout(turns.patience, next.run(request)).await;
        let mut response = answer.unwrap_or_else(|_| {
            let cause = format!("the node took more than {} s", turns.patience.as_secs());
            Refusal::unavailable(cause).into_response()
        });
        let effort = if turns.is_work { Effort::Worked(stopwatch.work()) } else { Effort::Waited };
        response.extensions_mut().insert(effort);
        response
    };
    lane.spawn(answer).await.map_err(Refusal::unavailable)
}
