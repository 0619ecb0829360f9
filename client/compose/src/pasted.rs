//! Files that came as text. They are then the only ones, and the machine's own are out of reach.

use crate::Result;
use std::{
    collections::BTreeMap,
    path::{Component, Path, PathBuf},
};
use tenure_input::{shown_path, text_of};
use tenure_manifest::MAX_BYTES;

pub struct Pasted(BTreeMap<PathBuf, String>);

/// `./a` and `a` are one file.
pub fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

impl Pasted {
    pub fn new(files: &BTreeMap<String, String>) -> Self {
        Self(files.iter().map(|(name, text)| (plain(name.as_ref()), text.clone())).collect())
    }

    /// Exactly as it came.
    pub fn get(&self, path: &Path) -> Result<&str> {
        let name = shown_path(path);
        match self.0.get(&plain(path)) {
            Some(text) if text.len() > MAX_BYTES => Err(format!("{name} is larger than 1 MiB")),
            Some(text) => Ok(text),
            None => Err(format!(
                "{name} is not among the files that were given, and nothing is read from this machine"
            )),
        }
    }

    /// As a text file is read.
    pub fn text(&self, path: &Path) -> Result<String> {
        text_of(self.get(path)?.as_bytes(), &shown_path(path))
    }
}
