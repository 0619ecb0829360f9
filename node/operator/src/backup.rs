//! A backup. The node reads it out and the command writes it, since a node under systemd can write
//! only in its own folder, and must not fill that disk with a copy.

use crate::wire::Reply;
use std::{
    fs::{self, DirBuilder, File},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::{Component, Path, PathBuf},
};
use tempfile::TempDir;
use tenure_evidence::{RawRow, Store};
use tenure_input::shown_path;
use tenure_provider::{Operator, DRAIN_FILE, RESTORED_FILE};
use tokio::sync::mpsc::Sender;

/// Each batch costs the command one flush.
const BATCH_BYTES: usize = 4 << 20;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// What is copied.
pub struct Original {
    pub operator: Operator,
    pub folder: PathBuf,
    /// The text of the provider's file.
    pub file: Option<String>,
    pub key: Option<PathBuf>,
}

impl Original {
    /// Gives the number of rows of evidence. This blocks.
    pub fn send(self, replies: &Sender<Reply>) -> Outcome<u64> {
        let send = |reply| -> Outcome {
            replies.blocking_send(reply).map_err(|_| "the command has gone away".into())
        };
        let (mut batch, mut bytes, mut count) = (Vec::new(), 0, 0);
        self.operator.each_row(|row| {
            (bytes, count) = (bytes + size_of::<RawRow>() + row.1.len(), count + 1);
            batch.push(row);
            if bytes < BATCH_BYTES {
                return Ok(());
            }
            bytes = 0;
            send(Reply::Rows(std::mem::take(&mut batch)))
        })?;
        send(Reply::Rows(batch))?;

        // After the evidence, so that each workload in it has what was delivered for it.
        let named = |folder: &str, file: PathBuf| {
            (format!("{folder}/{}", file.file_name().unwrap_or_default().to_string_lossy()), file)
        };
        let mut files = vec![named("provider", self.folder.join(DRAIN_FILE))];
        for entry in fs::read_dir(self.folder.join("inbox"))? {
            files.push(named("provider/inbox", entry?.path()));
        }
        files.extend(self.key.map(|file| named("keystore", file)));
        for (name, file) in files {
            match fs::read(&file) {
                Ok(bytes) => send(Reply::File(name, bytes))?,
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(cause) => Err(format!("cannot read {}: {cause}", shown_path(&file)))?,
            }
        }
        if let Some(text) = self.file {
            send(Reply::File("provider.toml".into(), text.into()))?;
        }
        Ok(count)
    }
}

/// A backup that is being written. It gets its name only when it is whole, and goes if it is not.
pub struct Draft {
    store: Store,
    folder: TempDir,
    target: PathBuf,
}

impl Draft {
    pub fn begin(target: &Path) -> Outcome<Self> {
        let target = std::path::absolute(target)?;
        let is_empty = fs::read_dir(&target).is_ok_and(|mut entries| entries.next().is_none());
        if target.exists() && !is_empty {
            return Err("it exists, and a backup replaces nothing: name a new folder".into());
        }
        let parent = target.parent().unwrap_or(&target);
        fs::create_dir_all(parent)?;
        let folder = tempfile::Builder::new()
            .prefix(".unfinished-backup-")
            .permissions(fs::Permissions::from_mode(0o700))
            .tempdir_in(parent)?;
        write(folder.path(), &format!("provider/{RESTORED_FILE}"), &[])?;
        Ok(Self { store: Store::open(&folder.path().join("provider/evidence"))?, folder, target })
    }

    pub fn take(&self, reply: Reply) -> Outcome {
        match reply {
            Reply::Rows(rows) => Ok(self.store.put_rows(&rows)?),
            Reply::File(name, bytes) => Ok(write(self.folder.path(), &name, &bytes)?),
            _ => Ok(()),
        }
    }

    pub fn finish(self) -> Outcome {
        let Self { store, folder, target } = self;
        drop(store);
        File::open(folder.path())?.sync_all()?;
        fs::rename(folder.path(), &target)?;
        let _ = folder.keep();
        Ok(File::open(target.parent().unwrap_or(&target))?.sync_all()?)
    }
}

/// Root may be the one who writes, so the node's names must stay within the folder.
fn write(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
        return Err(io::Error::other("the node has named a file outside the backup"));
    }
    let path = folder.join(name);
    let parent = path.parent().unwrap_or(folder);
    DirBuilder::new().recursive(true).mode(0o700).create(parent)?;
    let mut file = File::options().write(true).create_new(true).mode(0o600).open(&path)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    File::open(parent)?.sync_all()
}
