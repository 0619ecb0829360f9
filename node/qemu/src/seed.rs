//! cloud-init's NoCloud seed: a folder that QEMU shows to the guest as a FAT drive.

use crate::{fail, gone, save};
use serde_json::json;
use std::{fs, io, path::Path};
use tenure_ssh::Order;

pub const FOLDER: &str = "seed";
pub const USER: &str = "tenure";
/// Written last, so it also says that the seed is whole.
const HOST_KEY: &str = "host_key.pub";

/// Writes the seed, with a new host key, unless it is there.
pub fn prepare(lease: &str, order: &Order) -> io::Result<()> {
    if Path::new(HOST_KEY).exists() {
        return Ok(());
    }
    let (private, public) =
        tenure_ssh::host_key_files(&rand::random()).or_else(|cause| fail(cause.to_string()))?;
    // JSON is YAML, and its quoting leaves no way out of a value.
    let user_data = json!({
        "ssh_deletekeys": true,
        "ssh_keys": { "ed25519_private": private, "ed25519_public": public },
        "ssh_pwauth": false,
        "users": [{
            "lock_passwd": true,
            "name": USER,
            "shell": "/bin/sh",
            "ssh_authorized_keys": [order.ssh_key()],
            "sudo": "ALL=(ALL) NOPASSWD:ALL",
        }],
    });
    let name = format!("lease-{}", lease.get(2..14).unwrap_or_default());
    let meta_data = json!({ "instance-id": name, "local-hostname": name });
    fs::create_dir_all(FOLDER)?;
    save(&format!("{FOLDER}/user-data"), format!("#cloud-config\n{user_data:#}\n"))?;
    save(&format!("{FOLDER}/meta-data"), format!("{meta_data:#}\n"))?;
    save(HOST_KEY, public)
}

pub fn host_key() -> io::Result<[u8; 32]> {
    tenure_ssh::parse_host_key(&fs::read_to_string(HOST_KEY)?)
        .map_or_else(|| fail("the machine's host key is damaged"), Ok)
}

pub fn remove() -> io::Result<()> {
    gone(fs::remove_file(HOST_KEY)).and(gone(fs::remove_dir_all(FOLDER)))
}
