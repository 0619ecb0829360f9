//! What the operator wants, which may change while the daemon runs.

use crate::{drain::Drain, Settings};
use parking_lot::Mutex;
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

/// Holds the time of a drain, in Unix nanoseconds, for as long as that lasts.
pub const DRAIN_FILE: &str = "draining";

pub struct Orders {
    settings: Mutex<Arc<Settings>>,
    drain: Mutex<Option<Drain>>,
    folder: PathBuf,
}

impl Orders {
    pub fn open(settings: Settings, folder: &Path) -> Self {
        let file = folder.join(DRAIN_FILE);
        // A time that cannot be read must not open the offer again.
        let by = || tenure_input::read_text(&file, 64).ok()?.trim().parse().ok();
        let drain = file.exists().then(|| Drain { by: by().unwrap_or(0) });
        Self { settings: Arc::new(settings).into(), drain: drain.into(), folder: folder.into() }
    }

    pub fn settings(&self) -> Arc<Settings> {
        self.settings.lock().clone()
    }

    pub fn replace(&self, settings: Settings) {
        *self.settings.lock() = settings.into();
    }

    pub fn drain(&self) -> Option<Drain> {
        *self.drain.lock()
    }

    /// It is on disk before it takes effect.
    pub fn set_drain(&self, new: Option<Drain>) -> io::Result<()> {
        let (mut drain, file) = (self.drain.lock(), self.folder.join(DRAIN_FILE));
        match new {
            Some(Drain { by }) => {
                let draft = file.with_extension("new");
                let mut written = File::create(&draft)?;
                writeln!(written, "{by}")?;
                written.sync_all()?;
                fs::rename(draft, file)?
            }
            None if file.exists() => fs::remove_file(file)?,
            None => {}
        }
        File::open(&self.folder)?.sync_all()?;
        *drain = new;
        Ok(())
    }
}
