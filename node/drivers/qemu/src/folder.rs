//! A machine's state folder, which is the working folder, and those of the machines beside it.

use std::{
    fs::{self, File, TryLockError},
    io,
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};
use tenure_driver::Lease;

/// Paths are relative from here on: a socket's must be short, and QEMU splits at commas.
pub fn enter(lease: &Lease) -> io::Result<()> {
    std::env::set_current_dir(&lease.state_dir)
}

pub fn set_mode(path: impl AsRef<Path>, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, fs::Permissions::from_mode(mode))
}

/// Shuts every other user out.
pub fn close() -> io::Result<()> {
    set_mode(".", 0o700)
}

fn lock(path: &str) -> io::Result<File> {
    let folder = File::open(path)?;
    folder.lock().map(|()| folder)
}

/// Keeps verbs that change the machine apart. One may be left over from a node that was killed.
pub fn take_turn() -> io::Result<File> {
    lock(".")
}

/// Held while taking what all machines share, so that two cannot count on the same thing.
pub fn take_common_turn() -> io::Result<File> {
    lock("..")
}

/// Whether some process has locked a file. Two that look at once do not take each other for it.
pub fn is_locked(name: &str) -> io::Result<bool> {
    match File::open(name).map(|file| file.try_lock_shared()) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Ok(Err(TryLockError::WouldBlock)) => Ok(true),
        tried => Ok(tried?.map(|()| false)?),
    }
}

/// Whether another verb has its turn.
pub fn is_busy() -> io::Result<bool> {
    is_locked(".")
}

/// The other machines' folders.
pub fn neighbours() -> io::Result<Vec<PathBuf>> {
    let own = fs::metadata(".")?.ino();
    let folders = fs::read_dir("..")?.flatten().map(|entry| entry.path());
    Ok(folders.filter(|path| path.metadata().is_ok_and(|other| other.ino() != own)).collect())
}

/// Deleting what is not there is no failure.
pub fn gone(removal: io::Result<()>) -> io::Result<()> {
    removal.or_else(|error| (error.kind() == io::ErrorKind::NotFound).then_some(()).ok_or(error))
}

pub fn remove(names: &[&str]) -> io::Result<()> {
    names.iter().try_for_each(|name| gone(fs::remove_file(name)))
}

/// Writes a file whole or not at all, and durably. The caller has its turn.
pub fn save(name: &str, bytes: impl AsRef<[u8]>) -> io::Result<()> {
    fs::write("draft", bytes)?;
    File::open("draft")?.sync_all()?;
    fs::rename("draft", name)
}

/// Reads JSON that was saved. The renter may see the error, so it names no folder.
pub fn load<T: serde::de::DeserializeOwned>(name: &str) -> io::Result<T> {
    serde_json::from_slice(&fs::read(name)?).map_err(|cause| {
        io::Error::other(format!("the file `{name}` in this machine's state folder is damaged ({cause}), so it cannot start. Its disk is untouched, and the provider can put back a copy of that file"))
    })
}
