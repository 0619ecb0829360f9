//! Signing heartbeats, and taking the consumer's signatures.

use super::{note_in, Book, Note, CONFIRMED, NOTES, SEALS};
use crate::Error;
use tenure_attestation::{signed_by, Nanos, Signature};
use tenure_evidence::{Rows, Source, Writer, INTERVALS};
use tenure_hash::Hash;
use tenure_uptime::{
    epoch_confirmation,
    exchange::{ConsumerSignature, Reply, Request, MAX_BATCH},
    Anchor, Heartbeat, Interval, LeaseId, Parties, SignedHeartbeat, Tier,
};

const FORGED: Error = Error::BadRequest("a signature is not by the lease's heartbeat key");

/// A row that a consumer's signature improves.
enum Improvement {
    Interval(u32, Interval),
    Claim(u32, Box<super::Seal>),
    Epoch(u32, Signature),
}

/// Signatures that are genuine and new, each with the message that it signs.
pub struct News {
    parties: Parties,
    verified: Vec<(ConsumerSignature, Hash)>,
}

/// One of the two writes that every interval brings.
pub enum Record {
    /// See [`Book::beat`].
    Beat(Parties, Nanos, Anchor),
    Signatures(News),
}

impl Record {
    /// The lease whose page it may change.
    fn page(&self) -> Option<&LeaseId> {
        let is_paged = |(it, _): &(_, Hash)| !matches!(it, ConsumerSignature::Heartbeat(..));
        match self {
            Self::Beat(parties, ..) => Some(&parties.lease),
            Self::Signatures(news) => {
                news.verified.iter().any(is_paged).then_some(&news.parties.lease)
            }
        }
    }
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
        Ok(self.record(&[Record::Beat(*parties, timestamp, anchor)])?.pop().flatten())
    }

    /// Stores the request's signatures and answers it. Repeats and any order are harmless.
    pub fn exchange(&self, parties: &Parties, request: &Request) -> Result<Reply, Error> {
        if let Some(news) = self.news(parties, request)? {
            self.record(&[Record::Signatures(news)])?;
        }
        self.reply(parties, request.from)
    }

    /// Writes all of `records` in one flush, or none. Gives the heartbeat that each has made.
    pub fn record(&self, records: &[Record]) -> Result<Vec<Option<SignedHeartbeat>>, Error> {
        let apply = |rows: &mut Writer, record: &Record| match record {
            Record::Beat(parties, time, anchor) => self.sign(rows, parties, *time, *anchor),
            Record::Signatures(news) => take(rows, news).map(|()| None),
        };
        self.write_for(records.iter().filter_map(Record::page), |rows| {
            records.iter().map(|record| apply(rows, record)).collect()
        })
    }

    fn sign(
        &self,
        rows: &mut Writer,
        parties: &Parties,
        timestamp: Nanos,
        anchor: Anchor,
    ) -> Result<Option<SignedHeartbeat>, Error> {
        let id = &parties.lease;
        let Some(sequence) = parties.timeline.interval_at(timestamp) else { return Ok(None) };
        let mut note = note_in(rows, id)?;
        if sequence < note.sealed_until || note.last_beat.is_some_and(|(last, _)| last >= sequence)
        {
            return Ok(None);
        }
        let previous = note.last_beat.map_or([0; 32], |(_, hash)| hash);
        let heartbeat = Heartbeat { sequence, timestamp, previous, anchor };
        let hash = heartbeat.hash(id);
        let beat = SignedHeartbeat { heartbeat, signature: self.key.sign(&hash)? };
        let before =
            sequence.checked_sub(1).map(|before| rows.get(&INTERVALS, id, before)).transpose()?;
        note.weak_run =
            if matches!(before, Some(Some(Interval::Weak(_)))) { note.weak_run + 1 } else { 0 };
        note.last_beat = Some((sequence, hash));
        rows.put(&INTERVALS, id, sequence, &Interval::Weak(beat))?;
        rows.put(&NOTES, id, 0, &note)?;
        Ok(Some(beat))
    }

    /// Anyone can send a request, so only one with something new may cost a write.
    pub fn news(&self, parties: &Parties, request: &Request) -> Result<Option<News>, Error> {
        if request.signatures.len() > MAX_BATCH {
            return Err(Error::BadRequest("a request holds at most 64 signatures"));
        }
        let (rows, mut verified) = (self.store.read()?, Vec::new());
        let note = note_in(&rows, &parties.lease)?;
        for offered in &request.signatures {
            let Some((message, signature, row)) = improvement(&rows, &note, parties, offered)?
            else {
                continue;
            };
            match (signed_by(&parties.heartbeat_key, &message, &signature), row) {
                (true, _) => verified.push((*offered, message)),
                // It may be for a claim that has since been sealed anew, and must not hold up the rest.
                (false, Improvement::Claim(..)) => {}
                (false, _) => return Err(FORGED),
            }
        }
        Ok((!verified.is_empty()).then_some(News { parties: *parties, verified }))
    }

    /// What is on disk of a lease, beginning at interval `from`.
    pub fn reply(&self, parties: &Parties, mut from: u32) -> Result<Reply, Error> {
        let id = &parties.lease;
        let rows = self.store.read()?;
        let note = note_in(&rows, id)?;
        let mut intervals = Vec::new();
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

/// The rows may have changed since the signatures were verified, so each must still fit its own.
fn take(rows: &mut Writer, News { parties, verified }: &News) -> Result<(), Error> {
    let id = &parties.lease;
    let note = note_in(rows, id)?;
    for (offered, signed) in verified {
        let found = improvement(rows, &note, parties, offered)?;
        match found.filter(|(message, ..)| message == signed).map(|(.., row)| row) {
            Some(Improvement::Interval(sequence, it)) => rows.put(&INTERVALS, id, sequence, &it)?,
            Some(Improvement::Claim(index, seal)) => rows.put(&SEALS, id, index, &seal)?,
            Some(Improvement::Epoch(epoch, it)) => rows.put(&CONFIRMED, id, epoch, &it)?,
            None => {}
        }
    }
    Ok(())
}

/// The message that `offered` must sign, its signature, and what it then improves.
fn improvement(
    rows: &Rows<impl Source>,
    note: &Note,
    parties: &Parties,
    offered: &ConsumerSignature,
) -> Result<Option<(Hash, Signature, Improvement)>, Error> {
    let id = &parties.lease;
    Ok(Some(match *offered {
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
            let message = seal.statement.countersignature_hash(&seal.signature);
            seal.countersignature = Some(signature);
            (message, signature, Improvement::Claim(index, Box::new(seal)))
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
    }))
}
