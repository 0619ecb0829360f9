//! Whether a program could be started, found out without running it.

use nix::unistd::{access, AccessFlags};
use std::{
    ffi::OsStr,
    fs::File,
    io::Read,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};
use tenure_input::printable;

/// As much as Linux reads of a script's first line.
const HEAD_BYTES: u64 = 256;

fn is_executable(path: &Path) -> bool {
    path.is_file() && access(path, AccessFlags::X_OK).is_ok()
}

/// Where `env` would find a program.
fn in_path(name: &OsStr) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|it| is_executable(it))
}

/// `line` is what follows `#!`.
fn check_interpreter(line: &[u8]) -> Result<(), String> {
    if line.ends_with(b"\r") {
        return Err("it has the line ends of Windows: save it with LF".into());
    }
    let mut words = line.split(|byte| b" \t".contains(byte)).filter(|word| !word.is_empty());
    let interpreter = words.next().ok_or("its first line names no interpreter after #!")?;
    let missing = |name| Err(format!("its interpreter, {}, is not installed", printable(name)));
    let path = Path::new(OsStr::from_bytes(interpreter));
    if !is_executable(path) {
        return missing(interpreter);
    } else if !path.ends_with("env") {
        return Ok(());
    }
    // Other options, and variables, may change where it looks.
    let (mut name, mut splits) = (words.next(), !cfg!(target_os = "linux"));
    if name == Some(b"-S") {
        (name, splits) = (words.next(), true);
    }
    match name
        .filter(|name| !name.starts_with(b"-") && !name.iter().any(|it| b"=$'\"".contains(it)))
    {
        Some(name) if in_path(OsStr::from_bytes(name)).is_none() => missing(name),
        Some(_) if !splits && words.next().is_some() => {
            Err("`env` takes all the rest of its first line for one name: write `env -S`".into())
        }
        _ => Ok(()),
    }
}

/// Says why the file at `path` cannot be started, as far as that shows.
pub fn check(path: &Path) -> Result<(), String> {
    if !path.metadata().map_err(|cause| cause.to_string())?.is_file() {
        return Err("it is not a file".into());
    } else if !is_executable(path) {
        return Err("it is not executable: allow that with `chmod +x`, on a disk that is not mounted noexec".into());
    }
    let mut head = Vec::new();
    // A binary need not be readable.
    if File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).is_err() {
        return Ok(());
    }
    let line = head.split(|byte| *byte == b'\n').next().unwrap_or_default();
    let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
    match line.strip_prefix(b"#!") {
        Some(rest) => check_interpreter(rest),
        None if marks.iter().any(|mark| head.starts_with(mark)) => {
            Err("it begins with a byte-order mark: save it as UTF-8 without one".into())
        }
        None if head.contains(&0) => Ok(()),
        None => Err("its first line must name an interpreter, such as #!/bin/sh".into()),
    }
}
