//! Who is at work among the timekeepers, the validators and the council.

use super::kept::{Kept, Pace};
use axum::{routing::get, Json, Router};
use parking_lot::Mutex;
use serde::Serialize;
use serde_json::{json, Value};
use std::{collections::BTreeMap, future::Future, sync::Arc, time::Duration};
use tenure_client::{Chain, Error};
use tenure_council::attendance::{Members, Timekeepers, Validators};
use tenure_refusal::Refusal;
use tokio::time::Instant;

const SURVEYS: Pace = Pace {
    keys: 1,
    fresh: |_| Duration::from_secs(8),
    rest: |_| Duration::ZERO,
    limit: Duration::from_secs(60),
    too_slow: "the network has not answered within a minute",
    patience: Duration::from_secs(8),
};
/// Members show themselves seldom, and there may be a hundred histories to read.
const MEMBERS: Pace = Pace { fresh: |took| Duration::from_secs(8).max(50 * took), ..SURVEYS };

/// Each seat's name, and whether it was heard.
type Roll = Vec<(String, bool)>;
type LastHeard = BTreeMap<String, Instant>;

/// `read` now and then, with how long ago each seat was last heard by any of those readings.
fn survey<T, F>(chain: Chain, pace: Pace, read: fn(Chain) -> F, roll: fn(&T) -> Roll) -> Route
where
    T: Serialize + Send + Sync + 'static,
    F: Future<Output = Result<T, Error>> + Send + 'static,
{
    let (kept, last_heard) = (Arc::new(Kept::new(pace)), Arc::<Mutex<LastHeard>>::default());
    get(move || async move {
        let memory = last_heard.clone();
        let work = async move {
            let (report, mut memory) = (read(chain).await?, memory.lock());
            let last = |(name, heard): (String, bool)| {
                let at = heard.then(Instant::now).or(memory.get(&name).copied());
                Some(name).zip(at)
            };
            *memory = roll(&report).into_iter().filter_map(last).collect();
            Ok(report)
        };
        let Some(found) = kept.get((), work).await? else {
            return Ok::<_, Refusal>(Json(json!({ "report": null })));
        };
        let ages = last_heard.lock().clone().into_iter();
        let ages = Value::from_iter(ages.map(|(name, at)| (name, at.elapsed().as_millis() as u64)));
        let age = found.age.as_millis() as u64;
        Ok(Json(json!({ "report": &*found.value, "age_ms": age, "heard_ms": ages })))
    })
}

type Route = axum::routing::MethodRouter;

fn timekeepers_heard(report: &Timekeepers) -> Roll {
    report.timekeepers.iter().map(|it| (format!("{:?}", it.key), it.heard == Some(true))).collect()
}

fn validators_heard(report: &Validators) -> Roll {
    report.validators.iter().map(|it| (it.account.to_string(), it.heard == Some(true))).collect()
}

pub fn routes(chain: Chain) -> Router {
    let timekeepers = |chain: Chain| async move { Timekeepers::read(&chain).await };
    let validators = |chain: Chain| async move { Validators::read(&chain).await };
    let members = |chain: Chain| async move { Members::read(&chain).await };
    Router::new()
        .route("/v1/timekeepers", survey(chain.clone(), SURVEYS, timekeepers, timekeepers_heard))
        .route("/v1/validators", survey(chain.clone(), SURVEYS, validators, validators_heard))
        .route("/v1/council", survey(chain, MEMBERS, members, |_| Roll::new()))
}
