//! The binary in a folder of its own, as a user's shell would run it.

use crate::BINARY;
use std::{
    ffi::OsStr,
    fs::{self, File},
    path::PathBuf,
    process::Command,
};

pub const PHRASE: &str =
    "legal winner thank year wave sausage worth useful legal winner thank yellow";

pub struct Shell(tempfile::TempDir);

#[derive(Debug)]
pub struct Ended {
    pub code: i32,
    pub out: String,
    pub errors: String,
}

impl Ended {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}", self.errors);
        self.out
    }

    #[track_caller]
    pub fn refused(self, cause: &str) -> String {
        assert!(self.code != 0 && self.errors.contains(cause), "{self:?}");
        self.errors
    }
}

pub fn ended(command: &mut Command) -> Ended {
    let output = command.output().unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into());
    Ended { code: output.status.code().unwrap(), out, errors }
}

/// A text as Windows' editors and shells save it.
pub fn saved_on_windows(text: &str) -> [Vec<u8>; 2] {
    let marked = format!("\u{feff}{}\r\n", text.trim_end().replace('\n', "\r\n"));
    [marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), marked.into()]
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn save(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(line.split_whitespace())
            .current_dir(&self.0)
            .env("XDG_DATA_HOME", self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Ended {
        ended(&mut self.command(line))
    }

    /// With one more argument, which may be empty or have spaces.
    pub fn run_with(&self, line: &str, last: impl AsRef<OsStr>) -> Ended {
        ended(self.command(line).arg(last))
    }

    /// Checks that the command fails on a full disk, and says nothing of a reader that has left.
    #[track_caller]
    pub fn minds_its_output(&self, line: &str) {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let full = ended(self.command(line).stdout(full));
        assert!(full.code == 1 && full.errors.contains("No space left"), "{line}: {full:?}");
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let closed = ended(self.command(line).stdout(writer));
        assert!(closed.code == 0 && !closed.errors.contains("rror"), "{line}: {closed:?}");
    }
}
