//! The end of what the guest has written to its serial console.
//!
//! QEMU holds it in a ring, so a guest cannot fill the disk. It is moved from there to a file, which
//! begins with the number of the first byte that it keeps.

use crate::{folder, monitor::Monitor};
use std::{fs, io};
use tenure_driver::{Console, MAX_LOG_BYTES};

pub const KEPT_BYTES: usize = 256 * 1024;
const FILE: &str = "console";
const DRAFT: &str = "console.draft";

fn load() -> io::Result<(u64, Vec<u8>)> {
    let file = match fs::read(FILE) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        read => read?,
    };
    let parts = file.split_first_chunk();
    Ok(parts.map(|(first, bytes)| (u64::from_le_bytes(*first), bytes.into())).unwrap_or_default())
}

/// Empties the ring into the file. QEMU has one client at a time, which keeps writers apart.
pub async fn collect(monitor: &mut Monitor) -> io::Result<()> {
    let new = monitor.drain_console(KEPT_BYTES).await?;
    if new.is_empty() {
        return Ok(());
    }
    let (first, mut bytes) = load()?;
    bytes.extend(new);
    let dropped = bytes.len().saturating_sub(KEPT_BYTES);
    let first = first.saturating_add(dropped as u64);
    fs::write(DRAFT, [&first.to_le_bytes(), &bytes[dropped..]].concat())?;
    fs::rename(DRAFT, FILE)
}

pub fn read(from: u64) -> io::Result<Console> {
    let (first, bytes) = load()?;
    let skipped = from.saturating_sub(first).min(bytes.len() as u64);
    let bytes = Vec::from_iter(bytes.into_iter().skip(skipped as usize).take(MAX_LOG_BYTES));
    Ok(Console { next: first.saturating_add(skipped + bytes.len() as u64), bytes })
}

/// A sentence about the last line.
pub fn last_words() -> io::Result<String> {
    let (_, bytes) = load()?;
    Ok(match String::from_utf8_lossy(&bytes).trim().lines().last() {
        Some(line) => format!("Its console ends: {line}"),
        None => "Its console is empty.".into(),
    })
}

pub fn remove() -> io::Result<()> {
    folder::remove(&[FILE, DRAFT])
}
