//! Standard output, and what has become of all that was written to it.
//!
//! A failed write does not end a command by itself: a watcher that stopped for its log's sake would
//! harm its lease. It is said at once, and decides the exit code.

use crate::page;
use std::{
    io::{stderr, stdout, ErrorKind, Write},
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        OnceLock,
    },
};

static FAILED: AtomicBool = AtomicBool::new(false);
static FIELD_FOUND: AtomicBool = AtomicBool::new(false);
static FIELD_ABSENT: OnceLock<String> = OnceLock::new();

/// Tells the person at the terminal, and no script.
pub fn say(text: impl std::fmt::Display) {
    match page::current() {
        Some(page) => page.say(text.to_string()),
        None => drop(writeln!(stderr(), "{text}")),
    }
}

/// Writes to standard output, and tells whether to go on. A reader that has left is no failure.
pub fn write(bytes: impl AsRef<[u8]>) -> bool {
    let mut out = stdout().lock();
    let Err(cause) = out.write_all(bytes.as_ref()).and_then(|()| out.flush()) else { return true };
    if cause.kind() != ErrorKind::BrokenPipe && !FAILED.swap(true, Relaxed) {
        say(format!("error: cannot write to standard output: {cause}"));
    }
    false
}

/// Writes what `--field` has picked. Of a stream of records, it is enough that one has the field.
pub fn write_field(picked: Result<String, String>) -> bool {
    match picked {
        Ok(lines) => {
            FIELD_FOUND.store(true, Relaxed);
            write(lines)
        }
        Err(absent) => {
            FIELD_ABSENT.get_or_init(|| absent);
            true
        }
    }
}

pub fn has_failed() -> bool {
    FAILED.load(Relaxed)
}

/// Why `--field` has printed nothing, if it has not.
pub fn absent_field() -> Option<&'static str> {
    FIELD_ABSENT.get().filter(|_| !FIELD_FOUND.load(Relaxed)).map(String::as_str)
}
