//! `spec new` and `runtime`, which need no node.

use crate::tenure;
use serde_json::{json, Value};
use std::fs;
use tenure_client::{AccountId, Key, Scheme};

fn key(name: &str, scheme: Scheme) -> AccountId {
    Key::from_secret(&format!("//{name}"), scheme).unwrap().account()
}

#[test]
fn a_spec_is_written_once_and_never_with_a_genesis_that_could_not_run() {
    let folder = tempfile::tempdir().unwrap();
    let [file, patch] = ["chain.json", "patch.json"].map(|name| folder.path().join(name));
    let [account, auth, other] = ["account", "auth", "other"].map(|it| key(it, Scheme::Sr25519));
    let [gran, time, spare] = ["gran", "time", "spare"].map(|name| key(name, Scheme::Ed25519));
    let new = |more: &str| {
        let founder = format!("--validator {account},{auth},{gran} --timekeeper {time}");
        let rest = format!("--balance {account}=1000 --iterations 1600 {more}");
        tenure(&format!("spec new {} {founder} {rest}", file.display()))
    };
    fs::write(&patch, r#"{"validators": {"sessionBlocks": 1}}"#).unwrap();
    for (more, cause) in [
        (format!("--member {other}"), "needs XE for its fees"),
        (format!("--timekeeper {gran}"), "is given twice"),
        (format!("--balance {}=1", key("Alice", Scheme::Sr25519)), "well-known"),
        (format!("--balance {other}=0.000001"), "too small"),
        (format!("--validator {other},{auth}"), "its `gran` key"),
        (format!("--validator {other},{},{spare}", "ff".repeat(32)), "is no sr25519 key"),
        ("--threshold 2".into(), "--timekeeper: "),
        ("--id ../up".into(), "--id may have only"),
        (format!("--patch {}", patch.display()), "sessionBlocks must be at least 2"),
    ] {
        let (code, _, said) = new(&more);
        assert!(code == 2 && said.contains(cause) && !file.exists(), "{more}: {said}");
    }

    assert_eq!(new("--name Mine --entropy later").0, 0);
    let written = fs::read(&file).unwrap();
    let spec: Value = serde_json::from_slice(&written).unwrap();
    assert_eq!(
        json!([spec["name"], spec["chainType"], spec["properties"]["potExternalEntropy"]]),
        json!(["Mine", "Live", "later"])
    );
    assert_eq!((new("--name Other").0, fs::read(&file).unwrap() == written), (1, true));
}

#[test]
fn a_runtime_has_one_hash_whether_it_is_compressed_or_in_hex_and_a_damaged_one_has_none() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("runtime.wasm");
    let (code, own, _) = tenure(&format!("runtime export {} --json", file.display()));
    let compressed = fs::read(&file).unwrap();
    assert_eq!((code, &own["hash"]), (0, &json!(tenure_council::hash_of(&compressed))));
    assert_eq!(own["spec_version"], tenure_runtime::VERSION.spec_version);

    let show = |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        tenure(&format!("runtime show {} --json", file.display()))
    };
    assert_eq!(show(format!("\u{feff}0x{}\r\n", hex::encode(&compressed)).as_bytes()).1, own);
    for damaged in [&compressed[..compressed.len() / 2], b"", b"\0asm\x01\0\0\0", b"{}"] {
        let (code, _, said) = show(damaged);
        assert!(code == 2 && said.contains("is no runtime"), "{said}");
    }
}
