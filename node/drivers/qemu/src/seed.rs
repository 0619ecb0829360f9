//! cloud-init's NoCloud seed: a folder that QEMU shows to the guest as a FAT drive.

mod check;

use crate::{
    fail,
    folder::{self, gone, save},
};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};
use std::{fs, io, path::Path};
use tenure_driver::Lease;
use tenure_hash::{sha256, Hash};
use tenure_order::{Order, UserData};

pub const FOLDER: &str = "seed";
pub const FILES: [&str; 4] = ["seed/user-data", "seed/meta-data", check::FILES[0], check::FILES[1]];
pub const USER: &str = "tenure";
/// Written last, so it also says that the seed is whole.
const HOST_KEY: &str = "host_key.pub";
const RECIPE: &str = "seed.json";
const BOUNDARY: &str = "tenure-seed";

/// What the seed was made from.
#[derive(Serialize, Deserialize)]
struct Recipe {
    host_name: String,
    host_secret: [u8; 32],
    ssh_key: String,
    user_data: Option<Hash>,
}

/// JSON is YAML, and its quoting leaves no way out of a value.
fn cloud_config(settings: &Value) -> String {
    format!("#cloud-config\n{settings:#}\n")
}

fn part(encoding: &str, body: &str) -> String {
    let head = "Content-Type: text/cloud-config; charset=\"utf-8\"\nContent-Transfer-Encoding";
    format!("--{BOUNDARY}\n{head}: {encoding}\n\n{body}")
}

/// The seed's `user-data`. The consumer's own goes in untouched, for cloud-init to merge.
fn compose(host_secret: &[u8; 32], ssh_key: &str, own: Option<&UserData>) -> io::Result<String> {
    let (private, public) =
        tenure_ssh::host_key_files(host_secret).or_else(|cause| fail(cause.to_string()))?;
    let mut login = json!({
        // So that `sudo` can resolve the guest's name.
        "manage_etc_hosts": "localhost",
        // `ssh_pwauth` would restart the SSH server, just as the consumer first logs in.
        "write_files": [
            { "content": "PasswordAuthentication no\n", "path": "/etc/ssh/sshd_config.d/90-tenure.conf" },
            check::hook(),
        ],
        "users": [{
            // No password matches `*`. A locked one would make an sshd without PAM refuse keys too.
            "lock_passwd": false,
            "name": USER,
            "passwd": "*",
            "shell": "/bin/sh",
            "ssh_authorized_keys": [ssh_key],
            "sudo": "ALL=(ALL) NOPASSWD:ALL",
        }],
    });
    let keys = json!({ "ed25519_private": private, "ed25519_public": public });
    let Some(own) = own else {
        (login["ssh_deletekeys"], login["ssh_keys"]) = (json!(true), keys);
        return Ok(cloud_config(&login));
    };

    // The login is added to what the consumer set, and the host key replaces it.
    login["merge_how"] = json!("list(append)+dict(no_replace,recurse_list)+str()");
    let replace = "list()+dict(replace)+str()";
    let host = json!({ "merge_how": replace, "ssh_deletekeys": true, "ssh_keys": keys });
    // In base64, no text of the consumer's can end its part.
    let lines = own.text().as_bytes().chunks(57).map(|line| BASE64_STANDARD.encode(line) + "\n");
    Ok(format!(
        "Content-Type: multipart/mixed; boundary=\"{BOUNDARY}\"\nMIME-Version: 1.0\n\n{}{}{}--{BOUNDARY}--\n",
        part("base64", &String::from_iter(lines)),
        part("7bit", &cloud_config(&login)),
        part("7bit", &cloud_config(&host)),
    ))
}

/// Writes the seed, unless it is there and says the same. A new one has a new instance id, which
/// makes cloud-init set the guest up again. The host key and the name never change.
pub fn prepare(lease: &Lease, order: &Order, user_data: Option<&UserData>) -> io::Result<()> {
    fs::create_dir_all(FOLDER)?;
    check::prepare(USER, lease.heartbeat_key.as_deref())?;
    let before: Option<Recipe> = match Path::new(RECIPE).exists() {
        true => Some(crate::folder::load(RECIPE)?),
        false => None,
    };
    let hash = user_data.map(|data| sha256(&[data.text().as_bytes()]));
    let same = |before: &Recipe| {
        before.ssh_key == order.ssh_key() && (hash.is_none() || hash == before.user_data)
    };
    if Path::new(HOST_KEY).exists() && before.as_ref().is_none_or(same) {
        return Ok(());
    }
    let instance = format!("lease-{}", lease.lease.get(2..14).unwrap_or_default());
    let (host_name, host_secret) = before.map_or_else(
        || (instance.clone(), rand::random()),
        |before| (before.host_name, before.host_secret),
    );
    let meta_data = json!({ "instance-id": instance, "local-hostname": host_name });
    save(FILES[0], compose(&host_secret, order.ssh_key(), user_data)?)?;
    save(FILES[1], format!("{meta_data:#}\n"))?;
    let (_, public) =
        tenure_ssh::host_key_files(&host_secret).or_else(|cause| fail(cause.to_string()))?;
    let recipe =
        Recipe { host_name, host_secret, ssh_key: order.ssh_key().into(), user_data: hash };
    save(RECIPE, serde_json::to_vec(&recipe)?)?;
    save(HOST_KEY, public)
}

pub fn host_key() -> io::Result<[u8; 32]> {
    tenure_ssh::parse_host_key(&fs::read_to_string(HOST_KEY)?)
        .map_or_else(|| fail("the machine's host key is damaged"), Ok)
}

pub fn remove() -> io::Result<()> {
    folder::remove(&[HOST_KEY, RECIPE]).and(gone(fs::remove_dir_all(FOLDER)))
}
