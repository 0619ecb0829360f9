//! Opening a folder of evidence. A new database gets its name only when it is whole, and its
//! `FORMAT` after that, so no crash leaves one half-made and a damaged one never passes as new.

use crate::error::{failed, Error, Keeper, FORMAT};
use redb::{Database, DatabaseError, StorageError};
use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind, Read},
    path::Path,
    time::Duration,
};

/// The database's name in its folder.
pub const FILE: &str = "evidence.redb";
const MARKER: &str = "FORMAT";
/// Up to this size every checksum is verified at each start. A larger file would take so long that
/// heartbeats were missed.
pub(crate) const MAX_VERIFIED_BYTES: u64 = 1 << 30;
/// [`is_open`] holds a lock for a moment, which must not turn a real opener away.
const LOCK_TRIES: (u32, Duration) = (20, Duration::from_millis(25));

pub(crate) fn is_open(folder: &Path) -> bool {
    let is_locked = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    // An older program locks only the database.
    File::open(folder)
        .is_ok_and(|it| is_locked(it) || File::open(folder.join(FILE)).is_ok_and(is_locked))
}

/// The database, and the folder's lock.
pub(crate) fn open(folder: &Path, keeper: Keeper) -> Result<(Database, File), Error> {
    let unusable = |error| Error::Folder(folder.into(), error);
    let lock = fs::create_dir_all(folder).and_then(|()| File::open(folder)).map_err(unusable)?;
    // Where a folder cannot be locked at all, the database's own lock still keeps others out.
    while_locked(folder, || match lock.try_lock() {
        Err(TryLockError::WouldBlock) => Ok(None),
        _ => Ok(Some(())),
    })?;

    let (file, is_marked) = (folder.join(FILE), read_marker(folder, keeper)?);
    let broken = |cause: String| Error::Broken { file: file.clone(), cause, keeper };
    let bytes = match fs::metadata(&file) {
        Ok(found) if found.len() == 0 => return Err(broken("it is empty".into())),
        Ok(found) => found.len(),
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(unusable(error)),
        Err(_) if is_marked => return Err(broken("it is gone from its folder".into())),
        Err(_) => create(folder).map(|()| 0)?,
    };
    let mut builder = Database::builder();
    builder.set_cache_size(keeper.cache_bytes());
    builder.set_check_integrity_on_open(bytes <= MAX_VERIFIED_BYTES);
    let database = while_locked(folder, || match builder.open(&file) {
        Ok(database) => Ok(Some(database)),
        Err(DatabaseError::DatabaseAlreadyOpen) => Ok(None),
        Err(DatabaseError::Storage(StorageError::Io(error))) if error.raw_os_error().is_some() => {
            match error.kind() {
                ErrorKind::PermissionDenied | ErrorKind::IsADirectory => {
                    Err(Error::Folder(file.clone(), error))
                }
                _ => Err(failed(StorageError::Io(error))),
            }
        }
        Err(cause) => Err(broken(format!(
            "its {bytes} bytes are cut short, half-made or overwritten ({})",
            cause.to_string().escape_debug()
        ))),
    })?;
    if !is_marked {
        write_marker(folder).and_then(|()| lock.sync_all()).map_err(unusable)?;
    }
    Ok((database, lock))
}

/// Repeats an attempt for a moment while it finds something locked, which it tells by `None`.
fn while_locked<T>(
    folder: &Path,
    attempt: impl Fn() -> Result<Option<T>, Error>,
) -> Result<T, Error> {
    let (tries, pause) = LOCK_TRIES;
    for _ in 0..tries {
        match attempt()? {
            Some(done) => return Ok(done),
            None => std::thread::sleep(pause),
        }
    }
    Err(Error::Locked(folder.into()))
}

fn create(folder: &Path) -> Result<(), Error> {
    let (draft, unusable) =
        (folder.join("evidence.new"), |error| Error::Folder(folder.into(), error));
    File::create(&draft).map_err(unusable)?;
    Database::create(&draft).map_err(failed)?.close().map_err(failed)?;
    File::open(&draft).and_then(|file| file.sync_all()).map_err(unusable)?;
    fs::rename(draft, folder.join(FILE)).map_err(unusable)?;
    File::open(folder).and_then(|entries| entries.sync_all()).map_err(unusable)
}

/// Whether there is one.
fn read_marker(folder: &Path, keeper: Keeper) -> Result<bool, Error> {
    let (file, mut bytes) = (folder.join(MARKER), Vec::new());
    match File::open(&file).and_then(|marker| marker.take(20).read_to_end(&mut bytes)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
        other => other.map_err(|error| Error::Folder(file.clone(), error))?,
    };
    let text = String::from_utf8_lossy(&bytes);
    let text = text.trim_start_matches('\u{feff}').trim();
    match text.parse::<u32>() {
        Ok(1..=FORMAT) => Ok(true),
        Ok(_) => Err(Error::UnknownFormat(folder.into(), text.into())),
        Err(_) => {
            let cause = format!(
                "it holds no number. If this version of tenure wrote {FILE}, delete only {MARKER}, and nothing is lost"
            );
            Err(Error::Broken { file, cause, keeper })
        }
    }
}

fn write_marker(folder: &Path) -> io::Result<()> {
    let draft = folder.join(MARKER).with_extension("new");
    fs::write(&draft, format!("{FORMAT}\n"))?;
    File::open(&draft)?.sync_all()?;
    fs::rename(draft, folder.join(MARKER))
}
