//! One lease at one moment, for those that act on it.

use crate::{journal::Journal, station::Turns, Error, Sight, Station};
use parking_lot::Mutex;
use std::time::{Duration, Instant};
use tenure_client::{
    dial::{DialError, Endpoint},
    Head,
};
use tenure_lease::{Lease, LeaseId};
use tenure_uptime::exchange::{Reply, Request, MAX_BATCH, ROUTE};
use tokio::time::timeout;

/// How long a provider has to clear all the doubts of one round. A provider that could draw a round
/// out would leave an interval unprobed, which is then neither contested nor compared with its claim.
pub(crate) const HEARING: Duration = Duration::from_secs(10);
/// How long a request waits behind those of other leases, for the same reason.
const QUEUEING: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub id: LeaseId,
    pub sight: &'a Sight,
    pub best: Head,
    pub journal: &'a Journal,
    pub station: &'a Station,
    pub turns: &'a Turns,
    /// What is left of [`HEARING`].
    pub hearing: &'a Mutex<Duration>,
}

impl Scene<'_> {
    pub(crate) fn lease(&self) -> &Lease {
        &self.sight.newest
    }

    /// Only what was asked for is looked at, so a provider cannot make signatures pile up.
    pub(crate) async fn ask(&self, request: &Request) -> Result<Reply, Error> {
        let late = |_| DialError::Silent("the provider is slow to answer for other leases".into());
        let _turn = timeout(QUEUEING, self.turns.requests.acquire()).await.map_err(late)?;
        let mut reply: Reply = Endpoint::new(&self.sight.endpoint)?.call(ROUTE, request).await?;
        let wanted = request.from..self.lease().intervals;
        reply.intervals.truncate(MAX_BATCH);
        reply
            .intervals
            .retain(|it| it.beat().is_some_and(|it| wanted.contains(&it.heartbeat.sequence)));
        Ok(reply)
    }

    /// Lets the provider show that another watcher has signed these intervals, before anything is
    /// done about them. They are in order. Tells whether it answered.
    pub(crate) async fn hear_provider(&self, doubts: &[u32]) -> Result<bool, Error> {
        let hearing = async {
            let mut heard_until = 0;
            for &from in doubts {
                if from < heard_until {
                    continue;
                }
                let shown =
                    self.ask(&Request { lease: self.id, from, signatures: Vec::new() }).await?;
                let Some(last) = shown.intervals.last().and_then(|it| it.beat()) else { break };
                heard_until = last.heartbeat.sequence.saturating_add(1);
                let (journal, parties) = (self.journal.clone(), self.lease().parties(self.id));
                self.station.on_disk(move || journal.adopt(&parties, &shown.intervals)).await?;
            }
            Ok(())
        };
        let (left, began) = (*self.hearing.lock(), Instant::now());
        let heard = timeout(left, hearing).await;
        *self.hearing.lock() = left.saturating_sub(began.elapsed());
        match heard {
            Ok(Ok(())) => Ok(true),
            Ok(Err(Error::Dial(_) | Error::FalseHeartbeat(..))) | Err(_) => Ok(false),
            Ok(Err(own)) => Err(own),
        }
    }
}
