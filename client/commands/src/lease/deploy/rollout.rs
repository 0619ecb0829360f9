//! Waiting for services to run.

use crate::{
    lease::{contact::Contact, status},
    output::{say, span},
    progress::{is_ready, Progress, Setback},
};
use std::time::{Duration, Instant};
use tenure_client::dial::DialError;
use tenure_manifest::ServiceStatus;

const POLL: Duration = Duration::from_millis(300);

/// Also a provider that has yet to take up its workloads after a restart, or whose driver is slow.
fn is_passing(error: &DialError) -> bool {
    error.may_pass()
        || matches!(error, DialError::Refused { status, .. } if matches!(status.as_u16(), 409 | 502))
}

/// Follows the services until all run, one is in trouble, or `limit_secs` have passed. It gives
/// the provider's last word with the outcome.
pub async fn follow(
    contact: &Contact,
    limit_secs: u32,
) -> (Result<Vec<ServiceStatus>, String>, Result<(), Setback>) {
    let (mut progress, mut last) =
        (Progress::default(), Err("the provider does not answer".into()));
    let unknown = |cause: &dyn std::fmt::Display| Setback {
        cause: format!("the state of the services is not known: {cause}"),
        service: None,
    };
    let polling = async {
        loop {
            let answer = status::ask(contact).await;
            last = answer.as_ref().cloned().map_err(ToString::to_string);
            match answer.map(|services| progress.see(&services, Instant::now(), status::announce)) {
                Ok(Some(outcome)) => return outcome,
                // A driver that is a program runs services, and can say nothing of them.
                Err(error) if error.is_unsupported() => {
                    say("Warning: this provider does not say how services are doing.");
                    return Ok(());
                }
                Err(error) if !is_passing(&error) => return Err(unknown(&error)),
                _ => tokio::time::sleep(POLL).await,
            }
        }
    };
    let outcome = tokio::time::timeout(Duration::from_secs(limit_secs.into()), polling).await;
    let outcome = outcome.unwrap_or_else(|_| {
        let unready =
            last.as_ref().map_err(|cause| unknown(cause))?.iter().filter(|it| !is_ready(it));
        let late = format!("the services are not all running after {}", span(limit_secs));
        unready.max_by_key(|service| service.state).map_or(Ok(()), |it| Err(Setback::of(it, &late)))
    });
    (last, outcome)
}
