//! Taking a renter's folder to another machine, as one file.
//!
//! The file is a database of evidence with two more tables, so its checksums show a bad copy.

use crate::{
    mail::{self, WAITING},
    memory::{raised_key, RAISED, TOLD},
    Error, Home, Settings,
};
use codec::{Decode, Encode};
use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeSet,
    fs::{self, File},
    io,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
};
use tenure_client::AccountId;
use tenure_consumer::journal::{leases_in, merge};
use tenure_evidence::{Keeper, Store, Table, FILE};
use tenure_input::{read_text, shown_path, to_hex, MAX_SECRET_BYTES, PROGRAM};

/// By public key: the secret, and the JSON of [`Settings`].
const SECRETS: Table<String> = Table::new(48);
const SETTINGS: Table<String> = Table::new(49);
/// Under zeros, and written last.
const VERSION: (Table<u32>, u32) = (Table::new(50), 1);

/// What was moved.
#[derive(Debug, Default, PartialEq, Eq, Serialize)]
pub struct Moved {
    pub keys: usize,
    /// Those with evidence.
    pub leases: usize,
    /// What was left out, or will not work as it is.
    pub warnings: Vec<String>,
}

/// A folder for the file while it is open. It holds secrets, and goes when this is dropped.
struct Bench(PathBuf);

