//! User data and manifests, from their delivery until their lease is over. They are kept out of the
//! evidence, which an operator backs up and may show to others.

use parking_lot::Mutex;
use std::{
    collections::HashMap,
    fs::{self, DirBuilder, File},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
};
use tenure_input::to_hex;
use tenure_lease::LeaseId;

/// The most deliveries that may wait for their workload to start. Nothing is paid for them.
const MAX_WAITING: usize = 1_024;
const MAX_WAITING_BYTES: u64 = 256 << 20;
/// A consumer's share of those is one in this many.
const SHARES: usize = 8;
/// Ends the name of an update that the driver has yet to take or refuse.
const PROPOSED: &str = ".proposed";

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

fn read(path: &Path) -> io::Result<Option<String>> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        text => text.map(Some),
    }
}

/// Whether there was such a file.
fn remove(path: &Path) -> io::Result<bool> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        removed => removed.map(|()| true),
    }
}

pub struct Inbox {
    folder: PathBuf,
    held: Mutex<HashMap<LeaseId, u64>>,
}

/// A text that is on the disk, and goes again unless it is filed.
pub struct Draft<'a> {
    inbox: &'a Inbox,
    path: PathBuf,
}

impl Draft<'_> {
    /// Makes it the text of this lease, in place of any other.
    pub fn file(self, id: &LeaseId) -> io::Result<()> {
        self.inbox.file(&self.path, id)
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
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.strip_suffix(PROPOSED).is_some_and(|lease| folder.join(lease).exists()) {
                continue;
            }
            match tenure_input::hex(&name) {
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
        let draft = Draft { inbox: self, path };
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        Ok(draft)
    }

    fn file(&self, path: &Path, id: &LeaseId) -> io::Result<()> {
        let bytes = fs::metadata(path)?.len();
        fs::rename(path, self.folder.join(to_hex(id)))?;
        self.held.lock().insert(*id, bytes);
        self.sync()
    }

    fn sync(&self) -> io::Result<()> {
        File::open(&self.folder)?.sync_all()
    }

    pub fn get(&self, id: &LeaseId) -> io::Result<Option<String>> {
        read(&self.folder.join(to_hex(id)))
    }

    fn proposal(&self, id: &LeaseId) -> PathBuf {
        self.folder.join(to_hex(id) + PROPOSED)
    }

    /// Keeps a text beside the lease's own, until it is adopted or withdrawn.
    pub fn propose(&self, id: &LeaseId, text: &str) -> io::Result<()> {
        fs::rename(&self.draft(text)?.path, self.proposal(id))?;
        self.sync()
    }

    pub fn proposed(&self, id: &LeaseId) -> io::Result<Option<String>> {
        read(&self.proposal(id))
    }

    /// Makes what was proposed the text of this lease.
    pub fn adopt(&self, id: &LeaseId) -> io::Result<()> {
        self.file(&self.proposal(id), id)
    }

    pub fn withdraw(&self, id: &LeaseId) -> io::Result<()> {
        match remove(&self.proposal(id))? {
            true => self.sync(),
            false => Ok(()),
        }
    }

    pub fn discard(&self, id: &LeaseId) -> io::Result<()> {
        self.withdraw(id)?;
        remove(&self.folder.join(to_hex(id)))?;
        self.held.lock().remove(id);
        Ok(())
    }
}
