//! Dates, and the period between two.

use codec::{Decode, Encode};
use serde::{Deserialize, Serialize, Serializer};
use std::{
    fmt,
    str::FromStr,
    time::{Duration, UNIX_EPOCH},
};

const DAY: u64 = 86_400_000;
/// The end of the year 9999, after which RFC 3339 has no dates.
const LATEST: u64 = 253_402_300_799_999;

/// Unix milliseconds, as blocks have them. No two blocks have the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[derive(Encode, Decode, Serialize, Deserialize)]
pub struct Time(pub u64);

impl Time {
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let since = Duration::from_millis(self.0.min(LATEST));
        humantime::format_rfc3339_millis(UNIX_EPOCH + since).fmt(f)
    }
}

/// A whole day in UTC, or a moment, which ends where it begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub begins: Time,
    pub ends: Time,
}

/// Parts a time of day from its zone, which is given in milliseconds ahead of UTC.
fn without_zone(clock: &str) -> Option<(&str, i64)> {
    let Some(place) = clock.find(['+', '-']) else { return Some((clock.trim_end_matches('Z'), 0)) };
    let (clock, zone) = clock.split_at(place);
    let digits = zone[1..].replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2)?;
    let part = |text: &str, limit| text.parse::<u8>().ok().filter(|it| *it < limit).map(i64::from);
    let minutes = part(hours, 24)? * 60 + if minutes.is_empty() { 0 } else { part(minutes, 60)? };
    Some((clock, minutes * if zone.starts_with('-') { -60_000 } else { 60_000 }))
}

fn read(text: &str) -> Option<Date> {
    let (day, clock) = text.split_once(['T', ' ']).unzip();
    let (time, ahead) = without_zone(clock.unwrap_or("00:00"))?;
    let (day, time) = (day.unwrap_or(text), time.trim());
    let seconds = if time.len() == "00:00".len() { ":00" } else { "" };
    let moment = humantime::parse_rfc3339(&format!("{day}T{time}{seconds}Z")).ok()?;
    let millis = u64::try_from(moment.duration_since(UNIX_EPOCH).ok()?.as_millis()).ok()?;
    let begins = millis.saturating_add_signed(-ahead);
    Some(Date { begins: Time(begins), ends: Time(begins + if clock.is_none() { DAY } else { 0 }) })
}

impl FromStr for Date {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        read(&text.trim().to_uppercase())
            .ok_or("that is not a date such as 2027-03-31, or a time such as 2027-03-31T14:30Z")
    }
}

fn in_words<S: Serializer>(time: &Option<Time>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(|time| time.to_string()).serialize(serializer)
}

/// The blocks whose time is at least `from`, and less than `to`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Period {
    /// Absent for the chain's beginning.
    #[serde(serialize_with = "in_words")]
    pub from: Option<Time>,
    /// Absent for the present.
    #[serde(serialize_with = "in_words")]
    pub to: Option<Time>,
}

impl Period {
    /// From the beginning of one date to the end of the other, unless that is no time at all.
    pub fn between(from: Option<Date>, to: Option<Date>) -> Option<Self> {
        let (from, to) = (from.map(|date| date.begins), to.map(|date| date.ends));
        from.zip(to).is_none_or(|(from, to)| from < to).then_some(Self { from, to })
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let or = |time: Option<Time>, word: &str| time.map_or(word.into(), |time| time.to_string());
        write!(f, "from {} until {}", or(self.from, "the chain's beginning"), or(self.to, "now"))
    }
}
