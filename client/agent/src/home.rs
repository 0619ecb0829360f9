//! The folder in which a renter keeps its heartbeat keys, how each lease is to be watched, and its
//! evidence.

use crate::Error;
use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeSet,
    fs,
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    time::SystemTime,
};
use tenure_attestation::{Nanos, PublicKey};
use tenure_client::{AccountId, Key, Scheme};
use tenure_consumer::{journal::diary, Policy};
use tenure_evidence::Store;
use tenure_input::{to_hex, KIB, PROGRAM};
use tenure_lease::{Lease, LeaseId};
use tenure_program::Program;
use tenure_report::{Timeline, Witness};

const KEYS: &str = "keys";
const POLICIES: &str = "policies";
/// In the agent's folder: the leases that it watches now, one to a line.
const ROSTER: &str = "watching";

/// How the lease of one heartbeat key is watched.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// Who rented it.
    pub account: AccountId,
    pub probe: Option<PathBuf>,
    #[serde(flatten)]
    pub policy: Policy,
}

impl Settings {
    /// The default probe and policy.
    pub fn usual(account: AccountId) -> Self {
        Self { account, probe: None, policy: Policy::default() }
    }

    /// Its own probe, which must be able to run.
    pub fn program(&self) -> Result<Option<Program>, Error> {
        let Some(path) = self.probe.clone() else { return Ok(None) };
        tenure_program::check(&path).map_err(|cause| {
            let path = tenure_input::shown_path(&path);
            Error::Home(format!("the lease's probe, {path}, cannot run: {cause}. Mend that, or name another with `{PROGRAM} agent set`"))
        })?;
        Ok(Some(Program { path, arguments: Vec::new() }))
    }
}

#[derive(Clone, Debug)]
pub struct Home(pub PathBuf);

/// Writes a file for its owner alone, whole or not at all.
fn save(path: &Path, text: &str) -> Result<(), Error> {
    let folder = path.parent().unwrap_or(path);
    let draft = folder.join(format!(".{:016x}", rand::random::<u64>()));
    let write = || -> io::Result<()> {
        fs::create_dir_all(folder)?;
        let mut file = fs::File::options().write(true).create_new(true).mode(0o600).open(&draft)?;
        writeln!(file, "{text}")?;
        file.sync_all()?;
        fs::rename(&draft, path)?;
        fs::File::open(folder)?.sync_all()
    };
    write().map_err(|cause| {
        let _ = fs::remove_file(&draft);
        Error::Home(format!("cannot save a file in {}: {cause}", folder.display()))
    })
}

/// The hashes or keys after which a folder's entries are named.
fn names(folder: &Path) -> BTreeSet<[u8; 32]> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| tenure_input::hex(entry.path().file_stem()?.to_str()?).ok())
        .collect()
}

impl Home {
    /// That of `lease watch`: a folder for each lease, so that several can run at once.
    pub fn evidence(&self, lease: &LeaseId) -> PathBuf {
        self.0.join(to_hex(lease))
    }

    /// The leases that have such a folder.
    pub(crate) fn leases(&self) -> BTreeSet<LeaseId> {
        names(&self.0)
    }

    /// The agent's evidence, of all its leases.
    pub fn agent(&self) -> PathBuf {
        self.0.join("agent")
    }

    pub(crate) fn key_file(&self, public: &PublicKey) -> PathBuf {
        self.0.join(KEYS).join(to_hex(public))
    }

    pub fn has_key(&self, public: &PublicKey) -> bool {
        self.key_file(public).exists()
    }

    pub fn keys(&self) -> BTreeSet<PublicKey> {
        names(&self.0.join(KEYS))
    }

    /// Makes a heartbeat key, which is on disk before any lease can name it.
    pub fn new_key(&self) -> Result<Key, Error> {
        self.add_key(&to_hex(&rand::random::<[u8; 32]>()))
    }

