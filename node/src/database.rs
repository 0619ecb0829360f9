//! Refusing a chain database that a newer build has written. ParityDB would open it and write to it.

use sc_service::config::DatabaseSource;

/// The version that the ParityDB in `Cargo.lock` writes. It does not export the number.
const VERSION: u32 = 8;

pub fn ensure_known(source: &DatabaseSource) -> Result<(), String> {
    let Some(folder) = source.path() else { return Ok(()) };
    // ParityDB makes a file that is missing, and reports one that is damaged.
    let metadata = tenure_input::read_text(&folder.join("metadata")).unwrap_or_default();
    match metadata.lines().find_map(|line| line.strip_prefix("version=")?.parse::<u32>().ok()) {
        Some(found) if found > VERSION => Err(format!(
            "{} has version {found}, and this version of tenure knows only version {VERSION}: upgrade it",
            folder.display()
        )),
        _ => Ok(()),
    }
}
