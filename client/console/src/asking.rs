//! What every report's route needs: reading its path and query, and cutting its list into pages.

use axum::{
    extract::{rejection::PathRejection, Path},
    Json,
};
use tenure_refusal::Refusal;

/// How many entries a page of a list has.
pub const PAGE: u32 = 50;

pub type Answer<T> = Result<Json<T>, Refusal>;
/// The part of a path that names a lease or an account.
pub type Name = Result<Path<String>, PathRejection>;

pub fn from_path<T>(name: Name, read: fn(&str) -> Result<T, String>) -> Result<T, Refusal> {
    read(&name.map_err(Refusal::bad_request)?).map_err(Refusal::bad_request)
}

pub fn optional<T>(
    text: Option<String>,
    read: fn(&str) -> Result<T, String>,
) -> Result<Option<T>, Refusal> {
    text.as_deref().map(read).transpose().map_err(Refusal::bad_request)
}

/// Cuts a page to size. If there is more, returns the key that the next page comes after.
pub fn next<Key: Clone, Entry>(page: &mut Vec<(Key, Entry)>) -> Option<Key> {
    (page.len() > PAGE as usize).then(|| page.truncate(PAGE as usize))?;
    page.last().map(|(key, _)| key.clone())
}
