//! Signing heartbeats, and taking the consumer's signatures.

use super::{note_in, Book, Note, CONFIRMED, SEALS};
use crate::Error;
use tenure_attestation::{signed_by, Nanos};
use tenure_evidence::{Rows, Source, INTERVALS};
use tenure_uptime::{
    epoch_confirmation,
    exchange::{ConsumerSignature, Reply, Request, MAX_BATCH},
    Anchor, Heartbeat, Interval, Parties, SignedHeartbeat, Tier,
};

const FORGED: Error = Error::BadRequest("a signature is not by the lease's heartbeat key");

/// A row that a consumer's signature improves.
enum Improvement {
    Interval(u32, Interval),
    Claim(u32, Box<super::Seal>),
    Epoch(u32, tenure_attestation::Signature),
}

impl Book {
    /// Signs the heartbeat of the interval that `timestamp` lies in. There is none if that interval
    /// or a later one has been signed or sealed, so a clock that steps back causes no equivocation.
    pub fn beat(
        &self,
        parties: &Parties,
        timestamp: Nanos,
        anchor: Anchor,
    ) -> Result<Option<SignedHeartbeat>, Error> {
        let id = &parties.lease;
        let Some(sequence) = parties.timeline.interval_at(timestamp) else { return Ok(None) };
        self.update(id, |rows, note| {
            if sequence < note.sealed_until
                || note.last_beat.is_some_and(|(last, _)| last >= sequence)
            {
                return Ok(None);
            }
            let previous = note.last_beat.map_or([0; 32], |(_, hash)| hash);
            let heartbeat = Heartbeat { sequence, timestamp, previous, anchor };
            let beat =
                SignedHeartbeat { heartbeat, signature: self.key.sign(&heartbeat.hash(id))? };
            let before = sequence
                .checked_sub(1)
                .map(|before| rows.get(&INTERVALS, id, before))
                .transpose()?;
            note.weak_run =
                if matches!(before, Some(Some(Interval::Weak(_)))) { note.weak_run + 1 } else { 0 };
            note.last_beat = Some((sequence, heartbeat.hash(id)));
            rows.put(&INTERVALS, id, sequence, &Interval::Weak(beat))?;
            Ok(Some(beat))
        })
    }

    /// Stores the request's signatures and answers it. Repeats and any order are harmless.
    pub fn exchange(&self, parties: &Parties, request: &Request) -> Result<Reply, Error> {
        let id = &parties.lease;
        if request.signatures.len() > MAX_BATCH {
            return Err(Error::BadRequest("a request holds at most 64 signatures"));
        }
        // Anyone can send a request, so only one with something new may cost a write.
        let rows = self.store.read()?;
        let note = note_in(&rows, id)?;
        let mut news = Vec::new();
        for signature in &request.signatures {
            news.extend(improvement(&rows, &note, parties, signature)?.map(|_| signature));
        }
        if !news.is_empty() {
            self.update(id, |rows, note| {
                for signature in news {
                    match improvement(rows, note, parties, signature)? {
                        Some(Improvement::Interval(sequence, interval)) => {
                            rows.put(&INTERVALS, id, sequence, &interval)?
                        }
                        Some(Improvement::Claim(index, seal)) => {
                            rows.put(&SEALS, id, index, &seal)?
                        }
                        Some(Improvement::Epoch(epoch, signature)) => {
                            rows.put(&CONFIRMED, id, epoch, &signature)?
                        }
                        None => {}
                    }
                }
                Ok(())
            })?;
        }

        let rows = self.store.read()?;
        let note = note_in(&rows, id)?;
        let (mut from, mut intervals) = (request.from, Vec::new());
        while intervals.is_empty() {
            intervals = rows.range(&INTERVALS, id, from..u32::MAX, MAX_BATCH)?;
            let Some((last, _)) = intervals.last() else { break };
            from = last + 1;
            intervals.retain(|(_, interval)| !interval.is_misdated(&parties.timeline));
        }
        let newest = rows.get(&SEALS, id, note.sealed_claims.saturating_sub(1))?;
        Ok(Reply {
            intervals: intervals.into_iter().map(|(_, interval)| interval).collect(),
            sealed_until: note.sealed_until,
            claim: newest
                .filter(|seal| seal.countersignature.is_none())
                .map(|seal| (seal.statement, seal.signature)),
        })
    }
}

fn improvement(
    rows: &Rows<impl Source>,
    note: &Note,
    parties: &Parties,
    offered: &ConsumerSignature,
) -> Result<Option<Improvement>, Error> {
    let (id, key) = (&parties.lease, &parties.heartbeat_key);
    let (message, signature, row) = match *offered {
        ConsumerSignature::Heartbeat(sequence, kind, signature) => {
            let held =
                rows.get(&INTERVALS, id, sequence)?.filter(|_| sequence >= note.sealed_until);
            let Some((held, beat)) = held.and_then(|held| Some((held, *held.beat()?))) else {
                return Ok(None);
            };
            let endorsed = Interval::endorsed(beat, kind, signature);
            if endorsed.tier().map(Tier::percent) <= held.tier().map(Tier::percent) {
                return Ok(None);
            }
            (beat.endorsement_hash(id, kind), signature, Improvement::Interval(sequence, endorsed))
        }
        ConsumerSignature::Claim(index, signature) => {
            let Some(mut seal) =
                rows.get(&SEALS, id, index)?.filter(|seal| seal.countersignature.is_none())
            else {
                return Ok(None);
            };
            // It may be for a claim that has since been sealed anew, and must not hold up the rest.
            let current =
                signed_by(key, &seal.statement.countersignature_hash(&seal.signature), &signature);
            seal.countersignature = Some(signature);
            return Ok(current.then(|| Improvement::Claim(index, Box::new(seal))));
        }
        ConsumerSignature::Epoch(epoch, signature) => {
            let cadence = parties.timeline.cadence;
            let kept = cadence.claim_of(epoch) >= note.pruned_claims
                && cadence.epoch(epoch, note.sealed_until).is_some();
            if !kept || rows.get(&CONFIRMED, id, epoch)?.is_some() {
                return Ok(None);
            }
            (epoch_confirmation(id, epoch), signature, Improvement::Epoch(epoch, signature))
        }
    };
    signed_by(key, &message, &signature).then_some(Some(row)).ok_or(FORGED)
}
