//! Reads values and files as people type and save them. Each error names the cause.

mod document;
mod file;
mod program;
mod quantity;
mod secret;
mod shown;

pub use document::{read_json, read_toml, without_values};
pub use file::{bytes_of, encoding_of, read_bytes, read_text, text_of, KIB, MIB};
pub use program::{ProgramName, PROGRAM};
pub use quantity::{
    amount, capacity, cores, count, duration_secs, gibibytes, memory_gibibytes, multiplier,
    show_amount, show_duration, speed, xe_amount,
};
pub use secret::{is_well_known, read_passwords, Secret, MAX_SECRET_BYTES};
pub use shown::{
    escaped, has_phrase, looks_secret, printable, quotable, shown_path, shown_url, without_secrets,
};

use sp_core::crypto::{AccountId32, Ss58Codec};

/// The lower-case digits of hex in either case, with or without `0x` and spaces.
pub fn hex_digits(text: &str) -> Result<String, String> {
    let digits: String = text.split_whitespace().collect::<String>().to_lowercase();
    let digits = digits.strip_prefix("0x").unwrap_or(&digits);
    match digits.chars().find(|digit| !digit.is_ascii_hexdigit()) {
        Some(other) => Err(format!("{other:?} is not a hex digit")),
        None => Ok(digits.into()),
    }
}

/// The bytes of [`hex_digits`].
pub fn hex_bytes(text: &str) -> Result<Vec<u8>, String> {
    let digits = hex_digits(text)?;
    hex::decode(&digits).map_err(|_| format!("{} hex digits do not make whole bytes", digits.len()))
}

/// Exactly `N` bytes, as [`hex_bytes`] reads them.
pub fn hex<const N: usize>(text: &str) -> Result<[u8; N], String> {
    let wrong_length =
        |bytes: Vec<u8>| format!("expected {} hex digits, found {}", 2 * N, 2 * bytes.len());
    hex_bytes(text)?.try_into().map_err(wrong_length)
}

/// The digits of a lease's hash, or at least its first 8.
pub fn lease_digits(text: &str) -> Result<String, String> {
    let digits = hex_digits(text)?;
    let wrong = format!("expected 8 to 64 hex digits, found {}", digits.len());
    (8..=64).contains(&digits.len()).then_some(digits).ok_or(wrong)
}

/// `0x` and lower-case hex.
pub fn to_hex(bytes: &[u8]) -> String {
    format!("0x{}", hex::encode(bytes))
}

/// An account in hex, or in SS58 with any network prefix.
pub fn account(text: &str) -> Result<AccountId32, String> {
    let ss58 = AccountId32::from_ss58check_with_version(text.trim()).map(|(account, _)| account);
    ss58.or_else(|_| hex::<32>(text).map(Into::into)).map_err(|cause| {
        format!("neither an SS58 address with a good checksum nor a key in hex ({cause})")
    })
}
