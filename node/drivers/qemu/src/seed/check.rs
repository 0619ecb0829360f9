//! The speed check's program, and the login by which a watcher runs it.
//!
//! They are files beside the user data, so that a resumed disk gets its new lease's key and is not
//! set up again.

use crate::folder::save;
use serde_json::{json, Value};
use std::io;
use tenure_speed_check::program::X86_64;

pub const FILES: [&str; 2] = ["seed/check", "seed/install-check"];

const AT_BOOT: &str = r#"#!/bin/sh
seed=$(mktemp -d) || exit 0
mount -o ro "$(findfs LABEL=CIDATA)" "$seed" && { sh "$seed/install-check"; umount "$seed"; }
rmdir "$seed"
exit 0
"#;

/// An entry of `write_files`. Whatever becomes of it, cloud-init reports no error.
pub(super) fn hook() -> Value {
    let path = "/var/lib/cloud/scripts/per-boot/tenure-speed-check";
    json!({ "content": AT_BOOT, "path": path, "permissions": "0755" })
}

/// `heartbeat_key` is in hex.
pub(super) fn prepare(user: &str, heartbeat_key: Option<&str>) -> io::Result<()> {
    let key = heartbeat_key.and_then(|text| tenure_input::hex(text).ok());
    let key = key.as_ref().map(tenure_ssh::show_host_key).unwrap_or_default();
    let script = include_str!("install-check.sh");
    save(FILES[0], X86_64)?;
    save(FILES[1], format!("user={user} key='{}'\n{script}", key.trim()))
}
