use crate::{tenure, BINARY};
use serde_json::{json, Value};
use std::{ffi::OsStr, process::Command};

fn vectors(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn text(value: &Value) -> String {
    value.as_str().map_or(value.to_string(), Into::into)
}

#[test]
fn pot_agrees_with_the_vectors() {
    for slot in
        vectors(include_str!("../../../fixtures/proof-of-time.json"))["slots"].as_array().unwrap()
    {
        let input = format!(
            "--seed 0x{} --iterations {} --json",
            text(&slot["seed"]).to_uppercase(),
            slot["iterations"]
        );
        let (code, proof, _) = tenure(&format!("pot prove {input}"));
        assert_eq!(
            (code, proof),
            (0, json!({ "checkpoints": slot["checkpoints"], "randomness": slot["randomness"] }))
        );

        let mut checkpoints: Vec<_> =
            slot["checkpoints"].as_array().unwrap().iter().map(text).collect();
        let verify = |list: &[String]| {
            tenure(&format!("pot verify {input} --checkpoints {}", list.join(",")))
        };
        assert_eq!(
            (verify(&checkpoints).1, verify(&checkpoints[1..]).0),
            (json!({ "valid": true }), 2)
        );
        checkpoints.swap(2, 3);
        let (code, verdict, _) = verify(&checkpoints);
        assert_eq!(
            (code, text(&verdict["reason"])),
            (1, "checkpoint 2 does not follow from the value before it".into())
        );
    }
    let iterations = tenure("pot calibrate --json").1["iterations"].as_u64().unwrap();
    assert!(iterations > 0 && iterations.is_multiple_of(16));
}

#[test]
fn attestations_agree_with_the_vectors() {
    let vectors = vectors(include_str!("../../../fixtures/attestations.json"));
    for case in vectors["attestations"].as_array().unwrap() {
        let [identifier, key, signature] =
            [&case["identifier"], &vectors["public_key"], &case["signature"]].map(text);
        let at = |time: i64| {
            tenure(&format!("attestation verify --identifier {identifier} --timestamp {time} --public-key {key} --signature {signature}")).0
        };
        let time = text(&case["timestamp"]).parse().unwrap();
        assert_eq!([at(time), at(time - 1)], [0, 1]);
    }
}

#[test]
fn workload_three_agrees_with_the_vectors() {
    for case in vectors(include_str!("../../../fixtures/workload-v3.json")).as_array().unwrap() {
        let run = format!(
            "workload run --json --workload-version 3 --start-median {} --provider {}",
            text(&case["start_median"]),
            text(&case["provider"])
        );
        let size = format!(
            " --iterations {} --table-entries {} --reads {}",
            case["iterations"], case["table_entries"], case["reads"]
        );
        // The full size is the default.
        let (_, results, _) = tenure(&if case["reads"] == 1_000_000 { run } else { run + &size });
        assert_eq!(
            results,
            Value::from_iter(
                ["seed", "cpu_hash", "memory_proof", "work_proof"]
                    .map(|name| (name, case[name].clone()))
            )
        );
    }
}

#[test]
fn workload_five_agrees_with_the_vectors() {
    for case in vectors(include_str!("../../../fixtures/workload-v5.json")).as_array().unwrap() {
        let flags =
            ["start_median", "start_root", "provider", "iterations", "table_entries", "reads"].map(
                |name| format!("--{} {}", name.replace('_', "-"), case[name]).replace('"', ""),
            );
        let run = format!("workload run --json --workload-version 5 {}", flags.join(" "));
        let names = ["seed", "chain_root", "table_root", "reads_root", "work_proof", "proof_bytes"];
        assert_eq!(tenure(&run).1, Value::from_iter(names.map(|name| (name, case[name].clone()))));
    }
}

#[test]
fn prices_are_the_designs() {
    for (rest, cost) in
        [("1m", "517"), ("5m", "2584"), ("60s --multiplier 2.5", "1293"), ("365d", "271560000")]
    {
        assert_eq!(
            tenure(&format!(
                "lease price --json --vcpus 1 --memory 1024MiB --disk 1G --duration {rest}"
            ))
            .1,
            json!({ "cost": cost })
        );
    }
}

#[test]
fn a_bad_argument_exits_with_two_and_names_the_cause() {
    let (seed, key) = ("00".repeat(16), "11".repeat(32));
    for (arguments, cause) in [
        (format!("pot prove --seed {seed} --iterations 24"), "multiple of 16"),
        ("pot prove --seed 00 --iterations 16".into(), "expected 32 hex digits, found 2"),
        (format!("workload run --workload-version 6 --start-median 0 --provider {key}"), "3, 4 and 5"),
        (format!("workload run --workload-version 5 --start-median 0 --provider {key}"), "--start-root"),
        (format!("workload run --workload-version 3 --start-median 0 --provider {key} --table-entries 0"), "table entries"),
        ("lease price --vcpus 0 --memory 1G --disk 1G --duration 1m".into(), "vCPUs"),
        ("lease price --vcpus 1 --memory 0MiB --disk 1G --duration 1m".into(), "more than 0"),
        ("lease price --vcpus 1 --memory 1G --disk 1G --duration 366d".into(), "from 1m to 365d"),
        ("lease price --vcpus 4294967295 --memory 4294967295G --disk 4294967295G --duration 365d".into(), "vCPUs"),
        (format!("lease watch {key} --key-file absent"), "cannot read absent"),
        ("--chain local --timekeeper-cpu-cores 0".into(), "needs --timekeeper"),
    ] {
        let (code, _, message) = tenure(&arguments);
        assert!(code == 2 && message.contains(cause), "{arguments}: {code}, {message}");
    }
}

#[test]
fn genesis_is_the_same_with_and_without_a_cache_of_the_runtime() {
    let folder = tempfile::tempdir().unwrap();
    let cache = std::env::var_os("TENURE_WASM_CACHE").unwrap_or(folder.path().into());
    let spec = |flags: &[&str], cache: Option<&OsStr>| {
        let mut command = Command::new(BINARY);
        command.args(["build-spec", "--disable-default-bootnode"]).args(flags);
        command.env_remove("TENURE_WASM_CACHE").envs(cache.map(|it| ("TENURE_WASM_CACHE", it)));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    };
    let file = folder.path().join("plain.json");
    std::fs::write(&file, spec(&["--dev"], Some(&cache))).unwrap();
    assert!(std::fs::read_to_string(&file).unwrap().contains("runtimeGenesis"));
    let by_the_sdk = spec(&["--dev", "--raw"], None);
    assert!(spec(&["--dev", "--raw"], Some(&cache)) == by_the_sdk);
    let from_file = || spec(&["--chain", file.to_str().unwrap(), "--raw"], Some(&cache));
    assert!(from_file() == by_the_sdk);
    std::fs::write(&file, &by_the_sdk).unwrap();
    assert!(from_file() == by_the_sdk);
    // Wasmtime empties the folder that it is given, so that must not be the operator's own.
    let cache = std::path::Path::new(&cache);
    assert!(cache.join("tenure-wasm/modules").is_dir());
}
