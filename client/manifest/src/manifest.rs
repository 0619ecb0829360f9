//! The manifest's form. It holds secrets, so none of it can be printed by accident.

use crate::{Port, MAX_BYTES};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde::{de::Error, Deserialize, Deserializer, Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};

/// Every field is written, with `null` for what is absent.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Manifest {
    pub services: BTreeMap<String, Service>,
    pub volumes: BTreeMap<String, Volume>,
    pub networks: BTreeMap<String, Network>,
    /// By a registry's host, such as `ghcr.io` or `docker.io`.
    pub registries: BTreeMap<String, Login>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Service {
    pub image: String,
    /// In place of the image's. As in Compose, it also drops the image's command.
    pub entrypoint: Option<Vec<String>>,
    pub command: Option<Vec<String>>,
    pub environment: BTreeMap<String, String>,
    pub user: Option<User>,
    pub working_dir: Option<String>,
    pub read_only: bool,
    pub stop_grace_secs: u32,
    pub ports: Vec<Publication>,
    pub expose: BTreeSet<Port>,
    /// By their paths in the container. Secrets and configs are among them.
    pub mounts: BTreeMap<String, Mount>,
    pub depends_on: BTreeMap<String, Condition>,
    pub healthcheck: Option<Healthcheck>,
    pub restart: Restart,
    pub replicas: u32,
    /// This and the next two are for each replica.
    pub cpu_millis: u32,
    pub memory_mib: u32,
    /// The disk for all that it writes outside of named volumes.
    pub scratch_mib: u32,
    /// The networks that it is on, each with its further names there.
    pub networks: BTreeMap<String, BTreeSet<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct User {
    pub uid: u32,
    pub gid: Option<u32>,
}

/// A container's port that is reached from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Publication {
    /// What the order and the provider's signed ports call it. The provider chooses the real one.
    pub published: Port,
    pub target: u16,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mount {
    pub source: Source,
    pub read_only: bool,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, tag = "type", rename_all = "snake_case")]
pub enum Source {
    Volume {
        name: String,
        subpath: Option<String>,
    },
    /// An anonymous volume, which lasts as long as its container does.
    Scratch {},
    /// A `tmpfs`, which counts towards the service's memory.
    Memory {
        size_mib: Option<u32>,
    },
    File {
        file: File,
    },
    /// By their paths within it.
    Folder {
        files: BTreeMap<String, File>,
    },
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub content: Content,
    /// Its permissions, up to 0o777.
    pub mode: u32,
}

/// Bytes, written in Base64.
#[derive(Clone, PartialEq, Eq)]
pub struct Content(pub Vec<u8>);

impl Serialize for Content {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Content {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(Error::custom)
    }
}

/// What a service waits for in another, before it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Started,
    Healthy,
    Completed,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Healthcheck {
    /// A program and its arguments.
    pub command: Vec<String>,
    pub interval_secs: u32,
    pub timeout_secs: u32,
    pub retries: u32,
    pub start_period_secs: u32,
    /// The interval until it first succeeds, within the start period.
    pub start_interval_secs: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, tag = "policy", rename_all = "snake_case")]
pub enum Restart {
    Never {},
    OnFailure { retries: Option<u32> },
    Always {},
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Volume {
    pub size_mib: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Network {
    /// Whether it gives no way out to the internet.
    pub internal: bool,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Login {
    pub username: String,
    pub password: String,
}

impl Manifest {
    /// Reads and checks a stranger's manifest. No error repeats a value.
    pub fn parse(json: &str) -> Result<Self, String> {
        if json.len() > MAX_BYTES {
            return Err(crate::check::too_large(json.len()));
        }
        let manifest: Self = serde_json::from_str(json).map_err(|cause| {
            let (line, column) = (cause.line(), cause.column());
            format!("it is not a manifest in JSON, at line {line}, column {column}")
        })?;
        manifest.check().map(|()| manifest)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("every key is text")
    }

    /// The ports that its order lists.
    pub fn published(&self) -> BTreeSet<Port> {
        let all = self.services.values().flat_map(|service| &service.ports);
        all.map(|port| port.published).collect()
    }
}

impl Service {
    /// Every port that it says it listens on.
    pub fn listens_on(&self) -> BTreeSet<Port> {
        let targets = self.ports.iter().map(|port| Port { number: port.target, ..port.published });
        targets.chain(self.expose.iter().copied()).collect()
    }

    /// The named volumes that it mounts.
    pub fn volumes(&self) -> impl Iterator<Item = &String> {
        self.mounts.values().filter_map(|mount| match &mount.source {
            Source::Volume { name, .. } => Some(name),
            _ => None,
        })
    }
}
