//! Saying why a promise was broken.

use crate::Outcome;

pub(super) fn plain<T>(outcome: Outcome<T>) -> Result<T, String> {
    outcome.map_err(|failure| failure.0)
}

pub(super) fn demand(holds: bool, otherwise: &str) -> Result<(), String> {
    holds.then_some(()).ok_or(otherwise.into())
}
