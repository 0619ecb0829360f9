//! When a roll-out of services is done, and when it is no use to wait for it.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};
use tenure_manifest::{ServiceStatus, State};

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
    pub fn of(service: &ServiceStatus, what: &str) -> Self {
        let cause = format!("{what}: {service}");
        Self { cause, service: Some(service.name.clone()) }
    }
}

pub fn is_ready(service: &ServiceStatus) -> bool {
    service.state.is_well() && service.ready >= service.replicas
}

/// What has been seen so far.
#[derive(Default)]
pub struct Progress {
    /// Each service's state, and since when it has had that.
    states: BTreeMap<String, (State, Instant)>,
    ready_since: Option<Instant>,
}

impl Progress {
    /// Announces what has changed, and gives the outcome once there is one.
    pub fn see(
        &mut self,
        services: &[ServiceStatus],
        now: Instant,
        announce: impl Fn(&ServiceStatus),
    ) -> Option<Result<(), Setback>> {
        let before = std::mem::take(&mut self.states);
        for service in services {
            let same = before.get(&service.name).filter(|(state, _)| *state == service.state);
            if same.is_none() {
                announce(service);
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
