//! Taking objections to the chain.

use crate::{
    scene::Scene,
    sender::{Move, Sender},
    Error,
};
use std::collections::{BTreeMap, BTreeSet};
use tenure_client::calls::uptime_claims;
use tenure_lease::Status;

/// Reports a provider that has signed twice.
pub(crate) fn report(scene: &Scene, sender: &mut Sender) -> Result<(), Error> {
    let conflict = scene.journal.conflict(&scene.id)?.filter(|_| scene.lease().accuser.is_none());
    if let Some([first, second]) = conflict {
        sender.send(Move::Report, uptime_claims::report_equivocation(scene.id, first, second));
    }
    Ok(())
}

/// Sends the contests that are due, and tells whether there are any.
pub(crate) async fn raise(scene: &Scene<'_>, sender: &mut Sender) -> Result<bool, Error> {
    let journal = scene.journal;
    if !journal.policy().contests() {
        return Ok(false);
    }
    let mut due = due(scene).await?;
    let any = !due.is_empty();
    due.retain(|epoch, _| !sender.has_just_tried(Move::Contest(*epoch)));
    let doubts = Vec::from_iter(due.values().flatten().copied());
    let answered = scene.hear_provider(&doubts).await?;
    for (epoch, doubts) in due {
        let mut stands = false;
        for sequence in doubts {
            let is_claimed = sequence < scene.lease().claimed;
            let objects =
                !journal.objections(&scene.id, sequence..sequence + 1, is_claimed)?.is_empty();
            // With another watcher about, only the provider or its claim can show an interval to be weak.
            stands |=
                objects && (answered || is_claimed || !journal.is_shared(&scene.id, sequence)?);
        }
        if stands {
            sender.send(Move::Contest(epoch), uptime_claims::contest(scene.id, epoch));
        }
    }
    Ok(any)
}

/// The intervals that the journal objects to, by epoch, where nothing has been raised or decided.
async fn due(scene: &Scene<'_>) -> Result<BTreeMap<u32, BTreeSet<u32>>, Error> {
    let Scene { id, best, journal, station, .. } = *scene;
    let (lease, chain) = (scene.lease(), &station.chain);
    let (cadence, mut objections) = (lease.rules.cadence, Vec::new());
    for (index, claim) in chain.unpaid_claims(&id, lease, best).await? {
        let open = claim.counts.weak > 0 && !claim.countersigned && best.number < claim.closes_at;
        if let Some(frame) = lease.frame(id, index).filter(|_| open) {
            objections.extend(journal.objections(&id, frame.span.range(), true)?);
        }
    }
    if lease.status == Status::Active {
        let now = station.passed();
        let begun = lease.timeline().begun_by(now).min(lease.intervals);
        // While the sentinels can still report, a decoy that fools them would cost the bond.
        let judged = |sequence: &u32| {
            let span = cadence.epoch(cadence.epoch_of(*sequence), lease.intervals);
            span.is_some_and(|span| lease.probe_by(span) < now)
        };
        let unclaimed = journal.objections(&id, lease.claimed..begun, false)?;
        objections.extend(unclaimed.into_iter().filter(judged));
    }
    let mut due = BTreeMap::<_, BTreeSet<_>>::new();
    for sequence in objections {
        due.entry(cadence.epoch_of(sequence)).or_default().insert(sequence);
    }
    for index in BTreeSet::from_iter(due.keys().map(|epoch| cadence.claim_of(*epoch))) {
        for review in chain.dispute(&id, index, best).await?.reviews {
            if review.decided || review.verdict.is_some() || review.contest.is_some() {
                due.remove(&review.epoch);
            }
        }
    }
    Ok(due)
}
