//! An action on disk, from before any node has its first transaction.
//!
//! A file gets a line of JSON for each change, and the last whole one counts. The program that works
//! on an action holds its file's lock.

use crate::report::Report;
use serde::{Deserialize, Serialize};
use sp_core::{Bytes, H256};
use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    time::Duration,
};
use tenure_client::{Chain, Error};
use tenure_input::{shown_path, MIB};

const KEPT_FOR: Duration = Duration::from_secs(30 * 86_400);
const MAX_BYTES: u64 = 64 * MIB;

/// Genesis, and block 1 if the node has it. A practice chain that is begun anew has the same genesis.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Origin([Option<H256>; 2]);

impl Origin {
    pub async fn of(chain: &Chain) -> Result<Self, Error> {
        let blocks = [chain.head_at(0).await?, chain.head_at(1).await?];
        Ok(Self(blocks.map(|block| block.map(|it| it.hash))))
    }

    pub fn differs_from(self, other: Self) -> bool {
        self.0.into_iter().zip(other.0).any(|pair| matches!(pair, (Some(a), Some(b)) if a != b))
    }
}

/// Files outlive a release, so add to this and change nothing.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub report: Report,
    /// The order's digest.
    pub order: H256,
    pub origin: Origin,
    /// The last transaction, in SCALE, for as long as its fate is open.
    pub open: Option<Bytes>,
}

impl Record {
    /// Whether there is nothing left to do, or to find out.
    pub fn is_settled(&self) -> bool {
        self.report.is_over() && self.open.is_none()
    }
}

pub struct Shelf {
    path: PathBuf,
    file: Option<File>,
}

/// Whether `text` can name an action, and so a file.
pub fn is_id(text: &str) -> bool {
    text.len() == 32 && text.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'))
}

/// The actions in `folder`, newest first. Old ones are removed.
pub fn list(folder: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let Some(id) = entry.file_name().into_string().ok().filter(|id| is_id(id)) else {
            continue;
        };
        let age = entry.metadata().and_then(|it| it.modified()).ok();
        match age.and_then(|time| time.elapsed().ok()).unwrap_or_default() {
            age if age > KEPT_FOR => drop(fs::remove_file(entry.path())),
            age => found.push((age, id)),
        }
    }
    found.sort();
    found.into_iter().map(|(_, id)| id).collect()
}

impl Shelf {
    pub fn new(folder: &Path, id: &str) -> Self {
        Self { path: folder.join(id), file: None }
    }

    pub fn is_held(&self) -> bool {
        self.file.is_some()
    }

    /// Reads the record, if there is one, and takes it over unless another program holds it.
    pub fn load(&mut self) -> Result<Option<Record>, String> {
        let name = shown_path(&self.path);
        let unread = |cause: &dyn std::fmt::Display| {
            format!("cannot tell whether this action has paid, so check your statement: {name}: {cause}")
        };
        let file = match File::options().read(true).append(true).open(&self.path) {
            Err(absent) if absent.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(|cause| unread(&cause))?,
        };
        let is_free = !matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock));
        let bytes = tenure_input::bytes_of(&file, "it", MAX_BYTES).map_err(|it| unread(&it))?;
        let mut lines = bytes.rsplit(|byte| *byte == b'\n');
        let record = lines.find_map(|line| serde_json::from_slice(line).ok());
        self.file = is_free.then_some(file);
        record.map(Some).ok_or_else(|| unread(&"it is damaged"))
    }

    /// The first save fails if the file is there, so two programs cannot both pay for one action.
    pub fn save(&mut self, record: &Record) -> Result<(), String> {
        let folder = self.path.parent().unwrap_or(&self.path);
        let mut write = || -> io::Result<()> {
            let mut file = match &mut self.file {
                Some(file) => &*file,
                unmade => {
                    fs::create_dir_all(folder)?;
                    let mut options = File::options();
                    let file =
                        options.append(true).create_new(true).mode(0o600).open(&self.path)?;
                    file.lock()?;
                    File::open(folder)?.sync_all()?;
                    unmade.insert(file)
                }
            };
            // The line before may have been cut short.
            file.write_all(format!("\n{}", serde_json::to_string(record)?).as_bytes())?;
            file.sync_all()
        };
        write().map_err(|cause| format!("cannot record it in {}: {cause}", shown_path(folder)))
    }

    pub fn release(&mut self) {
        self.file = None;
    }
}
