//! The names of services, volumes and networks.

const MAX_NAME_BYTES: usize = 63;

/// Whether Compose allows this name, and a host name can be made of it.
pub fn is_name(name: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        && name.bytes().any(|byte| byte.is_ascii_alphanumeric())
}

/// A name as one label of a host name that begins with a letter: `My_db` gives `my-db`, and
/// `3proxy` gives `x3proxy`.
pub fn label(name: &str) -> String {
    let plain = name.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let plain = plain.trim_matches('-');
    let lead = if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "x" };
    let mut label = format!("{lead}{plain}");
    label.truncate(MAX_NAME_BYTES);
    label.trim_end_matches('-').into()
}
