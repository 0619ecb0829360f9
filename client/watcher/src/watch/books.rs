//! Keeping the journal whole, and no larger than it must be.

use super::{Feed, Watch};
use crate::{Error, Event, Sight};
use tenure_evidence::Keeper;

impl Watch {
    /// Takes in what this machine's other watcher knows, and drops what has been paid.
    pub(super) async fn keep_books(&mut self, sight: &Sight) -> Result<(), Error> {
        let (id, cadence, until) = (self.id, sight.newest.rules.cadence, sight.paid_until);
        if self.may_lack_evidence {
            let (folder, keeper) = match &self.feed {
                Feed::Own { agent } => (agent.clone(), Keeper::Agent),
                Feed::Agent { by_hand, .. } => (by_hand.clone(), Keeper::Watcher),
            };
            let (journal, begun) =
                (self.journal.clone(), sight.newest.timeline().begun_by(self.station.now()));
            let resumed = self.station.on_disk(move || {
                let trouble = journal.take_over(&id, (&folder, keeper), (cadence, begun))?;
                Ok((trouble, journal.resume_at(&id, cadence)?))
            });
            let (trouble, next) = resumed.await?;
            (self.may_lack_evidence, self.pruned_until, self.exchange.next) = (false, 0, next);
            trouble.into_iter().for_each(|message| self.emit(Event::Warning { message }));
        }
        if until > self.pruned_until {
            let journal = self.journal.clone();
            self.station.on_disk(move || journal.prune(&id, until)).await?;
            (self.pruned_until, self.exchange.next) = (until, self.exchange.next.max(until));
        }
        Ok(())
    }
}
