//! Taking objections to the chain.

use crate::{
    journal::Journal,
    sender::{Move, Sender},
    Error, Policy, Review,
};
use std::collections::BTreeSet;
use tenure_attestation::system_time;
use tenure_client::{calls::uptime_claims, Chain, Head};
use tenure_lease::{Lease, LeaseId, Status};

pub(crate) struct Contests {
    chain: Chain,
    enabled: bool,
}

impl Contests {
    pub(crate) fn new(chain: Chain, policy: Policy) -> Self {
        Self { chain, enabled: policy.contest_failures || policy.review == Review::Contest }
    }

    /// Sends what is due as of `best`.
    pub(crate) async fn raise(
        &self,
        (journal, sender): (&Journal, &mut Sender),
        id: LeaseId,
        lease: &Lease,
        best: Head,
    ) -> Result<(), Error> {
        if let Some([first, second]) = journal.conflict(&id)?.filter(|_| lease.accuser.is_none()) {
            sender.send(Move::Report, uptime_claims::report_equivocation(id, first, second));
        }
        for epoch in self.due(journal, id, lease, best).await? {
            sender.send(Move::Contest(epoch), uptime_claims::contest(id, epoch));
        }
        Ok(())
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
}
