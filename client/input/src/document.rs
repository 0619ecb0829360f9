//! TOML and JSON files. An error gives the place and the key, and leaves out the line's value: the
//! file may hold a secret, or be a key file that was named by mistake.

use crate::{quotable, read_text, shown_path, MIB};
use serde::de::DeserializeOwned;
use std::path::Path;

const MAX_TOML_BYTES: u64 = MIB;
const MAX_KEY_BYTES: usize = 60;

/// A JSON file, as [`read_text`] reads it.
pub fn read_json<T: DeserializeOwned>(path: &Path, limit: u64) -> Result<T, String> {
    serde_json::from_str(&read_text(path, limit)?).map_err(|error| {
        let (name, cause) = (shown_path(path), without_values(&error.to_string()));
        match error.is_data() {
            true => format!("{name}: {cause}"),
            false => format!("{name} is not JSON: {cause}"),
        }
    })
}

/// A TOML file, as [`read_text`] reads it.
pub fn read_toml<T: DeserializeOwned>(path: &Path) -> Result<T, String> {
    let text = read_text(path, MAX_TOML_BYTES)?;
    toml::from_str(&text).map_err(|error| {
        let place = error.span().and_then(|span| place(&text, span.start)).unwrap_or_default();
        let cause = without_values(&error.message().trim().replace('\n', ": "));
        let hint = nearest(error.message()).map(|key| format!(". Did you mean `{key}`?"));
        format!("{}: {place}{cause}{}", shown_path(path), hint.unwrap_or_default())
    })
}

/// A message of serde's, which quotes each string that is of the wrong type or value.
pub fn without_values(message: &str) -> String {
    let parts = message
        .split_once(": string \"")
        .and_then(|(before, rest)| Some((before, rest.rsplit_once("\", expected ")?.1)));
    match parts {
        Some((before, expected)) => quotable(&format!("{before}: a string, expected {expected}")),
        None => quotable(message),
    }
}

/// The line and column of a byte, with the line's key or table.
fn place(text: &str, at: usize) -> Option<String> {
    let before = text.get(..at)?;
    let begins = before.rfind('\n').map_or(0, |end| end + 1);
    let (number, column) = (before.matches('\n').count() + 1, before[begins..].chars().count() + 1);
    let line = text[begins..].lines().next().unwrap_or_default().trim();
    let key = match line.split_once('=') {
        // Base64 ends in `=`.
        Some((key, value)) if !value.trim_start_matches('=').is_empty() => key.trim(),
        None if line.starts_with('[') && line.ends_with(']') => line,
        _ => "",
    };
    let is_plain = key.chars().all(|it| it.is_ascii_alphanumeric() || "._-[]".contains(it));
    Some(match is_plain && (1..=MAX_KEY_BYTES).contains(&key.len()) {
        true => format!("line {number}, column {column}, at `{}`: ", quotable(key)),
        false => format!("line {number}, column {column}: "),
    })
}

/// What was meant in serde's "unknown field `a`, expected one of `b`, `c`".
fn nearest(message: &str) -> Option<&str> {
    let (unknown, known) = message.strip_prefix("unknown field `")?.rsplit_once("`, expected ")?;
    let unknown = Some(unknown.to_lowercase()).filter(|it| it.len() <= MAX_KEY_BYTES)?;
    let known = known.split('`').skip(1).step_by(2);
    known.min_by_key(|known| strsim::damerau_levenshtein(&unknown, known))
}
