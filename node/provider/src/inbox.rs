//! User data, from its delivery until its lease is over. It is kept out of the evidence, which an
//! operator backs up and may show to others.

use parking_lot::Mutex;
use std::{
    collections::HashSet,
    fs::{self, DirBuilder, File},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::PathBuf,
};
use tenure_input::to_hex;
use tenure_lease::LeaseId;
use tenure_order::UserData;

pub(crate) struct Inbox {
    folder: PathBuf,
    held: Mutex<HashSet<LeaseId>>,
}

impl Inbox {
    pub(crate) fn open(folder: PathBuf) -> io::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
        let mut held = HashSet::new();
        for entry in fs::read_dir(&folder)? {
            let entry = entry?;
            match tenure_input::hex(&entry.file_name().to_string_lossy()) {
                Ok(id) => drop(held.insert(id)),
                // A delivery that a crash cut short.
                Err(_) => drop(fs::remove_file(entry.path())),
            }
        }
        Ok(Self { folder, held: Mutex::new(held) })
    }

    /// The leases that have user data here.
    pub(crate) fn leases(&self) -> HashSet<LeaseId> {
        self.held.lock().clone()
    }

    /// One delivery is written at a time.
    pub(crate) fn put(&self, id: &LeaseId, user_data: &UserData) -> io::Result<()> {
        let draft = self.folder.join("draft");
        let mut file =
            File::options().write(true).create(true).truncate(true).mode(0o600).open(&draft)?;
        file.write_all(user_data.text().as_bytes())?;
        file.sync_all()?;
        fs::rename(draft, self.folder.join(to_hex(id)))?;
        File::open(&self.folder)?.sync_all()?;
        self.held.lock().insert(*id);
        Ok(())
    }

    pub(crate) fn get(&self, id: &LeaseId) -> io::Result<Option<UserData>> {
        match fs::read_to_string(self.folder.join(to_hex(id))) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            text => UserData::new(&text?).map(Some).map_err(io::Error::other),
        }
    }

    pub(crate) fn discard(&self, id: &LeaseId) -> io::Result<()> {
        match fs::remove_file(self.folder.join(to_hex(id))) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => self.held.lock().remove(id),
        };
        Ok(())
    }
}
