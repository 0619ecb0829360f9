//! The real program, and the rules of fixtures/speed-check.json, which the JS package follows too.

#![cfg(target_os = "linux")]

use serde_json::{json, Value};
use std::{fs, io::Cursor, path::Path, process::Stdio, time::Duration};
use tempfile::TempDir;
use tenure_hash::sha256;
use tenure_input::to_hex;
use tenure_speed_check::{wire::*, *};
use tokio::{
    io::{duplex, join, sink, split, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    process::{Child, Command},
};

const LEASE: [u8; 32] = [7; 32];
const ALL: usize = usize::MAX;

fn cases(name: &str) -> Value {
    let text = include_str!("../../../fixtures/speed-check.json");
    serde_json::from_str::<Value>(text).unwrap()[name].take()
}

fn each(name: &str) -> Vec<Value> {
    cases(name).as_array().filter(|all| !all.is_empty()).unwrap().clone()
}

fn number(value: &Value) -> u32 {
    value.as_u64().unwrap().try_into().unwrap()
}

/// One that is soon done, and cannot be too slow.
fn small(shape: Shape, vcpus: u32) -> Job {
    Job { hashes: 3, ..Job::new(LEASE, shape, vcpus, None) }
}

fn start(folder: &Path) -> (Child, impl AsyncRead + AsyncWrite + Unpin) {
    // Or it would rest after the run before.
    let _ = fs::remove_file(folder.join(".speed-check-turn"));
    let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("program");
    let mut command = Command::new(program.join(std::env::consts::ARCH));
    command.args([folder, folder]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).kill_on_drop(true).spawn().unwrap();
    let stream = join(child.stdout.take().unwrap(), child.stdin.take().unwrap());
    (child, stream)
}

async fn run(job: Job, folder: &Path) -> Answer {
    let (mut child, stream) = start(folder);
    let (from, to) = split(stream);
    let answer = job.ask(from, to).await.unwrap();
    assert!(child.wait().await.unwrap().success());
    answer
}

fn cause(answer: &Answer, recomputed: usize) -> String {
    let report = answer.judge(recomputed);
    assert_eq!(report.verdict == Verdict::Passed, report.cause.is_none());
    report.cause.unwrap_or_default()
}

/// As a provider would that has its own program.
fn altered(answer: &Answer, change: impl Fn(&mut [[u8; 32]])) -> Answer {
    let mut answer = answer.clone();
    change(&mut answer.body);
    Answer { digest: sha256(&[answer.body.as_flattened()]), ..answer }
}

#[tokio::test]
async fn the_program_gives_the_known_answer() {
    let (known, folder) = (cases("exchange"), TempDir::new().unwrap());
    let opening = Opening { seed: LEASE, first: 0, chains: 2, pieces: 2 }.to_bytes();
    let nonce = tenure_input::hex(known["nonce"].as_str().unwrap()).unwrap();
    let challenge = Challenge { nonce, hashes: 3 }.to_bytes();
    assert_eq!([&known["opening"], &known["challenge"]], [&to_hex(&opening), &to_hex(&challenge)]);

    let ((_child, mut stream), mut said) = (start(folder.path()), Vec::new());
    stream.write_all(&[opening, challenge].concat()).await.unwrap();
    stream.read_to_end(&mut said).await.unwrap();
    let parts = ["greeting", "digest", "body"].map(|part| &known[part].as_str().unwrap()[2..]);
    assert_eq!(to_hex(&said)[2..], parts.concat());
}

#[tokio::test]
async fn the_program_refuses_work_past_its_bounds() {
    let folder = TempDir::new().unwrap();
    let asks = [(0, 1, 1), (MAX_PIECES + 1, 1, 1), (1 << 16, 1 << 16, 1), (1, 1, MAX_HASHES + 1)];
    for (chains, pieces, hashes) in asks {
        let opening = Opening { seed: LEASE, first: 0, chains, pieces }.to_bytes();
        let (mut child, mut stream) = start(folder.path());
        let challenge = Challenge { nonce: LEASE, hashes }.to_bytes();
        stream.write_all(&[&opening[..], &challenge].concat()).await.unwrap();
        assert_eq!(child.wait().await.unwrap().code(), Some(1));
        assert_eq!(Opening::from_bytes(&opening.try_into().unwrap()).is_some(), hashes > 1);
    }
}

#[tokio::test]
async fn a_long_run_puts_off_the_next_by_five_times_its_length() {
    let folder = TempDir::new().unwrap();
    let opening = Opening { seed: LEASE, first: 0, chains: 1, pieces: MAX_PIECES }.to_bytes();
    let challenge = Challenge { nonce: LEASE, hashes: MAX_HASHES }.to_bytes();
    let (mut child, mut stream) = start(folder.path());
    let asked = std::time::Instant::now();
    stream.write_all(&[opening, challenge].concat()).await.unwrap();
    // The millisecond from which the rest counts.
    let noted = || {
        let bytes = fs::read(folder.path().join(".speed-check-turn")).ok()?;
        Some(u64::from_le_bytes(bytes.try_into().ok()?))
    };
    let mut first = None;
    // Only a rest that grows faster than the run can come to lie ahead of it.
    while noted().is_none_or(|now| {
        Duration::from_millis(now.saturating_sub(*first.get_or_insert(now))) <= asked.elapsed()
    }) {
        assert_eq!(child.try_wait().unwrap(), None);
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

#[tokio::test]
async fn pads_are_kept_and_a_damaged_one_fails_one_check() {
    let (job, folder) = (small(Shape::Machine, 2), TempDir::new().unwrap());
    let outcome = async || {
        let answer = run(job, folder.path()).await;
        (answer.greeting.pads, cause(&answer, ALL))
    };
    assert_eq!(outcome().await, ([Pad::Written; 2], "".into()));
    assert_eq!(outcome().await, ([Pad::Kept; 2], "".into()));
    for (name, healed) in
        [("memory", [Pad::Written, Pad::Kept]), ("disk", [Pad::Kept, Pad::Written])]
    {
        let file = folder.path().join(format!(".speed-check-{name}"));
        let mut bytes = fs::read(&file).unwrap();
        bytes[..256 * 1024 - 32].fill(0);
        fs::write(&file, bytes).unwrap();
        assert_eq!(outcome().await.1, format!("the {name} has lost what was written to it"));
        assert_eq!(outcome().await, (healed, "".into()));
    }
}

#[tokio::test]
async fn a_workload_with_nowhere_to_write_is_still_timed() {
    let folder = TempDir::new().unwrap();
    let answer = run(small(Shape::Machine, 1), &folder.path().join("missing")).await;
    assert_eq!((answer.greeting.pads, cause(&answer, ALL)), ([Pad::Absent; 2], "".into()));
}

#[tokio::test]
async fn skipped_work_is_found() {
    let folder = TempDir::new().unwrap();
    let honest = run(small(Shape::Machine, 2), folder.path()).await;
    let mut late = honest.clone();
    late.digest[0] ^= 1;
    assert_eq!(cause(&late, 0), "the answer is not the one that was timed");
    let one_piece = altered(&honest, |body| body[SAMPLES + 1_500][0] ^= 1);
    assert_eq!(cause(&one_piece, ALL), "the hashes are wrong");
    let one_chain_twice =
        altered(&honest, |body| body.copy_within(SAMPLES..SAMPLES + 1_024, SAMPLES + 1_024));
    assert_eq!(cause(&one_chain_twice, ALL), "the hashes are wrong");

    // Half the speed needs a quarter skipped, which the least sample misses 3.2 times in 100.
    let quarter = altered(&honest, |body| body[SAMPLES + 1_536..].fill([0; 32]));
    let missed = (0..1_000).filter(|_| cause(&quarter, Budget::LEAST).is_empty()).count();
    assert!((1..80).contains(&missed), "{missed}");
}

#[tokio::test]
async fn the_time_decides() {
    let folder = TempDir::new().unwrap();
    let mut answer = run(small(Shape::Machine, 1), folder.path()).await;
    for case in each("times") {
        answer.job.held = case["held"] == true;
        answer.elapsed = Duration::from_millis(number(&case["millis"]).into());
        assert_eq!(json!(answer.judge(1).verdict), case["verdict"], "{case}");
    }
}

async fn spread_over(vcpus: u32, limits: &[u32]) -> Result<Answer, Unanswered> {
    let folders = Vec::from_iter(limits.iter().map(|_| TempDir::new().unwrap()));
    let (_children, streams): (Vec<_>, Vec<_>) = folders.iter().map(|it| start(it.path())).unzip();
    let programs = limits.iter().map(|millis| chains_of(*millis)).zip(streams).collect();
    let (watcher, driver) = duplex(1_024);
    let (from, to) = split(watcher);
    tokio::join!(small(Shape::Deployment, vcpus).ask(from, to), spread(driver, programs)).0
}

#[tokio::test]
async fn containers_answer_as_one_for_no_more_than_the_lease() {
    for (limits, vcpus) in [(&[99, 250, 1_000][..], 1.25), (&[1_500, 1_500, 500], 2.0)] {
        let report = spread_over(2, limits).await.unwrap().judge(ALL);
        assert_eq!((report.verdict, json!(report.vcpus)), (Verdict::Passed, json!(vcpus)));
    }
    let too_few = Unanswered::NotRun("it would cover 0.25 of the lease's 4 vCPUs".into());
    assert_eq!(spread_over(4, &[250]).await.unwrap_err(), too_few);
}

#[tokio::test]
async fn only_what_ends_before_the_greeting_is_excused() {
    let greeting = |chains| Greeting { chains, pads: [Pad::Kept; 2] }.to_bytes();
    for (said, verdict) in [
        (Vec::new(), Verdict::Unchecked),
        (b"sh: tenure-speed-check: not found\n".into(), Verdict::Unchecked),
        ([vec![b'.'; 5_000], greeting(2)].concat(), Verdict::Unchecked),
        (greeting(1), Verdict::Unchecked),
        (greeting(u32::MAX), Verdict::Unchecked),
        (greeting(2), Verdict::Failed),
        ([b"Welcome.\n".into(), greeting(2), vec![0; 100]].concat(), Verdict::Failed),
    ] {
        let asked = small(Shape::Machine, 2).ask(Cursor::new(said), sink()).await;
        assert_eq!(Report::from(asked.unwrap_err()).verdict, verdict);
    }
}

#[test]
fn a_check_is_one_certified_second() {
    for case in each("jobs") {
        let shape = if case["shape"] == "machine" { Shape::Machine } else { Shape::Deployment };
        let held_to = case["score"].as_u64().zip(case["iterations"].as_u64());
        let job = Job::new(LEASE, shape, number(&case["vcpus"]), held_to);
        let least = (0..).find(|chains| job.accepts(*chains)).unwrap();
        let expected = ["chains", "pieces", "hashes", "least_chains"].map(|it| number(&case[it]));
        assert_eq!([job.opening.chains, job.opening.pieces, job.hashes, least], expected, "{case}");
        assert!(!job.accepts(job.opening.chains + 1));
    }
}

#[test]
fn three_failures_in_five_stop_the_signing() {
    for case in each("records") {
        let mode = serde_json::from_value(case["mode"].clone()).unwrap();
        let mut record = Record::default();
        let signs = case["verdicts"].as_str().unwrap().chars().map(|letter| {
            let verdict =
                [Verdict::Passed, Verdict::Failed, Verdict::Unchecked]["PFU".find(letter).unwrap()];
            record.0.extend(record.entry(verdict, mode));
            ['Y', 'N'][usize::from(record.stops_signing(mode))]
        });
        assert_eq!(case["signs"], String::from_iter(signs), "{case}");
    }
}

#[test]
fn checks_take_at_most_half_a_hundredth_of_a_lease_at_any_cadence() {
    for case in each("chances") {
        let every = case["every_secs"].as_u64().map(|secs| secs as u32);
        let found = chance(number(&case["interval_secs"]), every);
        assert!((found - case["chance"].as_f64().unwrap()).abs() < 1e-12, "{case}");
    }
    assert!((1..=86_400).all(|secs| chance(secs, None) / f64::from(secs) < 0.005_000_1));
}

#[test]
fn recomputing_has_a_budget() {
    let mut budget = Budget::default();
    for case in each("budget") {
        let [at, pieces, recomputed] =
            ["at_secs", "pieces", "recomputed"].map(|it| number(&case[it]));
        let taken = budget.take(pieces as usize, Duration::from_secs(at.into()));
        assert_eq!(taken, recomputed as usize, "{case}");
    }
}
