//! Text files, whichever editor saved them. Each caller gives the most that such a file can need.

use crate::shown_path;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8};
use std::{fs::File, io::Read, path::Path};

pub const KIB: u64 = 1 << 10;
pub const MIB: u64 = 1 << 20;

/// What has a NUL within this many bytes is no text, and is not read to a large limit to find that.
const TRIAL_BYTES: u64 = MIB;

fn open(path: &Path, limit: u64) -> Result<(File, String), String> {
    let name = shown_path(path);
    let file = File::open(path).map_err(|cause| format!("cannot read {name}: {cause}"))?;
    match file.metadata().is_ok_and(|found| found.is_file() && found.len() > limit) {
        true => Err(too_large(&name, limit)),
        false => Ok((file, name)),
    }
}

fn too_large(name: &str, limit: u64) -> String {
    match limit % MIB {
        0 => format!("{name} is larger than {} MiB", limit / MIB),
        _ => format!("{name} is larger than {} KiB", limit / KIB),
    }
}

/// A file, exactly as it is.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let (file, name) = open(path, limit)?;
    bytes_of(file, &name, limit)
}

/// The same of a stream, such as standard input.
pub fn bytes_of(source: impl Read, name: &str, limit: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = source.take(limit.saturating_add(1)).read_to_end(&mut bytes);
    match read.map_err(|cause| format!("cannot read {name}: {cause}"))? as u64 > limit {
        true => Err(too_large(name, limit)),
        false => Ok(bytes),
    }
}

/// A file, as [`text_of`] reads it.
pub fn read_text(path: &Path, limit: u64) -> Result<String, String> {
    let (mut file, name) = open(path, limit)?;
    let start = bytes_of((&mut file).take(TRIAL_BYTES), &name, limit)?;
    if (start.len() as u64) < TRIAL_BYTES {
        return text_of(&start, &name);
    }
    if limit > TRIAL_BYTES && encoding_of(&start).0.decode(&start).0.contains('\0') {
        return Err(format!("{name} is not a text file"));
    }
    text_of(&bytes_of(start.as_slice().chain(file), &name, limit)?, &name)
}

/// The encoding of a text that begins so, and the length of its byte-order mark.
pub fn encoding_of(start: &[u8]) -> (&'static Encoding, usize) {
    // All of these files begin with an ASCII character, which gives unmarked UTF-16 away.
    Encoding::for_bom(start).unwrap_or(match start {
        [0, 1..=127, ..] => (UTF_16BE, 0),
        [1..=127, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    })
}

/// UTF-8 or UTF-16, with or without a byte-order mark, with its line ends made `\n`.
pub fn text_of(bytes: &[u8], name: &str) -> Result<String, String> {
    let (encoding, mark) = encoding_of(bytes);
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text =
        text.ok_or_else(|| format!("{name} is not valid {}: save it as UTF-8", encoding.name()))?;
    match text.as_bytes().contains(&b'\r') {
        true => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        false => Ok(text.into_owned()),
    }
}
