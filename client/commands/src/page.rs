//! The page that this thread's command runs for, under `tenure console`.
//!
//! What a command says, asks and prints then goes there, and its key and files come from there.

use std::{cell::OnceCell, path::Path, sync::Arc};
use tenure_actions::Page;

thread_local! {
    static PAGE: OnceCell<Arc<Page>> = const { OnceCell::new() };
}

/// For the rest of this thread's life.
pub fn open(page: Arc<Page>) {
    PAGE.with(|own| drop(own.set(page)));
}

pub fn current() -> Option<Arc<Page>> {
    PAGE.with(|own| own.get().cloned())
}

/// A file that a flag names. A page sends the text instead, and never reaches the disk.
pub fn read_text(file: &Path, limit: u64) -> Result<String, String> {
    let Some(page) = current() else { return tenure_input::read_text(file, limit) };
    let text = file.to_str().and_then(|name| page.files.get(name)).ok_or("it was not given")?;
    tenure_input::text_of(&tenure_input::bytes_of(text.as_bytes(), "it", limit)?, "it")
}
