//! Text files, whichever editor saved them.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8};
use std::{fs::File, io::Read, path::Path};

/// The largest file that is read. A chain spec with its runtime is a few mebibytes.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// A file, exactly as it is.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let name = path.display();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(format!("{name} is larger than 256 MiB"));
    }
    Ok(bytes)
}

/// A UTF-8 or UTF-16 file, with or without a byte-order mark, with its line ends made `\n`.
pub fn read_text(path: &Path) -> Result<String, String> {
    let (name, bytes) = (path.display(), read_bytes(path)?);
    // All of these files begin with an ASCII character, which gives unmarked UTF-16 away.
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [0, 1..=127, ..] => (UTF_16BE, 0),
        [1..=127, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text =
        text.ok_or_else(|| format!("{name} is not valid {}: save it as UTF-8", encoding.name()))?;
    match text.as_bytes().contains(&b'\r') {
        true => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        false => Ok(text.into_owned()),
    }
}

/// A TOML file, as [`read_text`] reads it.
pub fn read_toml<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T, String> {
    toml::from_str(&read_text(path)?)
        .map_err(|error| format!("{}: {}", path.display(), explain(error)))
}

/// Adds a suggestion to serde's "unknown field `a`, expected one of `b`, `c`".
fn explain(error: toml::de::Error) -> String {
    let mut names = error.message().split('`').skip(1).step_by(2);
    let unknown = names.next().filter(|_| error.message().starts_with("unknown field"));
    let nearest = unknown.and_then(|unknown| {
        names.min_by_key(|known| strsim::damerau_levenshtein(&unknown.to_lowercase(), known))
    });
    format!("{error}{}", nearest.map(|key| format!("Did you mean `{key}`?")).unwrap_or_default())
}
