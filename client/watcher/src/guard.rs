//! What the watcher does in its consumer's place: it checks claims against the journal, cancels
//! a notice that has no cause, and ends a lease whose workload stays down.

use crate::{
    journal::Journal,
    sender::{Move, Sender},
    Error, Event, Policy,
};
use tenure_attestation::system_time;
use tenure_client::{
    calls::{leases, uptime_claims},
    Chain, Head,
};
use tenure_input::PROGRAM;
use tenure_lease::{Lease, LeaseId, Standing, Status};
use tenure_uptime::Target;

pub(crate) struct Guard {
    chain: Chain,
    give_up_secs: Option<u32>,
    /// How many probes in a row have failed.
    failures: u32,
    /// Whether a block has come since the last probe. If not, the fault may be this machine's link.
    online: bool,
    /// Claims before this one have been compared with the journal.
    compared: u32,
}

impl Guard {
    pub(crate) fn new(chain: Chain, policy: Policy) -> Self {
        Self { chain, give_up_secs: policy.give_up_secs, failures: 0, online: false, compared: 0 }
    }

    pub(crate) fn note_probe(&mut self, passed: bool) {
        let counts = std::mem::take(&mut self.online);
        self.failures = if passed { 0 } else { self.failures.saturating_add(counts.into()) };
    }

    /// Sends what is due as of `best`, and returns what the consumer should know.
    pub(crate) async fn act(
        &mut self,
        (journal, sender): (&Journal, &mut Sender),
        id: LeaseId,
        lease: &Lease,
        best: Head,
    ) -> Result<Vec<Event>, Error> {
        self.online = true;
        let standing = self.chain.standing(&id, best).await?;
        let mut events = self.compare((journal, sender), id, (lease, &standing), best).await?;
        if lease.status != Status::Active || lease.ending.is_some() || lease.end() <= system_time()
        {
            return Ok(events);
        }
        let down_for = self.failures.saturating_mul(lease.rules.cadence.interval_secs);
        let gives_up = self.give_up_secs.is_some_and(|limit| down_for > limit);
        if gives_up && standing.mandate.is_some() {
            sender.send(Move::GiveUp, leases::end_early(id));
        } else if gives_up {
            let message = format!("the probe has failed for too long, but the heartbeat key may not end the lease: run `{PROGRAM} lease delegate` or `{PROGRAM} lease end`");
            events.push(Event::Warning { message });
        } else if let Some(limit) = standing.notice_ends.and(lease.request.weak_limit) {
            let begun = lease.timeline().begun_by(system_time());
            let run = limit.saturating_add(1);
            // A provider that shows no heartbeats must not leave for free. But only sentinels can
            // keep it from claiming those intervals all the same.
            let checked = !self.chain.sentinels(best).await?.accounts.is_empty();
            if journal.has_signed_from(&id, begun.saturating_sub(run).saturating_sub(1))?
                || checked && !journal.ends_in_weak_run(&id, begun, run)?
            {
                sender.send(Move::Stay, leases::stay(id));
            }
        }
        Ok(events)
    }

    async fn compare(
        &mut self,
        (journal, sender): (&Journal, &mut Sender),
        id: LeaseId,
        (lease, standing): (&Lease, &Standing),
        best: Head,
    ) -> Result<Vec<Event>, Error> {
        let (mut events, first) = (Vec::new(), self.compared);
        if first == lease.claims {
            return Ok(events);
        }
        let claims = self.chain.unpaid_claims(&id, lease, best).await?;
        self.compared = lease.claims;
        for (index, claim) in claims.into_iter().filter(|(index, _)| *index >= first) {
            let Some(frame) = lease.frame(id, index).filter(|_| !claim.countersigned) else {
                continue;
            };
            let Some(unsigned) = journal.unsigned(&id, frame.span.range())? else { continue };
            let signed = u32::from(frame.span.len) - unsigned.len() as u32;
            let forged @ 1.. = claim.counts.endorsed().saturating_sub(signed) else { continue };
            events.push(Event::FalseClaim { index, forged });
            // A challenge of an interval that the claim calls missed or weak loses its bond.
            let likely = 2 * forged as usize > unsigned.len();
            let dispute = self.chain.dispute(&id, index, best).await?;
            let raised = dispute.accusations().any(|open| lease.is_consumer_side(&open.challenger));
            let open = best.number < claim.closes_at && claim.tally.billed() > 0 && !raised;
            if likely && open && standing.mandate >= Some(lease.rules.bond.into()) {
                let sequence =
                    unsigned[system_time().unsigned_abs() as usize / 1_000 % unsigned.len()];
                let call = uptime_claims::challenge(id, index, Target::Interval(sequence));
                sender.send(Move::Challenge { index, sequence }, call);
            }
        }
        Ok(events)
    }
}
