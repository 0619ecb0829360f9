//! The check of OpenSSH's client. It changes `PATH`, so it has a process of its own.

use std::{fs, os::unix::fs::PermissionsExt};

/// As a client before 8.5, which prints its version and knows no `KnownHostsCommand`.
const OLD_CLIENT: &str = "#!/bin/sh
case $* in *KnownHostsCommand*) echo 'Bad configuration option' >&2; exit 255 ;; esac
";

#[tokio::test]
async fn a_client_that_cannot_pin_a_host_key_is_refused() {
    assert_eq!(tenure_ssh::check_client().await, Ok(()));
    let folder = tempfile::tempdir().unwrap();
    let ssh = folder.path().join("ssh");
    fs::write(&ssh, OLD_CLIENT).unwrap();
    fs::set_permissions(&ssh, fs::Permissions::from_mode(0o755)).unwrap();
    std::env::set_var("PATH", folder.path());
    let refusal = tenure_ssh::check_client().await.unwrap_err();
    assert!(refusal.contains("8.5 or later") && refusal.contains("Bad configuration"), "{refusal}");
}
