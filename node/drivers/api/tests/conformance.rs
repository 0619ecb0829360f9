//! The conformance test, on a shell script that keeps the contract and on ones that break it.

use tenure_driver::{conformance::Trial, *};
use tenure_program::Program;

const SCRIPT: &str = r#"
input=$(cat)
state=$(echo "$input" | sed 's/.*"state_dir":"\([^"]*\)".*/\1/')
from=$(echo "$input" | sed 's/.*"from":\([0-9]*\).*/\1/')
case $1 in
  start) touch "$state/up" ;;
  health) test -e "$state/up" ;;
  stop | keep) rm -f "$state/up" ;;
  reboot) true ;;
  logs) test "$from" = 0 && text=aGk=; echo "{\"next\": 2, \"base64\": \"$text\"}" ;;
esac
"#;

fn script(text: &str) -> Executable {
    Executable(Program {
        path: "sh".into(),
        arguments: ["-c", text, "driver"].map(Into::into).into(),
    })
}

/// The promises that a script breaks, and how many were tried.
async fn broken(text: &str, abilities: Abilities) -> (Vec<&'static str>, usize) {
    let folder = tempfile::tempdir().unwrap();
    let state_dir = folder.path().join("state");
    let lease = Lease { state_dir: state_dir.clone(), interval_secs: 60, ..Lease::default() };
    let mut findings = Vec::new();
    let trial = Trial { driver: &script(text), abilities, lease, delivery: None };
    trial.run(|finding| findings.push(finding)).await;
    assert!(!state_dir.exists());
    let failed = findings.iter().filter(|(_, outcome)| outcome.is_err());
    (failed.map(|(promise, _)| *promise).collect(), findings.len())
}

const ALL: Abilities = Abilities { keep: true, reboot: true, logs: true, discreet: false };

#[tokio::test]
async fn a_driver_is_sent_only_the_verbs_that_it_has() {
    assert_eq!(broken(SCRIPT, ALL).await, (vec![], 12));
    let three_verbs = format!("case $1 in start | health | stop) ;; *) exit 1 ;; esac{SCRIPT}");
    assert_eq!(broken(&three_verbs, Abilities::default()).await, (vec![], 8));
}

#[tokio::test]
async fn each_broken_promise_is_found() {
    for (good, bad, promise) in [
        (r#"health) test -e "$state/up""#, "health) true", "`health` fails after `stop`"),
        (r#"health) test -e "$state/up""#, "health) false", "`health` succeeds while it runs"),
        ("start) touch", "start) mkdir", "a second `start` adopts it"),
        (
            "start) touch",
            r#"start) echo "{\"ports\": {\"1\": \"a:$$\"}}"; touch"#,
            "a second `start`",
        ),
        ("rm -f", "rm", "`stop` can be repeated"),
        ("stop | keep)", "keep) true ;; stop)", "`keep` stops it"),
        ("reboot) true", r#"reboot) rm "$state/up""#, "`reboot` leaves it healthy"),
        (r#"test "$from" = 0 &&"#, "", "`logs` goes on"),
    ] {
        let (broken, _) = broken(&SCRIPT.replace(good, bad), ALL).await;
        assert!(broken.iter().any(|found| found.starts_with(promise)), "{bad}: {broken:?}");
    }
}

#[tokio::test]
async fn a_lease_with_nothing_new_has_the_fields_of_the_first_contract_and_no_others() {
    let lease = Lease { interval_secs: 60, ..Lease::default() };
    let input = script("cat >&2; exit 1").start(&lease, None).await.unwrap_err().0;
    let input: serde_json::Map<_, _> = serde_json::from_str(&input).unwrap();
    let mut fields = Vec::from_iter(input.keys().map(String::as_str));
    fields.sort();
    assert_eq!(
        fields.join(" "),
        "consumer disk_gib end interval_secs lease memory_gib sequence start state_dir vcpus workload workload_hex"
    );
}

#[test]
fn what_is_not_well_formed_in_the_output_is_left_out() {
    assert_eq!(Started::parse(b"Started!\n"), Started::default());
    let started = Started::parse(
        br#"{"address": "a:1", "ssh": 1, "ports": {"53/udp": "a:2", "0": "a:3", "1": 4}}"#,
    );
    assert_eq!(
        started.access.map(|access| (access.address, access.ssh)),
        Some(("a:1".into(), None))
    );
    assert_eq!(started.ports, [("53/udp".parse().unwrap(), "a:2".into())].into());
}
