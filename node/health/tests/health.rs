use std::time::{Duration, Instant};
use tenure_attestation::SECOND;
use tenure_client::Condition;
use tenure_health::{Health, Look, HUNG};

const NONE: [&str; 0] = [];

fn well(now: Instant) -> Look {
    let condition = Some(Condition::Current);
    Look { taken: now, clock_ran: now, condition, offset: Some(SECOND), clock_in_doubt: false }
}

#[test]
fn a_node_that_is_starting_is_alive_and_not_ready() {
    let now = Instant::now();
    let health = Health::new(now);
    assert_eq!(health.dead(now), NONE);
    assert_eq!(health.unready(now), ["the node is starting"]);
    health.note(well(now));
    assert_eq!(health.unready(now), NONE);
}

#[test]
fn what_a_restart_would_not_mend_leaves_a_node_alive_and_names_each_reason() {
    let now = Instant::now();
    let health = Health::new(now);
    let condition = Some(Condition::CutOff { best: 7 });
    health.note(Look { condition, offset: Some(-50 * SECOND), ..well(now) });
    health.also(|| vec!["the provider has met a twin".into()]);
    assert_eq!(health.dead(now), NONE);
    assert_eq!(
        health.unready(now),
        [
            "the node has no peers, and is cut off at block 7",
            "this machine's clock is 50.0 s behind the timekeepers'",
            "the provider has met a twin",
        ]
    );
}

#[test]
fn early_blocks_count_against_a_clock_that_no_quorum_has_checked() {
    let now = Instant::now();
    let health = Health::new(now);
    health.note(Look { offset: None, clock_in_doubt: true, ..well(now) });
    assert_eq!(health.unready(now), ["blocks are stamped ahead of this machine's clock"]);
}

#[test]
fn a_task_that_hangs_makes_a_node_dead_and_unready() {
    let began = Instant::now();
    let (health, late) = (Health::new(began), began + HUNG + Duration::from_secs(1));
    assert_eq!(health.dead(began + HUNG), NONE);
    assert_eq!(health.dead(late), ["the node has not read its database for 121 s"]);
    health.note(Look { clock_ran: began, ..well(late) });
    assert_eq!(health.dead(late), ["the node has not followed the proof of time for 121 s"]);
    assert_eq!(health.unready(late), health.dead(late));
}
