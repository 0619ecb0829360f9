//! What one reading has used up and has to report, over all of its files.

use crate::{
    pasted::{plain, Pasted},
    Result,
};
use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    path::{Path, PathBuf},
};
pub use tenure_input::shown_path;
use tenure_input::{printable, read_text};
use tenure_manifest::MAX_BYTES;

/// How far lists, mappings and variables may nest.
pub const MAX_DEPTH: usize = 64;
const MAX_WARNINGS: usize = 1_000;

pub struct Allowance {
    left: Cell<usize>,
    exceeded: &'static str,
}

impl Allowance {
    fn new(most: usize, exceeded: &'static str) -> Self {
        Self { left: most.into(), exceeded }
    }

    pub fn spend(&self, amount: usize) -> Result<()> {
        self.left.set(self.left.get().checked_sub(amount).ok_or(self.exceeded)?);
        Ok(())
    }
}

pub struct Reading {
    /// With these, nothing may touch the machine's files.
    pub pasted: Option<Pasted>,
    pub values: Allowance,
    pub text: Allowance,
    pub substituted: Allowance,
    pub mounted: Allowance,
    read: Allowance,
    warnings: RefCell<BTreeSet<String>>,
    sent: RefCell<BTreeSet<PathBuf>>,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            pasted: None,
            values: Allowance::new(
                100_000,
                "there are over 100,000 values, with aliases and `extends` written out",
            ),
            text: Allowance::new(
                4 * MAX_BYTES,
                "there is over 4 MiB of text, with aliases and `extends` written out",
            ),
            substituted: Allowance::new(4 * MAX_BYTES, "the variables come to over 4 MiB"),
            mounted: Allowance::new(
                MAX_BYTES,
                "the mounted files come to over 1 MiB: put large ones in the image",
            ),
            read: Allowance::new(16 * MAX_BYTES, "the project's files come to over 16 MiB"),
            warnings: RefCell::default(),
            sent: RefCell::default(),
        }
    }
}

impl Reading {
    pub fn of(pasted: Pasted) -> Self {
        Self { pasted: Some(pasted), ..Self::default() }
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.pasted.as_ref().map_or_else(|| path.exists(), |files| files.get(path).is_ok())
    }

    /// The path without its links.
    pub fn resolved(&self, path: PathBuf) -> PathBuf {
        match self.pasted {
            Some(_) => plain(&path),
            None => path.canonicalize().unwrap_or(path),
        }
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = self.warnings.borrow_mut();
        let full = warnings.len() >= MAX_WARNINGS;
        warnings.insert(if full { "there are too many warnings to list".into() } else { warning });
    }

    /// Notes that a file's contents go to the provider.
    pub fn send(&self, file: &Path, project: &Path) {
        self.sent.borrow_mut().insert(file.strip_prefix(project).unwrap_or(file).into());
    }

    pub fn read_text(&self, path: &Path) -> Result<String> {
        let text = match &self.pasted {
            Some(files) => files.text(path)?,
            None => read_text(path, MAX_BYTES as u64)?,
        };
        self.read.spend(text.len()).map(|()| text)
    }

    /// The warnings, and the files that are sent.
    pub fn finish(self) -> (Vec<String>, Vec<PathBuf>) {
        (Vec::from_iter(self.warnings.take()), Vec::from_iter(self.sent.take()))
    }
}

pub fn shown(text: &str) -> String {
    printable(text.as_bytes())
}

/// A key, as far as it looks like one: by a slip such as `KEY:value`, the rest may be a secret.
pub fn shown_key(key: &str) -> String {
    match key.split_once(|it: char| !it.is_alphanumeric() && !"._-".contains(it)) {
        Some((start, _)) => format!("{}...", shown(start)),
        None => shown(key),
    }
}
