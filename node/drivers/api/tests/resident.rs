//! A driver that stays running: shell scripts that keep the contract, and that misbehave on demand.

use std::{fs, path::Path, sync::Arc, time::Duration};
use tempfile::TempDir;
use tenure_driver::{conformance::Trial, *};
use tenure_program::Program;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    time::{self, sleep},
};

/// It notes each run and each request in the folder `$0`. The workload says how it is to misbehave.
const SCRIPT: &str = r#"
test "$1" = serve || exit 9
echo $$ >>"$0/runs"
field() { [[ $line =~ \"$1\":\"?([^\",}]*) ]] && printf -v "$1" %s "${BASH_REMATCH[1]}"; }
await() { until test -e "$0/$1"; do sleep 0.05; done; }
handle() {
  field id; field verb; field state_dir; field workload
  echo "$verb $workload" >>"$0/asked"
  case "$verb $workload" in
    'start slow' | 'health slow') await go ;;
    'health late') await go; echo "{\"id\":$id,\"ok\":true}"; touch "$0/said"; return ;;
    'health noisy')
      printf '%s\n' up "[$id,true,null]" "{\"id\":$id}" "{\"id\":$id,\"ok\":\"true\"}" '{"id":0,"ok":true}'
      printf '{"id":%s,"ok":true}%20000s\n' "$id" '' ;;
    *' fatal') echo 'secret' >&2; kill $$; return ;;
    'health frozen') kill -STOP $$; return ;;
  esac
  case $verb in
    start) touch "$state_dir/up" ;;
    health) test -e "$state_dir/up" ;;
    stop | keep) rm -f "$state_dir/up" ;;
    reboot | logs) true ;;
    *) false ;;
  esac && ok=true || ok=false
  echo "{\"id\":$id,\"ok\":$ok,\"error\":\"down\\nagain\",\"next\":0,\"base64\":\"\"}"
}
while read -r line; do handle & done
"#;

struct Rig {
    driver: Resident,
    folder: TempDir,
}

impl Rig {
    fn of(script: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let arguments = vec!["-c".into(), script.into(), folder.path().into()];
        Self { driver: Resident::new(Program { path: "bash".into(), arguments }), folder }
    }

    fn lease(&self, workload: &str) -> Lease {
        let state_dir = self.folder.path().join(workload);
        fs::create_dir_all(&state_dir).unwrap();
        Lease { state_dir, workload: workload.into(), interval_secs: 60, ..Lease::default() }
    }

    async fn running(&self, workload: &str) -> Lease {
        let lease = self.lease(workload);
        self.driver.start(&lease, None).await.unwrap();
        lease
    }

    fn lines(&self, file: &str) -> Vec<String> {
        let text = fs::read_to_string(self.folder.path().join(file)).unwrap_or_default();
        text.lines().map(Into::into).collect()
    }

    async fn await_asked(&self, request: &str) {
        until(|| self.lines("asked").iter().any(|line| line.trim() == request)).await
    }

    fn release(&self) {
        fs::write(self.folder.path().join("go"), "").unwrap()
    }
}

async fn until(holds: impl Fn() -> bool) {
    for _ in 0..6_000 {
        if holds() {
            return;
        }
        sleep(Duration::from_millis(20)).await;
    }
    panic!("it did not come about");
}

async fn skip(secs: u64) {
    time::pause();
    time::advance(Duration::from_secs(secs)).await;
    time::resume();
}

async fn await_end(pid: &str) {
    let state = || std::process::Command::new("ps").args(["-o", "stat=", "-p", pid]).output();
    until(|| matches!(state().unwrap().stdout.trim_ascii(), [] | [b'Z', ..])).await
}

