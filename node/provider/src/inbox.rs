//! User data and manifests, from their delivery until their lease is over. They are kept out of the
//! evidence, which an operator backs up and may show to others.

use parking_lot::Mutex;
use std::{
    collections::HashMap,
    fs::{self, DirBuilder, File},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::PathBuf,
};
use tenure_input::to_hex;
use tenure_lease::LeaseId;

/// The most deliveries that may wait for their workload to start. Nothing is paid for them.
const MAX_WAITING: usize = 1_024;
const MAX_WAITING_BYTES: u64 = 256 << 20;
/// A consumer's share of those is one in this many.
const SHARES: usize = 8;

/// Whether a delivery of `bytes` may join those that wait. Each of them is its size, and whether it
/// is from the same consumer.
pub fn may_wait(bytes: u64, waiting: &[(u64, bool)]) -> bool {
    let fits = |sizes: Vec<u64>, shares: usize| {
        sizes.len() < MAX_WAITING / shares
            && bytes + sizes.iter().sum::<u64>() <= MAX_WAITING_BYTES / shares as u64
    };
    let own = waiting.iter().filter(|(_, is_own)| *is_own);
    fits(waiting.iter().map(|(size, _)| *size).collect(), 1)
        && fits(own.map(|(size, _)| *size).collect(), SHARES)
}

pub struct Inbox {
    folder: PathBuf,
    held: Mutex<HashMap<LeaseId, u64>>,
}

/// A text that is on the disk, and goes again unless it is filed.
pub struct Draft<'a> {
    inbox: &'a Inbox,
    path: PathBuf,
    bytes: u64,
}

impl Draft<'_> {
    /// Makes it the text of this lease, in place of any other.
    pub fn file(self, id: &LeaseId) -> io::Result<()> {
        let folder = &self.inbox.folder;
        fs::rename(&self.path, folder.join(to_hex(id)))?;
        self.inbox.held.lock().insert(*id, self.bytes);
        File::open(folder)?.sync_all()
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl Inbox {
    pub fn open(folder: PathBuf) -> io::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
        let mut held = HashMap::new();
        for entry in fs::read_dir(&folder)? {
            let entry = entry?;
            match tenure_input::hex(&entry.file_name().to_string_lossy()) {
                Ok(id) => held.extend([(id, entry.metadata()?.len())]),
                // A delivery that a crash cut short.
                Err(_) => drop(fs::remove_file(entry.path())),
            }
        }
        Ok(Self { folder, held: Mutex::new(held) })
    }

    /// The leases that have a text here, with its size.
    pub fn leases(&self) -> HashMap<LeaseId, u64> {
        self.held.lock().clone()
    }

    pub fn has(&self, id: &LeaseId) -> bool {
        self.held.lock().contains_key(id)
    }

    pub fn draft(&self, text: &str) -> io::Result<Draft<'_>> {
        let path = self.folder.join(format!("draft-{}", rand::random::<u64>()));
        let mut file = File::options().write(true).create_new(true).mode(0o600).open(&path)?;
        let draft = Draft { inbox: self, path, bytes: text.len() as u64 };
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        Ok(draft)
    }

    pub fn get(&self, id: &LeaseId) -> io::Result<Option<String>> {
        match fs::read_to_string(self.folder.join(to_hex(id))) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            text => text.map(Some),
        }
    }

    pub fn discard(&self, id: &LeaseId) -> io::Result<()> {
        match fs::remove_file(self.folder.join(to_hex(id))) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => self.held.lock().remove(id),
        };
        Ok(())
    }
}
