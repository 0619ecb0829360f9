//! `tenure driver qemu`, on the folder of a machine that has ended.

use crate::BINARY;
use serde_json::json;
use std::{fs, process::Command};

#[test]
fn a_health_check_cuts_qemus_errors_to_their_end_and_reports_the_last() {
    let folder = tempfile::tempdir().unwrap();
    let (log, input) = (folder.path().join("qemu.log"), folder.path().join("lease.json"));
    let errors = [&b"virtio: \xff\n".repeat(100_000)[..], b"out of memory\n"].concat();
    fs::write(&log, &errors).unwrap();
    let lease = json!({
        "lease": "0x01", "vcpus": 1, "memory_gib": 1, "disk_gib": 1, "workload": "",
        "interval_secs": 60, "state_dir": folder.path(),
    });
    fs::write(&input, lease.to_string()).unwrap();

    let output = Command::new(BINARY)
        .args(["driver", "qemu", "--config", "unread.toml", "health"])
        .stdin(fs::File::open(input).unwrap())
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(message.contains("QEMU ended: out of memory"), "{message}");
    assert!(fs::read(log).unwrap() == errors[errors.len() - 65_536..]);
}
