//! The probe of each interval, and what is known of the interval before.

use super::Watch;
use crate::{station::Turns, Error, Event, Pulse, Sight};
use std::sync::Arc;
use tenure_lease::Status;

impl Watch {
    pub(super) async fn probe_once(
        &mut self,
        sight: &Sight,
        turns: &Arc<Turns>,
    ) -> Result<(), Error> {
        let (lease, last) = (&sight.newest, self.probed.map(|(last, _)| last));
        // A clock that was ahead is followed back.
        let due = |now| lease.timeline().interval_at(now).filter(|it| Some(*it) != last);
        if due(self.station.now()).is_none() {
            return Ok(());
        }
        let turn = turns.probes.acquire().await;
        let Some(sequence) = due(self.station.now()) else { return Ok(()) };
        // With no block since the last probe, the fault may be this machine's link.
        let best = self.station.heads().best;
        let online = std::mem::replace(&mut self.probed_at, best) != best && last.is_some();

        if let Some(last) = last.filter(|last| *last < sequence && *last < lease.intervals) {
            let [epoch, new] = [last, sequence].map(|it| lease.rules.cadence.epoch_of(it));
            if epoch != new || sequence >= lease.intervals {
                self.emit(Event::Epoch { epoch });
            }
            let served = self.exchange.served(last).filter(|served| *served || online);
            if let Some(served) = served.filter(|_| lease.status == Status::Active) {
                self.audience.pulse(Pulse::Interval { served });
                if !served {
                    self.journal.note_unserved(&self.id, last);
                }
            }
        }
        if sequence >= lease.intervals || lease.status != Status::Active {
            // The workload is gone, so the last result stands for whatever is still to be reviewed.
            let passed = self.probed.map_or(!self.probe.applies_to(lease), |(_, passed)| passed);
            self.probed = Some((sequence, passed));
            return Ok(());
        }
        let result = Box::pin(self.probe.run((&self.id, lease), &sight.endpoint, sequence)).await;
        drop(turn);
        let (journal, id, passed) = (self.journal.clone(), self.id, result.is_ok());
        self.station.on_disk(move || journal.note_probe(&id, sequence, passed)).await?;
        let signs = passed && !self.journal.is_withheld(&id, sequence)?;
        self.probed = Some((sequence, signs));
        self.guard.note_probe(passed, online);
        self.audience.pulse(Pulse::Probed(result.clone()));
        if let Err(cause) = result {
            self.emit(Event::ProbeFailed { sequence, cause });
            return Ok(());
        } else if !signs {
            self.audience.pulse(Pulse::Withheld);
        }
        self.draw_check(sight, turns, sequence);
        Ok(())
    }
}
