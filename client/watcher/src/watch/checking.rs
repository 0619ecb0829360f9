//! The speed checks. Each runs beside the rounds, so that a slow one holds up no heartbeat.

use super::Watch;
use crate::{speed::Check, station::Turns, Error, Event, Sight};
use std::sync::Arc;
use tenure_speed_check::{chance, Mode};

impl Watch {
    /// Draws whether an interval whose probe has passed gets a check, and starts it.
    pub(super) fn draw_check(&mut self, sight: &Sight, turns: &Arc<Turns>, sequence: u32) {
        let (lease, policy) = (&sight.newest, self.journal.policy());
        let chance = chance(lease.rules.cadence.interval_secs, policy.speed_check_secs);
        let is_due = policy.speed_check != Mode::Off && rand::random::<f64>() < chance;
        if !is_due || !self.checks.is_empty() || self.is_stood_in_for() {
            return;
        }
        let check = Check::new(self.id, lease, &sight.standing, &sight.endpoint);
        let Some(check) = check.filter(|check| check.job.held) else { return };
        let (journal, station, turns) = (self.journal.clone(), self.station.clone(), turns.clone());
        self.checks.spawn(async move {
            let _turn = turns.checks.acquire().await;
            let report = match check.ask(journal.key(), journal.folder()).await {
                Ok(answer) => station.judge(answer).await?,
                Err(unanswered) => unanswered.into(),
            };
            Ok((sequence, report))
        });
    }

    /// Notes a check that has ended.
    pub(super) async fn collect_check(&mut self, sight: &Sight) -> Result<(), Error> {
        let Some(ended) = self.checks.try_join_next() else { return Ok(()) };
        let ((sequence, report), journal, id) = (ended??, self.journal.clone(), self.id);
        self.emit(Event::SpeedChecked(report.clone()));
        let terms = sight.standing.speed;
        let change =
            self.station.on_disk(move || journal.note_check(&id, sequence, (&report, terms)));
        change.await?.into_iter().for_each(|event| self.emit(event));
        Ok(())
    }
}