/// The promises that a script breaks, and how many were tried.
async fn broken(script: &str) -> (Vec<&'static str>, usize) {
    let (rig, mut findings) = (Rig::of(script), Vec::new());
    let abilities = Abilities { keep: true, reboot: true, logs: true, discreet: false };
    let trial = Trial { driver: &rig.driver, abilities, lease: rig.lease("plain"), delivery: None };
    trial.run(|finding| findings.push(finding)).await;
    let failed = findings.iter().filter(|(_, outcome)| outcome.is_err());
    (failed.map(|(promise, _)| *promise).collect(), findings.len())
}

#[tokio::test]
async fn the_conformance_test_finds_each_broken_promise_of_a_resident() {
    assert_eq!(broken(SCRIPT).await, (vec![], 16));
    let finds = async |good: &str, bad: &str, promise: &str| {
        let (broken, _) = broken(&SCRIPT.replace(good, bad)).await;
        assert!(broken.iter().any(|found| found.starts_with(promise)), "{bad}: {broken:?}");
    };
    tokio::join!(
        finds("*) false", "*) return", "it answers an unknown verb"),
        finds("$state_dir/up", "$0/up", "many requests at once"),
        finds("& done", "& done; sleep 600", "it ends when its input does"),
        finds("$state_dir/up", "$state_dir/$$", "its next run finds"),
    );
}

#[tokio::test]
async fn a_slow_answer_holds_up_no_other_and_a_stop_waits_for_the_start_that_was_given_up() {
    let rig = Rig::of(SCRIPT);
    let (plain, slow) = (rig.running("plain").await, rig.lease("slow"));
    tokio::select! {
        _ = rig.driver.start(&slow, None) => panic!("it was not held"),
        () = rig.await_asked("start slow") => {}
    }
    let meanwhile = async {
        rig.driver.health(&plain).await.unwrap();
        rig.driver.stop(&plain).await.unwrap();
        assert!(!rig.lines("asked").contains(&"stop slow".into()));
        rig.release();
    };
    tokio::join!(rig.driver.stop(&slow), meanwhile).0.unwrap();
    assert!(!slow.state_dir.join("up").exists());
    assert_eq!(rig.lines("runs").len(), 1);
}

#[tokio::test]
async fn only_a_timely_well_formed_yes_to_that_very_request_is_healthy() {
    let rig = Rig::of(SCRIPT);
    let noisy = rig.driver.health(&rig.lease("noisy")).await.unwrap_err().0;
    assert!(noisy.starts_with("down") && !noisy.contains('\n'), "{noisy}");

    let late = Lease { interval_secs: 1, ..rig.lease("late") };
    assert_eq!(rig.driver.health(&late).await.unwrap_err().0, "no answer within 1000 ms");
    rig.await_asked("ping").await;
    rig.release();
    until(|| rig.folder.path().join("said").exists()).await;
    let again = Lease { workload: "plain".into(), interval_secs: 60, ..late };
    assert!(rig.driver.health(&again).await.unwrap_err().0.starts_with("down"));
    assert_eq!(rig.lines("runs").len(), 1, "one slow workload restarts nothing");
}

#[tokio::test]
async fn a_crash_fails_the_verb_without_its_words_and_costs_another_lease_no_interval() {
    let rig = Rig::of(SCRIPT);
    let slow = rig.lease("slow");
    fs::write(slow.state_dir.join("up"), "").unwrap();
    let crash = async {
        rig.await_asked("health slow").await;
        let failure = rig.driver.start(&rig.lease("fatal"), None).await.unwrap_err().0;
        assert_eq!(failure, "the driver did not stay running (signal: 15 (SIGTERM))");
        rig.release();
    };
    tokio::join!(rig.driver.health(&slow), crash).0.unwrap();
    assert_eq!(rig.lines("runs").len(), 2);
}

