//! Which timed probes a provider works for.

use axum::http::StatusCode;
use tenure_provider::timed::Desk;
use tenure_uptime::{
    round::{Round, RoundParams},
    timed::{Moment, Task, TimedProbe},
};

const PROBE: TimedProbe = TimedProbe {
    provider: [1; 32],
    sentinel: [2; 32],
    round: 7,
    moment: Moment::Joint,
    task: Task { chains: 3, step_hashes: 2 },
    nonce: [3; 32],
};
/// Chains of ten minutes are given up only after hours, so no test meets that by being slow.
const LONG: RoundParams = RoundParams { round_secs: 0, chain_millis: 600_000, allowance_millis: 0 };
/// An hour of work, in short steps.
const ENDLESS: TimedProbe =
    TimedProbe { task: Task { chains: 1_024, step_hashes: 100_000 }, ..PROBE };

fn rounds(params: RoundParams) -> [Round; 2] {
    [7, 8].map(|index| Round { index, block: 1, time: 0, leader: PROBE.sentinel.into(), params })
}

fn refusal(desk: &Desk, probe: TimedProbe) -> Option<StatusCode> {
    desk.begin(probe, &rounds(LONG), 2).err().map(|refusal| refusal.0)
}

#[tokio::test]
async fn a_probe_that_is_asked_again_is_worked_on_once() {
    let desk = Desk::default();
    let mut first = desk.begin(PROBE, &rounds(LONG), 2).unwrap();
    assert!(desk.begin(PROBE, &rounds(LONG), 2).unwrap().same_channel(&first));
    assert!(desk.find(&PROBE).unwrap().unwrap().same_channel(&first));
    first.wait_for(Option::is_some).await.unwrap();
    let work = desk.work(&PROBE.hash()).unwrap();
    assert!(PROBE.verify(&work.root(), &[5; 32], &work.open(&[5; 32])));
    assert!(desk.work(&[0; 32]).is_none());
}

#[tokio::test]
async fn only_a_rounds_leader_is_served_with_two_probes_of_bounded_work() {
    let (desk, forbidden) = (Desk::default(), Some(StatusCode::FORBIDDEN));
    assert_eq!(refusal(&desk, TimedProbe { sentinel: [9; 32], ..PROBE }), forbidden);
    let unseen = TimedProbe { round: 9, ..PROBE };
    assert_eq!(refusal(&desk, unseen), Some(StatusCode::SERVICE_UNAVAILABLE));
    for task in [Task { chains: 1_025, ..PROBE.task }, Task { step_hashes: !0, ..PROBE.task }] {
        assert_eq!(refusal(&desk, TimedProbe { task, ..PROBE }), forbidden);
    }
    for probe in [PROBE, TimedProbe { moment: Moment::Alone, ..PROBE }] {
        assert_eq!(refusal(&desk, probe), None);
        assert_eq!(refusal(&desk, TimedProbe { nonce: [9; 32], ..probe }), forbidden);
    }
    assert_eq!(refusal(&desk, PROBE), forbidden);
}

#[tokio::test]
async fn the_last_rounds_leader_cannot_make_a_provider_compete_with_itself() {
    let desk = Desk::default();
    let mut old = desk.begin(ENDLESS, &rounds(LONG), 1).unwrap();
    assert_eq!(refusal(&desk, TimedProbe { round: 8, ..PROBE }), None);
    assert!(old.wait_for(Option::is_some).await.is_err());
    let late = TimedProbe { moment: Moment::Alone, ..PROBE };
    assert_eq!(refusal(&desk, late), Some(StatusCode::FORBIDDEN));
}

#[tokio::test]
async fn work_is_given_up_at_the_rounds_limit() {
    let desk = Desk::default();
    let probe = TimedProbe { task: Task { chains: 1_024, step_hashes: 100 }, ..PROBE };
    let mut progress =
        desk.begin(probe, &rounds(RoundParams { chain_millis: 1, ..LONG }), 1).unwrap();
    assert!(progress.wait_for(Option::is_some).await.is_err());
    assert!(desk.work(&probe.hash()).is_none());
}
