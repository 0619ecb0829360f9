//! The provider's evidence. Everything is signed here, inside the write that records it.

mod claims;
mod disks;
mod heartbeats;
mod timeline;
mod workloads;

pub use claims::{is_timely, Undefended};
pub use disks::Disk;
pub use heartbeats::{News, Record};
pub use workloads::{Lack, Wanted, Workload};

use crate::Error;
use codec::{Decode, Encode};
use parking_lot::{Mutex, MutexGuard};
use std::{collections::BTreeMap, path::Path};
use tenure_attestation::{Attestation, Signature};
use tenure_client::Key;
use tenure_evidence::{Rows, Source, Store, Table, Writer, INTERVALS};
use tenure_hash::Hash;
use tenure_lease::{Lease, LeaseId};
use tenure_uptime::ClaimStatement;
use tokio::task::block_in_place;

/// Under number 0.
pub const NOTES: Table<Note> = Table::new(16);
/// By claim index.
pub const SEALS: Table<Seal> = Table::new(17);
/// A hardened lease's attestations, by epoch.
const ATTESTED: Table<Vec<Attestation>> = Table::new(18);
/// The consumer's confirmations, by epoch.
const CONFIRMED: Table<Signature> = Table::new(19);
/// By claim index: the epochs of which only the strong intervals are claimed.
const ONLY_STRONG: Table<Vec<u32>> = Table::new(22);

/// Where one lease stands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Note {
    /// The block that created the lease.
    pub created_at: u32,
    pub workload: Option<Workload>,
    /// The newest heartbeat's sequence number and hash.
    pub last_beat: Option<(u32, Hash)>,
    /// How many weak intervals in a row came just before that one.
    pub weak_run: u32,
    /// Intervals before this one are in a tree, and never change again.
    pub sealed_until: u32,
    /// How many claims have been sealed.
    pub sealed_claims: u32,
    /// Claims before this one have been paid, and their evidence is gone.
    pub pruned_claims: u32,
}

/// A claim that has been signed.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Seal {
    pub statement: ClaimStatement,
    pub signature: Signature,
    pub countersignature: Option<Signature>,
    /// Epochs that are claimed as missed, because they could not be defended.
    pub voided: Vec<u32>,
    /// Epochs with weak intervals.
    pub weak_epochs: Vec<u32>,
}

/// All that the planner needs of one lease's rows.
#[derive(Clone, Debug, Default)]
pub struct Page {
    pub note: Note,
    pub seals: Vec<Seal>,
    pub attested_epochs: Vec<u32>,
    pub confirmed_epochs: Vec<u32>,
}

/// The database and the key.
pub struct Book {
    store: Store,
    pub key: Key,
    /// A copy of what is on disk, since the planner reads all of it several times a second.
    pages: Mutex<BTreeMap<LeaseId, Page>>,
    /// The same for the disks, which outlast the pages.
    disks: Mutex<BTreeMap<LeaseId, Disk>>,
    /// Held from finding room for a workload until it is noted.
    reserving: Mutex<()>,
}

fn note_in(rows: &Rows<impl Source>, id: &LeaseId) -> Result<Note, Error> {
    Ok(rows.get(&NOTES, id, 0)?.unwrap_or_default())
}

fn page_in(rows: &Rows<impl Source>, id: &LeaseId, note: Note) -> Result<Page, Error> {
    let seals = rows.range(&SEALS, id, 0..u32::MAX, usize::MAX)?;
    Ok(Page {
        note,
        seals: seals.into_iter().map(|(_, seal)| seal).collect(),
        attested_epochs: rows.numbers(&ATTESTED, id)?,
        confirmed_epochs: rows.numbers(&CONFIRMED, id)?,
    })
}

impl Book {
    pub fn open(folder: &Path, key: Key) -> Result<Self, Error> {
        let store = Store::open(folder)?;
        let rows = store.read()?;
        let page = |(id, note)| Ok((id, page_in(&rows, &id, note)?));
        let pages = rows.all(&NOTES)?.into_iter().map(page).collect::<Result<_, Error>>()?;
        let disks = Mutex::new(rows.all(&disks::DISKS)?.into_iter().collect());
        Ok(Self { store, key, pages: Mutex::new(pages), disks, reserving: Mutex::default() })
    }

    pub(crate) fn store(&self) -> &Store {
        &self.store
    }

    pub fn note(&self, id: &LeaseId) -> Result<Note, Error> {
        note_in(&self.store.read()?, id)
    }

    /// Every lease that has rows. Writes wait while this is held.
    pub fn pages(&self) -> MutexGuard<'_, BTreeMap<LeaseId, Page>> {
        self.pages.lock()
    }

    /// Drops the evidence of the lease's first `claims` claims.
    pub fn prune(&self, id: &LeaseId, lease: &Lease, claims: u32) -> Result<(), Error> {
        let cadence = lease.rules.cadence;
        let epochs = claims.saturating_mul(cadence.claim_epochs.into());
        let intervals = epochs.saturating_mul(cadence.epoch_intervals.into());
        self.update(id, |rows, note| {
            note.pruned_claims = claims;
            // It is only shown, and an error here would undo the heartbeats that share the write.
            if let Ok(past) = timeline::trace_in(rows, (id, lease), intervals, intervals) {
                rows.put(&timeline::PAST, id, 0, &past)?;
            }
            remove_before(rows, id, claims, epochs, intervals)
        })
    }

    /// Drops all that is known of a lease, unless its workload may still be running.
    pub fn forget(&self, id: &LeaseId) -> Result<(), Error> {
        self.write(id, |rows| {
            if note_in(rows, id)?.workload.is_some() {
                return Ok(());
            }
            rows.remove(&NOTES, id, 0..1)?;
            rows.remove(&timeline::PAST, id, 0..1)?;
            remove_before(rows, id, u32::MAX, u32::MAX, u32::MAX)
        })
    }

    /// Changes one lease's rows, and brings its page up to date.
    fn write<T>(
        &self,
        id: &LeaseId,
        change: impl FnOnce(&mut Writer) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.write_for([id], change)
    }

    /// The same for the pages of any number of leases.
    fn write_for<'a, T>(
        &self,
        ids: impl IntoIterator<Item = &'a LeaseId>,
        change: impl FnOnce(&mut Writer) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let result = block_in_place(|| self.store.write(change))?;
        // Read under the lock, so that an older write cannot leave its page over a newer one's.
        let mut pages = self.pages();
        let rows = self.store.read()?;
        for id in ids {
            match rows.get(&NOTES, id, 0)? {
                Some(note) => pages.insert(*id, page_in(&rows, id, note)?),
                None => pages.remove(id),
            };
        }
        Ok(result)
    }

    fn update<T>(
        &self,
        id: &LeaseId,
        change: impl FnOnce(&mut Writer, &mut Note) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.write(id, |rows| {
            let mut note = note_in(rows, id)?;
            let result = change(rows, &mut note)?;
            rows.put(&NOTES, id, 0, &note)?;
            Ok(result)
        })
    }
}

fn remove_before(
    rows: &mut Writer,
    id: &LeaseId,
    claim: u32,
    epoch: u32,
    interval: u32,
) -> Result<(), Error> {
    rows.remove(&SEALS, id, 0..claim)?;
    rows.remove(&ONLY_STRONG, id, 0..claim)?;
    rows.remove(&ATTESTED, id, 0..epoch)?;
    rows.remove(&CONFIRMED, id, 0..epoch)?;
    Ok(rows.remove(&INTERVALS, id, 0..interval)?)
}