    /// Keeps a key that was made elsewhere.
    pub fn add_key(&self, secret: &str) -> Result<Key, Error> {
        let key = Key::from_secret(secret, Scheme::Ed25519);
        let key = key.ok_or(Error::Home("a heartbeat key has no valid secret".into()))?;
        save(&self.key_file(&key.public), secret.trim()).map(|()| key)
    }

    /// A key that [`Self::new_key`] made.
    pub fn key(&self, public: &PublicKey) -> Result<Key, Error> {
        let path = self.key_file(public);
        if !self.has_key(public) {
            return Err(Error::Home(format!("this lease's heartbeat key is not in {}: give the --data-dir that created it, import it with `{PROGRAM} agent import`, or give `lease watch` a --key-file", self.0.display())));
        }
        let key =
            Key::from_file(&path, Scheme::Ed25519).and_then(|key| match key.public == *public {
                true => Ok(key),
                false => Err("it holds another key than its name says".into()),
            });
        key.map_err(|cause| Error::Home(format!("the heartbeat key {} is damaged ({cause}). Without it nobody can countersign for this lease, which runs on and is paid for. Put back a copy of that file, import an export, or end the lease", path.display())))
    }

    fn settings_file(&self, public: &PublicKey) -> PathBuf {
        self.0.join(POLICIES).join(to_hex(public)).with_extension("json")
    }

    /// The heartbeat keys that have settings. One that was made elsewhere may have them too.
    pub(crate) fn keys_with_settings(&self) -> BTreeSet<PublicKey> {
        names(&self.0.join(POLICIES))
    }

    pub fn set(&self, public: &PublicKey, settings: &Settings) -> Result<(), Error> {
        let text = serde_json::to_string_pretty(settings);
        let text = text.map_err(|cause| Error::Home(format!("cannot save the probe: {cause}")))?;
        save(&self.settings_file(public), &text)
    }

    /// A lease that an older program made has none.
    pub fn settings(&self, public: &PublicKey) -> Result<Option<Settings>, Error> {
        let path = self.settings_file(public);
        let read = path.exists().then(|| tenure_input::read_json(&path, 64 * KIB)).transpose();
        read.map_err(|cause| Error::Home(format!("the lease's policy is damaged ({cause}). With another probe than yours it might be signed while it is down, so it is not watched: give its probe and policy again with `{PROGRAM} agent set`")))
    }

    /// It changes when a key or a policy does.
    pub(crate) fn stamp(&self) -> [Option<SystemTime>; 2] {
        [KEYS, POLICIES].map(|name| fs::metadata(self.0.join(name)).ok()?.modified().ok())
    }

    pub(crate) fn publish_roster<'a>(
        &self,
        leases: impl Iterator<Item = &'a LeaseId>,
    ) -> Result<(), Error> {
        save(&self.agent().join(ROSTER), &Vec::from_iter(leases.map(|id| to_hex(id))).join("\n"))
    }

    pub fn has_agent(&self) -> bool {
        Store::is_open(&self.agent())
    }

    /// What this folder's watchers have seen of a lease by `now`, whether or not they still run.
    pub fn timeline(
        &self,
        (id, lease): (&LeaseId, &Lease),
        now: Nanos,
    ) -> Result<Option<Timeline>, Error> {
        let trace = diary::read(&[self.agent(), self.evidence(id)], id, lease.intervals);
        let trace = trace.map_err(|cause| {
            Error::Home(format!(
                "cannot read the lease's timeline in {}: {cause}",
                self.0.display()
            ))
        })?;
        Ok(trace.map(|it| Timeline::new(Witness::Renter, lease, it, Timeline::ended(lease, now))))
    }

    /// Tells of any lease whether the agent or a `lease watch` watches it from this folder.
    pub fn watched(&self) -> impl Fn(&LeaseId) -> bool + '_ {
        let roster = self.has_agent().then(|| fs::read_to_string(self.agent().join(ROSTER)).ok());
        let roster = roster.flatten().unwrap_or_default();
        let listed =
            BTreeSet::from_iter(roster.lines().filter_map(|it| tenure_input::hex::<32>(it).ok()));
        move |id| listed.contains(id) || Store::is_open(&self.evidence(id))
    }
}
