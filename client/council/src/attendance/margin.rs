//! How far a group is from its threshold.

use serde::Serialize;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Margin {
    pub seats: usize,
    pub needed: usize,
    /// Those that are seen to do their part.
    pub able: usize,
    /// Those of which the node cannot tell.
    pub unknown: usize,
    /// How many more may fail, at the least. It is negative if too few are seen.
    pub spare: i64,
}

impl Margin {
    /// Each seat has whether it is able, if that is known.
    pub(super) fn of(seats: impl IntoIterator<Item = Option<bool>>, needed: usize) -> Self {
        let seats = Vec::from_iter(seats);
        let count = |state| seats.iter().filter(|seat| **seat == state).count();
        let (able, unknown) = (count(Some(true)), count(None));
        Self { seats: seats.len(), needed, able, unknown, spare: able as i64 - needed as i64 }
    }
}

impl fmt::Display for Margin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { seats, needed, able, unknown, spare } = *self;
        write!(f, "{able} of {seats} can be counted on, and it takes {needed}. ")?;
        match (spare, unknown) {
            (..0, _) if able + unknown < needed => write!(f, "That is {} too few.", -spare),
            (0, 0) => f.write_str("No more may fail."),
            (_, 0) => write!(f, "{spare} more may fail."),
            _ => write!(f, "The node cannot tell of {unknown}."),
        }
    }
}
