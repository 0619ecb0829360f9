//! One lease at one moment, for those that act on it.

use crate::{journal::Journal, station::Turns, Error, Sight, Station};
use std::time::Duration;
use tenure_client::{dial::Endpoint, Head};
use tenure_lease::{Lease, LeaseId};
use tenure_uptime::exchange::{Reply, Request, MAX_BATCH, ROUTE};

/// How long a provider has to clear all doubts.
const HEARING: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub id: LeaseId,
    pub sight: &'a Sight,
    pub best: Head,
    pub journal: &'a Journal,
    pub station: &'a Station,
    pub turns: &'a Turns,
}

impl Scene<'_> {
    pub(crate) fn lease(&self) -> &Lease {
        &self.sight.newest
    }

    /// Only what was asked for is looked at, so a provider cannot make signatures pile up.
    pub(crate) async fn ask(&self, request: &Request) -> Result<Reply, Error> {
        let _turn = self.turns.requests.acquire().await;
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
        match tokio::time::timeout(HEARING, hearing).await {
            Ok(Ok(())) => Ok(true),
            Ok(Err(Error::Dial(_) | Error::FalseHeartbeat(..))) | Err(_) => Ok(false),
            Ok(Err(own)) => Err(own),
        }
    }
}
