//! `deploy` waits for as long as a roll-out may still succeed.

use std::time::{Duration, Instant};
use tenure_cli::progress::Progress;
use tenure_manifest::{ServiceStatus, State, State::*};

/// The first outcome of a service that is seen at these seconds with these states, replicas
/// that are ready, and restarts. It has two replicas.
fn outcome(sights: &[(u64, State, u32, u32)]) -> Option<(u64, Result<(), String>)> {
    let (mut progress, began) = (Progress::default(), Instant::now());
    sights.iter().find_map(|&(secs, state, ready, restarts)| {
        let (name, reason, ports) = ("web".into(), "why".into(), Vec::new());
        let service =
            ServiceStatus { name, state, replicas: 2, ready, restarts, reason, ports, url: None };
        let outcome = progress.see(&[service], began + Duration::from_secs(secs), |_| ())?;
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
