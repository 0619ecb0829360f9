//! Taking objections to the chain, from the heartbeat key's own account.

use crate::{journal::Journal, Error, Event, Policy, Review};
use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attestation::system_time;
use tenure_client::{calls::uptime_claims, Call, Chain, Head, Key, Outbox, Wait};
use tenure_lease::{Lease, LeaseId, Status};
use tokio::task::JoinSet;

/// How long before a transaction is tried again.
const PAUSE: Duration = Duration::from_secs(30);

pub(crate) struct Contests {
    chain: Chain,
    outbox: Arc<Outbox>,
    enabled: bool,
    /// Transactions run beside the heartbeats, which must not wait for a block.
    sending: JoinSet<Option<Event>>,
    /// When each epoch's contest, or with `None` the report of an equivocation, was last sent.
    tried: HashMap<Option<u32>, Instant>,
    looked_at: Head,
}

impl Contests {
    pub(crate) fn new(chain: Chain, key: Key, policy: Policy) -> Self {
        let (outbox, enabled) = (
            Arc::new(Outbox::new(chain.clone(), key)),
            policy.contest_failures || policy.review == Review::Contest,
        );
        Self {
            chain,
            outbox,
            enabled,
            sending: JoinSet::new(),
            tried: HashMap::new(),
            looked_at: Head::default(),
        }
    }

    /// Sends what is due as of `best`, and returns how earlier transactions ended.
    pub(crate) async fn raise(
        &mut self,
        journal: &Journal,
        id: LeaseId,
        lease: &Lease,
        best: Head,
    ) -> Result<Vec<Event>, Error> {
        if std::mem::replace(&mut self.looked_at, best) != best {
            self.tried.retain(|_, at| at.elapsed() < PAUSE);
            if let Some([first, second]) =
                journal.conflict(&id)?.filter(|_| lease.accuser.is_none())
            {
                self.send(None, uptime_claims::report_equivocation(id, first, second));
            }
            for epoch in self.due(journal, id, lease, best).await? {
                self.send(Some(epoch), uptime_claims::contest(id, epoch));
            }
        }
        Ok(std::iter::from_fn(|| self.sending.try_join_next()).flatten().flatten().collect())
    }

    async fn due(
        &self,
        journal: &Journal,
        id: LeaseId,
        lease: &Lease,
        best: Head,
    ) -> Result<BTreeSet<u32>, Error> {
        if !self.enabled {
            return Ok(BTreeSet::new());
        }
        let (cadence, mut objections) = (lease.rules.cadence, Vec::new());
        for (index, claim) in self.chain.unpaid_claims(&id, lease, best).await? {
            let open =
                claim.counts.weak > 0 && !claim.countersigned && best.number < claim.closes_at;
            if let Some(frame) = lease.frame(id, index).filter(|_| open) {
                objections.extend(journal.objections(&id, frame.span.range(), true)?);
            }
        }
        if lease.status == Status::Active {
            let now = system_time();
            let begun = lease.timeline().begun_by(now).min(lease.intervals);
            // While the sentinels can still report, a decoy that fools them would cost the bond.
            let judged = |sequence: &u32| {
                let span = cadence.epoch(cadence.epoch_of(*sequence), lease.intervals);
                span.is_some_and(|span| lease.probe_by(span) < now)
            };
            let unclaimed = journal.objections(&id, lease.claimed..begun, false)?;
            objections.extend(unclaimed.into_iter().filter(judged));
        }
        let mut due = BTreeSet::new();
        for epoch in objections
            .into_iter()
            .map(|sequence| cadence.epoch_of(sequence))
            .collect::<BTreeSet<_>>()
        {
            let reviews = self.chain.dispute(&id, cadence.claim_of(epoch), best).await?.reviews;
            let done = reviews.iter().filter(|review| review.epoch == epoch).any(|review| {
                review.decided || review.verdict.is_some() || review.contest.is_some()
            });
            due.extend((!done).then_some(epoch));
        }
        Ok(due)
    }

    fn send(&mut self, epoch: Option<u32>, call: Call) {
        if self.tried.contains_key(&epoch) {
            return;
        }
        self.tried.insert(epoch, Instant::now());
        let outbox = self.outbox.clone();
        self.sending.spawn(async move {
            match outbox.send(call, Wait::Final).await {
                Ok(_) => epoch.map(|epoch| Event::Contested { epoch }),
                Err(cause) => Some(Event::Warning {
                    message: format!("cannot dispute from the heartbeat key's account: {cause}"),
                }),
            }
        });
    }
}
