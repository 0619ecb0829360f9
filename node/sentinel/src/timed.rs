//! One timed probe of one provider.

use futures::TryFutureExt;
use std::{future::Future, time::Duration};
use tenure_client::dial::{DialError, Endpoint};
use tenure_hash::Hash;
use tenure_rate::Lane;
use tenure_uptime::{
    timed::{Opened, SignedTimedProbe, TimedProbe, OPEN_ROUTE, ROUTE},
    timing::Took,
};
use tokio::time::{sleep_until, timeout, Instant};

/// The least time between two requests, however fast a provider puts them off.
const PACE: Duration = Duration::from_millis(250);
/// For the opening, which is not timed.
const OPEN_LIMIT: Duration = Duration::from_secs(10);

/// How a probe ended, and why.
pub type Outcome = (Took, String);

/// An answer that is yet to be checked.
pub struct Answer {
    probe: TimedProbe,
    millis: u32,
    root: Hash,
    challenge: Hash,
    opened: Vec<Opened>,
}

fn lacks_route(error: &DialError) -> bool {
    matches!(error, DialError::Refused { status, .. } if status.as_u16() == 404)
}

/// Asks until there is a reply. A fault that may pass costs the provider only the time that it lasts.
async fn persist<T, Asking: Future<Output = Result<Option<T>, DialError>>>(
    limit: Duration,
    ask: impl Fn() -> Asking,
) -> Result<T, Outcome> {
    let mut cause = "it was still at work".to_string();
    let asking = async {
        loop {
            let next = Instant::now() + PACE;
            match ask().await {
                Ok(Some(reply)) => return Ok(reply),
                Ok(None) => {}
                Err(error) if lacks_route(&error) => {
                    return Err((Took::NoRoute, error.to_string()))
                }
                Err(error) if error.may_pass() => cause = error.to_string(),
                Err(error) => return Err((Took::Failed, error.to_string())),
            }
            sleep_until(next).await;
        }
    };
    let ended = timeout(limit, asking).await;
    ended.unwrap_or_else(|_| Err((Took::Failed, format!("no answer in {limit:?}: {cause}"))))
}

/// Times the provider's root, and then has it open steps that it could not foresee.
pub async fn ask(
    endpoint: &Endpoint,
    signed: SignedTimedProbe,
    limit: Duration,
) -> Result<Answer, Outcome> {
    let asked = Instant::now();
    let root = persist(limit, || endpoint.call::<Option<Hash>>(ROUTE, &signed)).await?;
    let millis = asked.elapsed().as_millis().try_into().unwrap_or(u32::MAX);

    let (probe, challenge) = (signed.0, rand::random());
    let request = (probe.hash(), challenge);
    let opened = persist(OPEN_LIMIT, || endpoint.call(OPEN_ROUTE, &request).map_ok(Some)).await;
    let opened = opened.map_err(|(_, cause)| (Took::Failed, cause))?;
    Ok(Answer { probe, millis, root, challenge, opened })
}

/// Checks an answer, in its turn. It is nothing if the sentinel itself fails at that.
pub async fn judge(answer: Result<Answer, Outcome>, checks: &Lane) -> Option<Outcome> {
    let Answer { probe, millis, root, challenge, opened } = match answer {
        Ok(answer) => answer,
        Err(outcome) => return Some(outcome),
    };
    let holds = checks.on_thread(move || probe.verify(&root, &challenge, &opened)).await.ok()?;
    Some(match holds {
        true => (Took::Millis(millis), format!("{millis} ms")),
        false => (Took::Failed, "the chains are wrong".into()),
    })
}
