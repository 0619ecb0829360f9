//! A provider's past: its leases and their claims on chain, and its database.

use crate::genesis::DAY;
use anyhow::Result;
use sp_core::{ed25519, Pair};
use std::path::Path;
use tenure_attestation::{seconds, Nanos};
use tenure_evidence::{Store, Writer, INTERVALS};
use tenure_provider::book::{Note, Seal, Workload, NOTES, SEALS};
use tenure_runtime::{stage::*, Runtime};
use tenure_uptime::{
    Anchor, ClaimStatement, Counts, Endorsement::Countersigned, Heartbeat, Interval, Parties,
    SignedHeartbeat,
};

const BLOCK_SECS: u32 = 6;
const WORKLOAD_BYTES: u32 = 128;
/// The chain may audit a claim that falls due in the run, so these leases have real signatures.
const RUN_SECS: u32 = 900;
/// Their rows fit in the database's cache.
const LEASES_A_WRITE: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Past {
    /// The leases are up to a day old, and nothing has been signed.
    Blank,
    /// Each has from 1.5 to 2.5 days of heartbeats, and at 2.5 days its first claim is paid and
    /// pruned. So claims and pruning go at their steady rate, and the mean is two days.
    TwoDays,
}

impl Past {
    /// The age of the oldest lease. The others began over the day after it.
    pub fn secs(self) -> u32 {
        match self {
            Self::Blank => DAY + 60,
            Self::TwoDays => DAY * 5 / 2,
        }
    }
}

pub struct Staged {
    pub parties: Parties,
    workload: Workload,
    seals: Vec<Seal>,
}

pub fn secret(role: &str) -> Result<ed25519::Pair> {
    Ok(ed25519::Pair::from_string(&Actor::secret(role, 0), None)?)
}

/// Makes the lease's next claim, if that was due by `now`. Countersigned, it is never opened.
fn claim(deal: Deal, now: Nanos) -> Option<Seal> {
    let lease = deal.lease();
    let frame = lease.frame(deal.id, lease.claims).filter(|_| lease.next_due() <= now)?;
    let counts = Counts { strong: frame.span.len, medium: 0, weak: 0 };
    let statement = ClaimStatement { frame, previous: lease.last_claim, root: [1; 32], counts };
    set_time(lease.next_due());
    set_block(1 + frame.index * DAY / BLOCK_SECS);
    deal.provider.send(deal.claim(statement, true));
    set_block(1);
    let (voided, weak_epochs) = Default::default();
    let (signature, countersignature) = ([1; 64], Some([2; 64]));
    Some(Seal { statement, signature, countersignature, voided, weak_epochs })
}

/// What the daemon notes of a workload, at its real length.
fn workload(deal: Deal, folder: &Path) -> Workload {
    let (request, id) = (deal.lease().request, tenure_input::to_hex(&deal.id));
    let (consumer, state_dir) = (deal.consumer.account().to_string(), folder.join(&id));
    let mut job = tenure_driver::Lease { lease: id, consumer, state_dir, ..Default::default() };
    job.set_workload(&request.workload);
    Workload { resources: request.resources, description: job.to_json(), access: None }
}

/// Leases whose starts, and so whose heartbeats, claims and payouts, are spread over a day.
pub fn market(stage: &Stage, (past, now): (Past, Nanos), leases: u32, home: &Path) -> Vec<Staged> {
    let (provider, consumer) = (stage.provider(0), Actor::funded("consumer", 0));
    let usual = pallet_leases::Parameters::<Runtime>::get();
    let start = |number| {
        let later = (u64::from(DAY) * 1_000 * u64::from(number) / u64::from(leases)) as u32;
        set_time(now - seconds(past.secs()) + Nanos::from(later) * 1_000_000);
        // A chain cannot begin before block 0, so a window is as long as what is left of it.
        pallet_leases::Parameters::<Runtime>::mutate(|params| {
            params.rules.dispute_blocks = 1 + later / 1_000 / BLOCK_SECS
        });
        let deal = Deal::create(consumer, request(provider, consumer, 4 * DAY, WORKLOAD_BYTES));
        provider.send(stage.acceptance(deal, 1));
        let seals = std::iter::from_fn(|| claim(deal, now)).collect();
        let workload = workload(deal, &home.join("workloads"));
        Staged { parties: deal.lease().parties(deal.id), workload, seals }
    };
    let all = (0..leases).map(start).collect();
    pallet_leases::Parameters::<Runtime>::put(usual);
    set_time(now);
    all
}

impl Staged {
    fn sealed_until(&self) -> u32 {
        self.seals.last().map_or(0, |seal| seal.statement.frame.span.end())
    }

    fn put_note(&self, rows: &mut Writer, last_beat: Option<(u32, [u8; 32])>) -> Result<()> {
        let (id, sealed_claims) = (&self.parties.lease, self.seals.len() as u32);
        let (workload, sealed_until) = (Some(self.workload.clone()), self.sealed_until());
        let note = Note { workload, last_beat, sealed_until, sealed_claims, ..Note::default() };
        rows.put(&NOTES, id, 0, &Note { created_at: 1, ..note })?;
        Ok((0..)
            .zip(&self.seals)
            .try_for_each(|(index, seal)| rows.put(&SEALS, id, index, seal))?)
    }

    fn put_beats(&self, rows: &mut Writer, keys: &[ed25519::Pair; 2], now: Nanos) -> Result<()> {
        let Parties { lease, timeline, .. } = &self.parties;
        let due = timeline.begin_of(self.sealed_until()) + seconds(DAY);
        let real_from = if due < now + seconds(RUN_SECS) { self.sealed_until() } else { u32::MAX };
        let (anchor, mut last) = (Anchor { block: 1, output: tenure_pot::Output([1; 16]) }, None);
        for sequence in 0..timeline.begun_by(now) {
            let previous = last.map_or([0; 32], |(_, hash)| hash);
            let timestamp = timeline.begin_of(sequence);
            let heartbeat = Heartbeat { sequence, timestamp, previous, anchor };
            let (mut beat, mut theirs, mut hash) =
                (SignedHeartbeat { heartbeat, signature: [1; 64] }, [2; 64], previous);
            if sequence >= real_from {
                hash = heartbeat.hash(lease);
                beat.signature = keys[0].sign(&hash).0;
                theirs = keys[1].sign(&beat.endorsement_hash(lease, Countersigned)).0;
            }
            rows.put(&INTERVALS, lease, sequence, &Interval::Strong(beat, theirs))?;
            last = Some((sequence, hash));
        }
        self.put_note(rows, last)
    }
}

/// Writes the database as it stood at `now`, and gives the number of its heartbeats.
pub fn write(folder: &Path, all: &[Staged], now: Nanos) -> Result<u64> {
    let (store, keys) = (Store::open(folder)?, [secret("provider")?, secret("consumer")?]);
    let mut sorted = Vec::from_iter(all);
    sorted.sort_by_key(|staged| staged.parties.lease);
    // The notes go first. At the very end of a table, rows would be packed tighter than in life.
    store.write(|rows| sorted.iter().try_for_each(|staged| staged.put_note(rows, None)))?;
    for some in sorted.chunks(LEASES_A_WRITE) {
        store.write(|rows| some.iter().try_for_each(|it| it.put_beats(rows, &keys, now)))?;
    }
    Ok(all.iter().map(|staged| u64::from(staged.parties.timeline.begun_by(now))).sum())
}
