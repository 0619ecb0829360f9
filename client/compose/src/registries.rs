//! The logins in a Docker `config.json`.

use crate::{
    reading::{shown, shown_path, Reading},
    Result,
};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde::Deserialize;
use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};
use tenure_manifest::{Login, Manifest};

const HUB: &str = "docker.io";

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Config {
    auths: BTreeMap<String, Entry>,
    cred_helpers: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Entry {
    auth: String,
    username: String,
    password: String,
    identitytoken: String,
}

/// Those for the manifest's images, and no others.
pub fn read(
    path: &Path,
    manifest: &Manifest,
    reading: &Reading,
) -> Result<BTreeMap<String, Login>> {
    let file = shown_path(path);
    let config: Config = serde_json::from_str(&reading.read_text(path)?).map_err(|cause| {
        format!("{file}: line {}: it is not a Docker config.json", cause.line())
    })?;
    let needed = BTreeSet::from_iter(manifest.services.values().map(|it| registry_of(&it.image)));
    let mut logins = BTreeMap::new();
    for registry in needed {
        let entry = config.auths.iter().find(|(address, _)| host(address) == registry);
        if entry.is_some() || config.cred_helpers.keys().any(|it| host(it) == registry) {
            let login = login(entry.map_or(&Entry::default(), |(_, entry)| entry));
            let wrong = |cause| format!("{file}: the login for {} {cause}", shown(&registry));
            logins.insert(registry.clone(), login.map_err(wrong)?);
        }
    }
    if logins.is_empty() {
        reading.warn(format!("{file} has no login for the registry of any image"));
    }
    Ok(logins)
}

fn login(entry: &Entry) -> Result<Login> {
    const INSTEAD: &str = "give a file that has its `username` and `password` under `auths`";
    if !entry.identitytoken.is_empty() {
        return Err(format!("is an identity token: {INSTEAD}"));
    }
    if entry.auth.is_empty() {
        if entry.password.is_empty() {
            return Err(format!("is kept by a credential helper: {INSTEAD}"));
        }
        return Ok(Login { username: entry.username.clone(), password: entry.password.clone() });
    }
    let pair = BASE64_STANDARD.decode(&entry.auth).ok().and_then(|it| String::from_utf8(it).ok());
    let (username, password) = (pair.as_ref().and_then(|pair| pair.split_once(':')))
        .ok_or("is not username:password in Base64")?;
    Ok(Login { username: username.into(), password: password.into() })
}

fn registry_of(image: &str) -> String {
    match image.split_once('/') {
        Some((first, _)) if first.contains(['.', ':']) || first == "localhost" => host(first),
        _ => HUB.into(),
    }
}

/// Docker writes some registries as URLs, and its Hub has three names.
fn host(address: &str) -> String {
    let address = address.split_once("://").map_or(address, |(_, rest)| rest);
    match address.split('/').next().unwrap_or(address).to_ascii_lowercase().as_str() {
        "index.docker.io" | "registry-1.docker.io" => HUB.into(),
        other => other.into(),
    }
}
