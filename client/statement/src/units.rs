//! Amounts as an accountant reads them.

use codec::{Decode, Encode};
use serde::{de::Error, Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, iter, ops};
use tenure_lease::Balance;

/// Millionths of an XUSD or an XE, with a sign. It is shown in whole units, in JSON too.
///
/// Sums saturate: no real supply comes near the limit, and a lying node must not cause a panic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct Units(pub i128);

impl Units {
    pub const ZERO: Self = Self(0);
}

impl From<Balance> for Units {
    fn from(micro: Balance) -> Self {
        Self(micro.try_into().unwrap_or(i128::MAX))
    }
}

impl ops::Add for Units {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl ops::Sub for Units {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl iter::Sum for Units {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::ZERO, ops::Add::add)
    }
}

impl fmt::Display for Units {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        write!(f, "{sign}{}", tenure_input::show_amount(self.0.unsigned_abs()))
    }
}

impl Serialize for Units {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Units {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let read = |digits| tenure_input::amount(digits).map(Self::from).map_err(D::Error::custom);
        match text.strip_prefix('-') {
            Some(digits) => Ok(Self::ZERO - read(digits)?),
            None => read(&text),
        }
    }
}
