//! The speed checks' verdicts, and the intervals that they kept from being signed.

use super::Journal;
use crate::{Error, Event};
use std::path::Path;
use tenure_evidence::{Rows, Source, Table, Writer};
use tenure_lease::speed::SpeedTerms;
use tenure_speed_check::{Mode, Record, Report};
use tenure_uptime::LeaseId;

/// Whether each of the newest checks that count has passed, by the interval in which it began.
pub(super) const CHECKS: Table<bool> = Table::new(35);
/// These are not failed probes: the workload was up, so a contest would lose its bond.
pub(super) const WITHHELD: Table<()> = Table::new(36);

pub(super) fn record(rows: &Rows<impl Source>, id: &LeaseId) -> Result<Record, Error> {
    let checks = rows.range(&CHECKS, id, 0..u32::MAX, usize::MAX)?;
    Ok(Record(checks.into_iter().map(|(_, passed)| passed).collect()))
}

pub(super) fn is_withheld(
    rows: &Rows<impl Source>,
    id: &LeaseId,
    sequence: u32,
) -> Result<bool, Error> {
    Ok(rows.get(&WITHHELD, id, sequence)?.is_some())
}

pub(super) fn add(rows: &mut Writer, id: &LeaseId, at: u32, passed: bool) -> Result<(), Error> {
    rows.put(&CHECKS, id, at, &passed)?;
    let oldest = rows.numbers(&CHECKS, id)?.into_iter().nth_back(Record::LENGTH - 1);
    Ok(rows.remove(&CHECKS, id, 0..oldest.unwrap_or(0))?)
}

impl Journal {
    pub(crate) fn folder(&self) -> &Path {
        self.store.folder()
    }

    /// Whether the signing was stopped when this interval was probed.
    pub fn is_withheld(&self, id: &LeaseId, sequence: u32) -> Result<bool, Error> {
        is_withheld(&self.store.read()?, id, sequence)
    }

    /// Notes a check that began in interval `sequence`, and tells if that stops or resumes the signing.
    pub fn note_check(
        &self,
        id: &LeaseId,
        sequence: u32,
        (report, terms): (&Report, SpeedTerms),
    ) -> Result<Option<Event>, Error> {
        let mode = match self.policy.speed_check {
            // A provider that took a demand for speed must let it be checked.
            Mode::Try if terms.min_score > 0 => Mode::Require,
            asked => asked,
        };
        self.store.write(|rows| {
            let before = record(rows, id)?;
            if let Some(passed) = before.entry(report.verdict, mode) {
                add(rows, id, sequence, passed)?;
            }
            Ok(match (before.stops_signing(mode), record(rows, id)?.stops_signing(mode)) {
                (false, true) => {
                    Some(Event::TooSlow { cause: report.cause.clone().unwrap_or_default() })
                }
                (true, false) => Some(Event::SpeedRecovered),
                _ => None,
            })
        })
    }
}
