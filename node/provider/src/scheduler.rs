//! Running each due step once at a time, with a pause before it is tried again.

use crate::{
    book::Page,
    plan::{Facts, Step},
    snapshot::{Entry, Snapshot},
    twin::Clearance,
    Error, Provider, LOG,
};
use codec::Encode;
use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attest::GatherError;
use tenure_attestation::{system_time, Nanos};
use tenure_input::to_hex;
use tenure_lease::LeaseId;
use tokio::{sync::watch, task::JoinSet};

const TICK: Duration = Duration::from_millis(100);
/// Long enough for the snapshot to show what a step did.
const PAUSE: Duration = Duration::from_secs(3);
/// A workload gets one health check for each interval, however long that is.
const NO_SECOND_CHANCE: Duration = Duration::from_secs(3_600);

impl Provider {
    pub(crate) async fn schedule(self: &Arc<Self>, cleared: watch::Receiver<Option<Clearance>>) {
        let mut tasks = JoinSet::new();
        // Each step that is running, or is paused until some time.
        let mut busy: HashMap<Vec<u8>, Option<Instant>> = HashMap::new();
        let mut sole_since = None;
        loop {
            tokio::time::sleep(TICK).await;
            while let Some(ended) = tasks.try_join_next() {
                // A step that has panicked could never run again, so the node stops instead.
                let (key, pause) =
                    ended.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()));
                busy.insert(key, Some(Instant::now() + pause));
            }
            busy.retain(|_, until| until.is_none_or(|until| until > Instant::now()));

            let snapshot = self.snapshot.borrow().clone();
            let clear = |chain: &Arc<Snapshot>| {
                cleared.borrow().as_ref().is_some_and(|clear| clear.covers(chain))
            };
            let Some(chain) = snapshot.filter(clear) else {
                sole_since = None;
                continue;
            };
            let (now, ours) =
                (system_time(), chain.endpoint() == Some(&self.settings.offer.endpoint));
            sole_since = ours.then(|| sole_since.unwrap_or(now));
            let due = self.due(&chain, now, sole_since).unwrap_or_else(|error| {
                log::error!(target: LOG, "{error}");
                Vec::new()
            });
            for (id, step) in due {
                let key = (id, step).encode();
                if !busy.contains_key(&key) {
                    busy.insert(key.clone(), None);
                    let (provider, chain) = (self.clone(), chain.clone());
                    tasks.spawn(async move {
                        (key, pause_after(id, step, provider.take(id, step, &chain, now).await))
                    });
                }
            }
        }
    }

    fn due(
        &self,
        chain: &Snapshot,
        now: Nanos,
        sole_since: Option<Nanos>,
    ) -> Result<Vec<(LeaseId, Step)>, Error> {
        let listed = chain.listing.as_ref().map(|listing| (&listing.offer, listing.open));
        let published = listed.map_or(!self.settings.open, |listed| {
            listed == (&self.settings.offer, self.settings.open)
        });
        let mut due = Vec::from_iter((!published).then_some((LeaseId::default(), Step::Publish)));
        let Some(sole_since) = sole_since else { return Ok(due) };

        let pages: HashMap<_, _> = self.book.pages()?.into_iter().collect();
        let (no_entry, no_page) = (Entry::default(), Page::default());
        for &id in chain.leases.keys().chain(pages.keys()).collect::<BTreeSet<_>>() {
            let (entry, page) =
                (chain.leases.get(&id).unwrap_or(&no_entry), pages.get(&id).unwrap_or(&no_page));
            let (healthy, leave_when_contested) =
                (self.healthy.lock().contains(&id), self.settings.leave_when_contested);
            let facts =
                Facts { id, chain, entry, page, now, sole_since, healthy, leave_when_contested };
            due.extend(facts.plan().into_iter().map(|step| (id, step)));
        }
        Ok(due)
    }
}

fn pause_after(id: LeaseId, step: Step, outcome: Result<(), Error>) -> Duration {
    let Err(error) = outcome else { return PAUSE };
    match step {
        Step::Publish => log::warn!(target: LOG, "Cannot publish the offer: {error}"),
        _ => log::warn!(target: LOG, "Lease {}: {step:?} failed: {error}", to_hex(&id)),
    }
    match (step, error) {
        (Step::Beat(_), Error::Driver(_)) => NO_SECOND_CHANCE,
        (_, Error::Gather(GatherError::NoQuorum { retry: Some(wait), .. })) => {
            Duration::from_secs(wait.0.into())
        }
        _ => PAUSE,
    }
}