#[tokio::test]
async fn a_program_that_does_not_stay_is_never_healthy_and_is_run_ever_more_rarely() {
    let rig = Rig::of(r#"echo $$ >>"$0/runs""#);
    let (lease, began) = (rig.lease("plain"), time::Instant::now());
    for _ in 0..2 {
        let failure = rig.driver.health(&lease).await.unwrap_err().0;
        assert!(failure.starts_with("the driver"), "{failure}");
    }
    assert_eq!(rig.lines("runs").len(), 4);
    assert!(began.elapsed() >= Duration::from_millis(100 + 200 + 400));
    let absent = Resident::new(Program { path: "/no/such/driver".into(), arguments: Vec::new() });
    assert!(absent.health(&lease).await.unwrap_err().0.starts_with("cannot run the program"));
}

#[tokio::test]
async fn a_program_that_hangs_is_killed_and_run_again() {
    let rig = Rig::of(SCRIPT);
    let plain = rig.running("plain").await;
    rig.driver.health(&Lease { interval_secs: 1, ..rig.lease("frozen") }).await.unwrap_err();
    await_end(&rig.lines("runs")[0]).await;
    rig.driver.health(&plain).await.unwrap();

    let slow = rig.lease("slow");
    let outlast = async {
        rig.await_asked("start slow").await;
        skip(200).await;
        let bystander = Lease { state_dir: plain.state_dir.clone(), ..slow.clone() };
        let kill = async {
            until(|| rig.lines("asked").iter().filter(|it| *it == "start slow").count() == 2).await;
            skip(101).await;
            await_end(&rig.lines("runs")[1]).await;
            rig.release();
        };
        tokio::join!(rig.driver.start(&bystander, None), kill).0.unwrap();
    };
    tokio::join!(rig.driver.start(&slow, None), outlast).0.unwrap_err();
    assert!(!slow.state_dir.join("up").exists());
    rig.driver.stop(&slow).await.unwrap();
}

#[tokio::test]
async fn it_ends_with_the_node_even_if_it_would_rather_not() {
    let rig = Rig::of(&SCRIPT.replace("& done", "& done; sleep 600"));
    rig.running("plain").await;
    let pid = rig.lines("runs").remove(0);
    drop(rig.driver);
    await_end(&pid).await;
}

/// Its `health` waits until the state folder is there.
struct Patient;

#[async_trait::async_trait]
impl Driver for Patient {
    async fn start(&self, _: &Lease, _: Option<&Delivery>) -> Outcome<Started> {
        Ok(Started::parse(br#"{"address": "a:1"}"#))
    }

    async fn health(&self, lease: &Lease) -> Outcome {
        until(|| Path::exists(&lease.state_dir)).await;
        Ok(())
    }

    async fn stop(&self, _: &Lease) -> Outcome {
        panic!("on purpose")
    }
}

#[tokio::test]
async fn a_driver_in_rust_answers_side_by_side_until_its_input_ends() {
    let folder = tempfile::tempdir().unwrap();
    let state_dir = folder.path().join("state");
    let ((mut requests, input), (answers, output)) = (tokio::io::duplex(64), tokio::io::duplex(64));
    let node = async {
        let mut answers = BufReader::new(answers).lines();
        let mut next = async || {
            let line = answers.next_line().await.unwrap().unwrap();
            serde_json::from_str::<serde_json::Value>(&line).unwrap()
        };
        for (id, verb) in ["health", "start", "ping", "stop"].into_iter().enumerate() {
            let request = serde_json::json!({ "id": id, "verb": verb, "state_dir": state_dir });
            requests.write_all(format!("{request}\n").as_bytes()).await.unwrap();
            if id > 0 {
                let (answer, starts) = (next().await, verb == "start");
                assert!(answer["id"] == id && answer["ok"] == starts, "{answer}");
                assert!(answer[if starts { "address" } else { "error" }].is_string(), "{answer}");
            }
        }
        fs::create_dir(&state_dir).unwrap();
        assert_eq!(next().await, serde_json::json!({ "id": 0, "ok": true }));
        drop(requests);
    };
    tokio::join!(stay(Arc::new(Patient), input, output), node).0.unwrap();
}
