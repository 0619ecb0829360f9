//! What the watcher does in its consumer's place: it checks claims against the journal, cancels
//! a notice that has no cause, and ends a lease whose workload stays down.

use crate::{
    scene::Scene,
    sender::{Move, Sender},
    Error, Event,
};
use rand::seq::SliceRandom;
use std::collections::BTreeSet;
use tenure_client::calls::{leases, uptime_claims};
use tenure_input::PROGRAM;
use tenure_lease::{disputes::ClaimRecord, Status};
use tenure_uptime::{exchange::MAX_BATCH, Span, Target};

/// A provider that does not answer is waited for through this part of a claim's window, and at
/// most so many blocks.
const PATIENCE: (u32, u32) = (4, 100);

#[derive(Default)]
pub(crate) struct Guard {
    /// How many probes in a row have failed.
    failures: u32,
    /// Claims before this one have been seen.
    seen: u32,
    /// Those of them that have yet to be compared with the journal.
    open: BTreeSet<u32>,
}

/// The intervals of a claim that are not known to be signed, and how many of them it counts as such.
fn forgeries(
    scene: &Scene,
    span: Span,
    claim: &ClaimRecord,
) -> Result<Option<(Vec<u32>, u32)>, Error> {
    let Some(unsigned) = scene.journal.unsigned(&scene.id, span.range())? else { return Ok(None) };
    let forged =
        claim.counts.endorsed().saturating_sub(u32::from(span.len) - unsigned.len() as u32);
    Ok((forged > 0).then_some((unsigned, forged)))
}

/// What the policy needs and does not have.
pub(crate) async fn lacks(scene: &Scene<'_>) -> Vec<String> {
    let (policy, mut lacks) = (scene.journal.policy(), Vec::new());
    if policy.give_up_secs.is_some() && scene.sight.standing.mandate.is_none() {
        lacks
            .push(format!("--give-up-after does nothing until you run `{PROGRAM} lease delegate`"));
    }
    if policy.contests() {
        let (chain, account) = (&scene.station.chain, scene.journal.key().account());
        let (xusd, xe) =
            (chain.xusd(&account, scene.best).await, chain.xe(&account, scene.best).await);
        let bond = scene.lease().rules.bond.into();
        if xusd.is_ok_and(|it| it.free < bond) || xe.is_ok_and(|it| it.free == 0) {
            let bond = tenure_input::show_amount(bond);
            lacks.push(format!("nothing can be contested until {account}, the heartbeat key's account, has {bond} XUSD for a bond and XE for fees"));
        }
    }
    lacks
}

impl Guard {
    /// Unless it is `online`, a failure may be the fault of this machine's link.
    pub(crate) fn note_probe(&mut self, passed: bool, online: bool) {
        self.failures = if passed { 0 } else { self.failures.saturating_add(online.into()) };
    }

    /// Sends what is due, and returns what the consumer should know.
    pub(crate) async fn act(
        &mut self,
        scene: &Scene<'_>,
        sender: &mut Sender,
    ) -> Result<Vec<Event>, Error> {
        let (Scene { id, journal, station, .. }, lease) = (*scene, scene.lease());
        let (mut events, now) = (self.compare(scene, sender).await?, station.now());
        if lease.status != Status::Active || lease.ending.is_some() || lease.end() <= now {
            return Ok(events);
        }
        let (standing, begun) = (scene.sight.standing, lease.timeline().begun_by(now));
        let down_for = self.failures.saturating_mul(lease.rules.cadence.interval_secs);
        if journal.policy().give_up_secs.is_some_and(|limit| down_for > limit) {
            events.extend(self.give_up(scene, sender, begun).await?);
        } else if let Some(limit) = standing.notice_ends.and(lease.request.weak_limit) {
            let run = limit.saturating_add(1);
            // A provider that shows no heartbeats must not leave for free. But only sentinels can
            // keep it from claiming those intervals all the same.
            let checked = !station.chain.sentinels(scene.best).await?.accounts.is_empty();
            if journal.has_signed_from(&id, begun.saturating_sub(run).saturating_sub(1))?
                || checked && !journal.ends_in_weak_run(&id, begun, run)?
            {
                sender.send(Move::Stay, leases::stay(id));
            }
        }
        Ok(events)
    }

