//! Waiting for services to run.

use crate::{
    lease::{contact::Contact, status},
    output::span,
};
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};
use tenure_manifest::{ServiceStatus, State};

const POLL: Duration = Duration::from_millis(300);
/// A container that crashes at once is seen running for a moment.
const STEADY: Duration = Duration::from_secs(1);
const STEADY_AFTER_RESTART: Duration = Duration::from_secs(5);
/// A service may crash once or twice while another that it needs comes up.
const MAX_RESTARTS: u32 = 3;
/// How long a service may be unhealthy, or unable to start.
const MAX_AILING: Duration = Duration::from_secs(60);

/// Why the wait ended badly.
pub struct Setback {
    pub cause: String,
    /// The service whose logs may say more.
    pub service: Option<String>,
}

impl Setback {
    fn of(service: &ServiceStatus, what: &str) -> Self {
        let cause = format!("{what}: {service}");
        Self { cause, service: Some(service.name.clone()) }
    }
}

fn is_ready(service: &ServiceStatus) -> bool {
    service.state.is_well() && service.ready >= service.replicas
}

/// What has been seen so far.
#[derive(Default)]
struct Progress {
    /// Each service's state, and since when it has had that.
    states: BTreeMap<String, (State, Instant)>,
    ready_since: Option<Instant>,
}

impl Progress {
    /// Says what has changed, and gives the outcome once there is one.
    fn see(&mut self, services: &[ServiceStatus], now: Instant) -> Option<Result<(), Setback>> {
        let before = std::mem::take(&mut self.states);
        for service in services {
            let same = before.get(&service.name).filter(|(state, _)| *state == service.state);
            if same.is_none() {
                status::announce(service);
            }
            let since = same.map_or(now, |(_, since)| *since);
            self.states.insert(service.name.clone(), (service.state, since));
            let trouble = match service.state {
                State::Failed => "the roll-out has failed",
                State::Restarting if service.restarts >= MAX_RESTARTS => "the roll-out is stuck",
                State::Restarting | State::Unhealthy if now - since >= MAX_AILING => {
                    "the roll-out is stuck"
                }
                _ => continue,
            };
            return Some(Err(Setback::of(service, trouble)));
        }
        self.ready_since = services.iter().all(is_ready).then(|| self.ready_since.unwrap_or(now));
        let restarted = services.iter().any(|service| service.restarts > 0);
        let steady = if restarted { STEADY_AFTER_RESTART } else { STEADY };
        (now - self.ready_since? >= steady).then_some(Ok(()))
    }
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
            match answer.map(|services| progress.see(&services, Instant::now())) {
                Ok(Some(outcome)) => return outcome,
                Err(error) if !error.may_pass() => return Err(unknown(&error)),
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

#[cfg(test)]
mod tests {
    use super::*;
    use State::*;

    /// The first outcome of a service that is seen at these seconds with these states, replicas
    /// that are ready, and restarts. It has two replicas.
    fn outcome(sights: &[(u64, State, u32, u32)]) -> Option<(u64, Result<(), String>)> {
        let (mut progress, began) = (Progress::default(), Instant::now());
        sights.iter().find_map(|&(secs, state, ready, restarts)| {
            let (name, reason, ports) = ("web".into(), "why".into(), Vec::new());
            let service = ServiceStatus {
                name,
                state,
                replicas: 2,
                ready,
                restarts,
                reason,
                ports,
                url: None,
            };
            let outcome = progress.see(&[service], began + Duration::from_secs(secs))?;
            Some((secs, outcome.map_err(|setback| setback.cause)))
        })
    }

    #[test]
    fn every_replica_must_run_and_stay_so() {
        let sights = [(0, Running, 1, 0), (9, Running, 1, 0), (10, Running, 2, 0)];
        assert_eq!(outcome(&sights), None);
        assert_eq!(outcome(&[(0, Running, 2, 0), (1, Running, 2, 0)]), Some((1, Ok(()))));
        let crash = [(0, Running, 2, 0), (1, Restarting, 0, 1)];
        let back = [2, 6, 7].map(|secs| (secs, Running, 2, 1));
        assert_eq!(outcome(&[&crash[..], &back].concat()), Some((7, Ok(()))));
    }

    #[test]
    fn trouble_ends_the_wait_with_its_reason() {
        let setback = |secs, cause: &str| Some((secs, Err(cause.to_string())));
        let failed = outcome(&[(0, Waiting, 0, 0), (200, Starting, 0, 0), (400, Failed, 0, 0)]);
        assert_eq!(failed, setback(400, "the roll-out has failed: service `web` is failed: why"));
        let crashing = outcome(&[(0, Restarting, 0, 2), (1, Restarting, 0, 3)]);
        assert_eq!(crashing, setback(1, "the roll-out is stuck: service `web` is restarting: why"));
        let ailing = outcome(&[10, 69, 70].map(|secs| (secs, Unhealthy, 0, 0)));
        assert_eq!(ailing, setback(70, "the roll-out is stuck: service `web` is unhealthy: why"));
    }
}
