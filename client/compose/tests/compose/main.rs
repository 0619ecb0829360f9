mod bounds;
mod cases;
mod files;
mod pasted;

use std::fs;
use tempfile::TempDir;
use tenure_compose::{Options, Project};

/// A project's folder.
struct Folder(TempDir);

impl Folder {
    fn with<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.into_iter().for_each(|(path, text)| folder.write(path, text));
        folder
    }

    /// With one service, `web`, that has these further keys.
    fn web(keys: &str) -> Self {
        Self::with([("compose.yaml", &*format!("services: {{web: {{image: a, {keys}}}}}"))])
    }

    fn path(&self, path: &str) -> std::path::PathBuf {
        self.0.path().join(path)
    }

    fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), bytes).unwrap();
    }

    fn options(&self) -> Options {
        Options { folder: self.0.path().into(), ..Options::default() }
    }

    fn read(&self) -> Result<Project, String> {
        tenure_compose::read(&self.options())
    }

    #[track_caller]
    fn is_refused(&self, cause: &str) {
        let error = self.read().err().expect("it is refused");
        assert!(error.contains(cause), "{error}");
    }
}