impl Bench {
    fn new(home: &Home) -> Result<Self, Error> {
        let path = home.0.join(format!(".moving-{:016x}", rand::random::<u64>()));
        let made = fs::create_dir_all(&home.0)
            .and_then(|()| fs::DirBuilder::new().mode(0o700).create(&path));
        made.map_err(|cause| failed("write in", &home.0, cause)).map(|()| Self(path))
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

fn failed(verb: &str, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Home(format!("cannot {verb} {}: {cause}", shown_path(path)))
}

/// Makes a file for its owner alone, and never replaces one.
fn copy(mut from: File, to: &Path) -> io::Result<()> {
    let mut file = File::options().write(true).create_new(true).mode(0o600).open(to)?;
    io::copy(&mut from, &mut file)
        .and_then(|_| file.sync_all())
        .inspect_err(|_| drop(fs::remove_file(to)))
}

fn open(folder: &Path, keeper: Keeper, way_out: &str) -> Result<Store, Error> {
    Store::open_for(folder, keeper).map_err(|error| match error {
        tenure_evidence::Error::Locked(_) => {
            Error::Home(format!("an agent or a watcher has {} open: {way_out}", folder.display()))
        }
        other => other.into(),
    })
}

/// Copies the rows of a table that the other store lacks.
fn fill<V: Encode + Decode>(table: &Table<V>, from: &Store, into: &Store) -> Result<(), Error> {
    let all = from.read()?.all(table)?;
    into.write(|rows| {
        for (key, value) in all {
            if rows.get(table, &key, 0)?.is_none() {
                rows.put(table, &key, 0, &value)?;
            }
        }
        Ok(())
    })
}

/// What a notice is about.
#[derive(Default, Deserialize)]
struct Subject {
    lease: Option<String>,
    account: Option<AccountId>,
}

/// Queues the notices that wait in one store in another, unless that has made its own about them.
fn forward(from: &Store, into: &Store) -> Result<(), Error> {
    let waiting = from.read()?.all(&WAITING)?;
    into.write(|rows| {
        let queued = BTreeSet::from_iter(rows.all(&WAITING)?);
        for (queue, json) in waiting.iter().filter(|it| !queued.contains(*it)) {
            let Subject { lease, account } = serde_json::from_str(json).unwrap_or_default();
            let is_known = match lease.and_then(|id| tenure_input::hex::<32>(&id).ok()) {
                Some(id) => rows.get(&TOLD, &id, 0)?.is_some(),
                None => rows.get(&RAISED, &raised_key(account.as_ref()), 0)?.is_some(),
            };
            if !is_known {
                mail::append(rows, queue, json)?;
            }
        }
        Ok(())
    })
}

/// Adds one store's evidence, and what it has told, to another's. Returns the leases.
fn pour(from: &Store, into: &Store) -> Result<Vec<[u8; 32]>, Error> {
    let leases = leases_in(from)?;
    leases.iter().try_for_each(|id| merge(from, into, id))?;
    forward(from, into)?;
    fill(&TOLD, from, into)?;
    fill(&RAISED, from, into).map(|()| leases)
}

/// Writes the heartbeat keys, their settings and, if wanted, all evidence to a new file.
pub fn export(home: &Home, file: &Path, with_evidence: bool) -> Result<Moved, Error> {
    if file.symlink_metadata().is_ok() {
        return Err(failed("write", file, "it exists already"));
    } else if home.keys().is_empty() && home.leases().is_empty() {
        return Err(Error::Home(format!(
            "{} has no heartbeat key: give the --data-dir that made your leases",
            home.0.display()
        )));
    }
    let (bench, mut moved) = (Bench::new(home)?, Moved::default());
    let store = Store::open_for(&bench.0, Keeper::Watcher)?;
    let by_hand = home.leases().into_iter().map(|id| (home.evidence(&id), Keeper::Watcher));
    let folders = [(home.agent(), Keeper::Agent)].into_iter().chain(by_hand);
    let mut leases = BTreeSet::new();
    for (folder, keeper) in folders.filter(|(folder, _)| with_evidence && folder.is_dir()) {
        match open(&folder, keeper, "stop it first, or give --keys-only") {
            Err(Error::Evidence(damage)) => moved.warnings.push(format!("left out: {damage}")),
            theirs => leases.extend(pour(&theirs?, &store)?),
        }
    }
    store.write(|rows| {
        for public in home.keys() {
            let read = || read_text(&home.key_file(&public), MAX_SECRET_BYTES).map_err(Error::Home);
            // Without its policy a lease would be watched with the default probe.
            match home.key(&public).and_then(|_| Ok((read()?, home.settings(&public)?))) {
                Ok((secret, settings)) => {
                    rows.put(&SECRETS, &public, 0, &secret)?;
                    if let Some(settings) = settings {
                        rows.put(&SETTINGS, &public, 0, &serde_json::json!(settings).to_string())?;
                    }
                    moved.keys += 1;
                }
                Err(damage) => {
                    moved.warnings.push(format!("left out the key {}: {damage}", to_hex(&public)))
                }
            }
        }
        Ok::<_, Error>(rows.put(&VERSION.0, &[0; 32], 0, &VERSION.1)?)
    })?;
    drop(store);
    File::open(bench.0.join(FILE))
        .and_then(|from| copy(from, file))
        .map_err(|cause| failed("write", file, cause))?;
    Ok(Moved { leases: leases.len(), ..moved })
}

fn read_export(bench: &Bench, file: &Path) -> Result<Store, Error> {
    let refuse = |cause: &str| failed("import", file, format!("{cause}. Nothing was changed"));
    let other = format!("it is not a whole file from `{PROGRAM} agent export`");
    if !fs::metadata(file).map_err(|cause| failed("read", file, cause))?.is_file() {
        return Err(refuse(&other));
    }
    File::open(file)
        .and_then(|from| copy(from, &bench.0.join(FILE)))
        .map_err(|cause| failed("read", file, cause))?;
    let store = match Store::open_for(&bench.0, Keeper::Watcher) {
        Err(tenure_evidence::Error::Broken { cause, .. }) => {
            return Err(refuse(&format!("{other}: {cause}")))
        }
        opened => opened?,
    };
    let version = store.read()?.get(&VERSION.0, &[0; 32], 0)?;
    match version {
        Some(version) if version == VERSION.1 => Ok(store),
        Some(_) => Err(refuse("a newer program wrote it")),
        None => Err(refuse(&other)),
    }
}

/// Adds what a file holds to a folder, whose own settings stand. Doing it twice changes nothing.
pub fn import(home: &Home, file: &Path) -> Result<Moved, Error> {
    let (bench, mut moved) = (Bench::new(home)?, Moved::default());
    let theirs = read_export(&bench, file)?;
    let rows = theirs.read()?;
    // Evidence first and keys last, so that nothing is watched with less than was known.
    let held = [leases_in(&theirs)?, rows.leases(&TOLD)?, rows.leases(&WAITING)?];
    if held.iter().any(|keys| !keys.is_empty()) {
        moved.leases = pour(&theirs, &open(&home.agent(), Keeper::Agent, "stop it first")?)?.len();
    }
    let mut warnings = BTreeSet::new();
    for (public, json) in rows.all(&SETTINGS)? {
        let settings: Settings = serde_json::from_str(&json)
            .map_err(|_| failed("import", file, "a policy in it cannot be read"))?;
        if !matches!(home.settings(&public), Ok(Some(_))) {
            home.set(&public, &settings)?;
            warnings.extend(
                settings
                    .program()
                    .err()
                    .map(|cause| format!("a lease will not be watched, since {cause}")),
            );
        }
    }
    for (public, secret) in rows.all(&SECRETS)? {
        home.key(&public).or_else(|_| home.add_key(&secret))?;
        moved.keys += 1;
    }
    Ok(Moved { warnings: warnings.into_iter().collect(), ..moved })
}
