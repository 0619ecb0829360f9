//! What the speed checks do to a provider's pay, with real processes for the cheats.

use crate::others::{journal, visit, weak, CADENCE, ID};
use std::{fs, hint::black_box, path::Path, process::Stdio, time::Duration};
use tempfile::TempDir;
use tenure_consumer::{journal::Journal, Event, Policy};
use tenure_evidence::Keeper;
use tenure_lease::speed::SpeedTerms;
use tenure_speed_check::{Budget, Job, Mode, Report, Shape, Unanswered, Verdict};
use tenure_uptime::{Interval, Tier};
use tokio::{
    io::{duplex, split, AsyncReadExt, AsyncWriteExt},
    process::Command,
    time::sleep,
};

/// That of a benchmark that takes one second.
const SCORE: u64 = 1_000_000_000;

/// The hashes in a second of this thread's own time, which no load on the machine can lower.
fn certified_hashes() -> u64 {
    let nanos = || -> u64 {
        // The figure is brought up to date when the thread stops.
        std::thread::sleep(Duration::from_millis(1));
        let figures = fs::read_to_string("/proc/thread-self/schedstat").unwrap();
        figures.split(' ').next().unwrap().parse().unwrap()
    };
    let trial = |_| {
        let before = nanos();
        black_box(tenure_sha::hash_chain(black_box(ID), 1_000_000));
        1_000_000 * 1_000_000_000 / (nanos() - before)
    };
    (0..5).map(trial).max().unwrap()
}

async fn signal(name: &str, process: u32) {
    let line = format!("kill -{name} {process}");
    Command::new("sh").args(["-c", &line]).stderr(Stdio::null()).status().await.unwrap();
}

/// Checks a workload that has one core. If it is `halved`, it is stopped for every other second.
async fn check_on_one_core(job: Job, halved: bool) -> Report {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let cores = status.split("Cpus_allowed_list:").nth(1).unwrap().trim_start();
    let core = cores.split(|it: char| !it.is_ascii_digit()).next().unwrap();
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../speed-check/program");
    let (folder, mut command) = (TempDir::new().unwrap(), Command::new("taskset"));
    command.args(["--cpu-list", core]).arg(programs.join(std::env::consts::ARCH));
    command.args([folder.path(); 2]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.kill_on_drop(true).spawn().unwrap();
    let (process, mut input) = (child.id().unwrap(), child.stdin.take().unwrap());

    let (watcher, mut host) = duplex(64);
    let host = async {
        let (mut opening, mut challenge) = ([0; 44], [0; 36]);
        host.read_exact(&mut opening).await.unwrap();
        input.write_all(&opening).await.unwrap();
        host.read_exact(&mut challenge).await.unwrap();
        if halved {
            signal("STOP", process).await;
        }
        input.write_all(&challenge).await.unwrap();
        for next in ["CONT", "STOP"].into_iter().cycle().take_while(|_| halved) {
            sleep(Duration::from_secs(1)).await;
            signal(next, process).await;
        }
        std::future::pending().await
    };
    tokio::select! {
        answer = job.ask(child.stdout.take().unwrap(), split(watcher).1) => {
            answer.unwrap().judge(Budget::LEAST)
        }
        never = host => never,
    }
}

/// Watches one interval for each report, which comes in after its heartbeat.
fn watch(journal: &Journal, held: &mut Vec<Interval>, reports: &[Report]) -> Vec<Event> {
    let mut events = Vec::new();
    for report in reports {
        let now = held.len() as u32;
        held.extend(weak(now..now + 1));
        journal.note_probe(&ID, now, true).unwrap();
        visit(journal, held, now, 0);
        events.extend(journal.note_check(&ID, now, (report, SpeedTerms::default())).unwrap());
    }
    events
}

fn tiers(held: &[Interval]) -> String {
    let letter = |interval: &Interval| match interval.tier().unwrap() {
        Tier::Strong => 'S',
        Tier::Medium => 'm',
        Tier::Weak => 'w',
    };
    held.iter().map(letter).collect()
}

fn reports(letters: &str) -> Vec<Report> {
    let report = |letter| Report {
        verdict: [Verdict::Passed, Verdict::Failed, Verdict::Unchecked]
            ["PFU".find(letter).unwrap()],
        ..Unanswered::stalled().into()
    };
    letters.chars().map(report).collect()
}

async fn expect_weak_pay(vcpus: u32, halved: bool) {
    let job = Job::new(ID, Shape::Machine, vcpus, Some((SCORE, certified_hashes())));
    let mut found = Vec::new();
    for _ in 0..3 {
        let report = check_on_one_core(job, halved).await;
        assert!(
            report.cause.as_ref().is_some_and(|it| it.contains("1500 are allowed")),
            "{report}"
        );
        found.push(report);
    }
    let ((journal, _folder), mut held) = (journal(Policy::default()), Vec::new());
    let events = watch(&journal, &mut held, &[found, reports("UU")].concat());
    assert!(matches!(events[..], [Event::TooSlow { .. }]), "{events:?}");
    assert_eq!(tiers(&held), "SSSww");
}

#[tokio::test]
async fn a_workload_that_is_held_to_half_its_speed_earns_weak_intervals() {
    expect_weak_pay(1, true).await;
}

#[tokio::test]
async fn four_vcpus_on_one_core_earn_weak_intervals() {
    expect_weak_pay(4, false).await;
}

#[test]
fn slow_intervals_are_neither_contested_nor_confirmed_once_signing_resumes() {
    let (journal, _folder) = journal(Policy { contest_failures: true, ..Policy::default() });
    let mut held = Vec::new();
    let events = watch(&journal, &mut held, &reports("UUUFPFFPPPPP"));
    assert!(matches!(events[..], [Event::TooSlow { .. }, Event::SpeedRecovered]), "{events:?}");
    assert_eq!(tiers(&held), "SSSSSSSwwSSS");
    assert_eq!(visit(&journal, &mut held, 13, 12), [Vec::<u32>::new(), Vec::new()]);
    assert!(journal.objections(&ID, 0..12, true).unwrap().is_empty());
    assert_eq!(journal.unsigned(&ID, 0..12).unwrap(), Some(vec![7, 8]));
}

#[test]
fn the_next_watcher_goes_on_from_the_record_unless_the_check_is_off() {
    let ((first, folder), mut held) = (journal(Policy::default()), Vec::new());
    watch(&first, &mut held, &reports("FFFF"));
    first.prune(&ID, 3).unwrap();
    drop(first);
    for (speed_check, expected) in [(Mode::Try, "SSSww"), (Mode::Off, "SSSwS")] {
        let (next, _folder) = journal(Policy { speed_check, ..Policy::default() });
        next.take_over(&ID, (folder.path(), Keeper::Watcher), (CADENCE, 4)).unwrap();
        let mut held = held.clone();
        watch(&next, &mut held, &reports("P"));
        assert_eq!(tiers(&held), expected);
    }
}

#[test]
fn a_lease_that_demands_a_speed_requires_the_check() {
    let (journal, _folder) = journal(Policy::default());
    let (unchecked, terms) = (&reports("U")[0], SpeedTerms { min_score: 1, ..Default::default() });
    let stops =
        [0, 1, 2].map(|at| journal.note_check(&ID, at, (unchecked, terms)).unwrap().is_some());
    assert_eq!(stops, [false, false, true]);
}