    async fn give_up(
        &mut self,
        scene: &Scene<'_>,
        sender: &mut Sender,
        begun: u32,
    ) -> Result<Option<Event>, Error> {
        let warning = |cause: String| {
            Some(Event::Warning {
                message: format!("the probe has failed for too long, but {cause}"),
            })
        };
        if scene.sight.standing.mandate.is_none() {
            return Ok(warning(format!("the heartbeat key may not end the lease: run `{PROGRAM} lease delegate` or `{PROGRAM} lease end`")));
        } else if sender.has_just_tried(Move::GiveUp) {
            return Ok(None);
        }
        let doubts =
            Vec::from_iter(begun.saturating_sub(self.failures.min(MAX_BATCH as u32))..begun);
        let answered = scene.hear_provider(&doubts).await?;
        if scene.journal.is_shared(&scene.id, begun)? {
            for sequence in doubts {
                if scene.journal.is_signed(&scene.id, sequence)? {
                    self.failures = 0;
                    return Ok(warning("another watcher's passes, so the lease goes on".into()));
                }
            }
            // The other may be about to sign the newest interval.
            if !answered || self.failures < 2 {
                return Ok(warning(
                    "another watcher's may pass, so the lease goes on for now".into(),
                ));
            }
        }
        sender.send(Move::GiveUp, leases::end_early(scene.id));
        Ok(None)
    }

    async fn compare(
        &mut self,
        scene: &Scene<'_>,
        sender: &mut Sender,
    ) -> Result<Vec<Event>, Error> {
        let (lease, mut events) = (scene.lease(), Vec::new());
        if self.seen == lease.claims && self.open.is_empty() {
            return Ok(events);
        }
        let mut claims = scene.station.chain.unpaid_claims(&scene.id, lease, scene.best).await?;
        claims.retain(|(index, _)| *index >= self.seen || self.open.contains(index));
        (self.seen, self.open) = (lease.claims, claims.iter().map(|(index, _)| *index).collect());
        for (index, claim) in claims {
            if judge(scene, sender, (index, &claim), &mut events).await? {
                self.open.remove(&index);
            }
        }
        Ok(events)
    }
}

/// Compares a claim with the journal, and tells whether that is settled.
async fn judge(
    scene: &Scene<'_>,
    sender: &mut Sender,
    (index, claim): (u32, &ClaimRecord),
    events: &mut Vec<Event>,
) -> Result<bool, Error> {
    let (Scene { id, best, journal, .. }, lease) = (*scene, scene.lease());
    let Some(frame) = lease.frame(id, index).filter(|_| !claim.countersigned) else {
        return Ok(true);
    };
    let Some((doubts, _)) = forgeries(scene, frame.span, claim)? else { return Ok(true) };
    let answered = scene.hear_provider(&doubts).await?;
    let Some((unsigned, forged)) = forgeries(scene, frame.span, claim)? else { return Ok(true) };

    let (window, (part, most)) = (lease.rules.dispute_blocks, PATIENCE);
    let waited = best.number.saturating_add(window).saturating_sub(claim.closes_at);
    let is_shared = journal.is_shared(&id, frame.span.first)?;
    if !answered && (is_shared || waited < most.min(window / part)) {
        return Ok(best.number >= claim.closes_at);
    }
    events.push(Event::FalseClaim { index, forged });
    // A challenge of an interval that the claim calls missed or weak loses its bond. So does one of
    // a signature that another watcher made, and that the provider keeps back for just that.
    let likely = 2 * forged as usize > unsigned.len() && !is_shared;
    let dispute = scene.station.chain.dispute(&id, index, best).await?;
    let raised = dispute.accusations().any(|open| lease.is_consumer_side(&open.challenger));
    let open = best.number < claim.closes_at && claim.tally.billed() > 0 && !raised;
    let may = scene.sight.standing.mandate >= Some(lease.rules.bond.into());
    if let Some(&sequence) =
        unsigned.choose(&mut rand::thread_rng()).filter(|_| likely && open && may)
    {
        let call = uptime_claims::challenge(id, index, Target::Interval(sequence));
        sender.send(Move::Challenge { index, sequence }, call);
    }
    Ok(true)
}
