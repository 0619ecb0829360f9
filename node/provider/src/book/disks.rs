//! Disks that may outlast their lease. Each is noted under the one lease that holds it, so no two
//! can ever have it at once.

use super::Book;
use crate::Error;
use codec::{Decode, Encode};
use parking_lot::MutexGuard;
use std::collections::BTreeMap;
use tenure_attestation::{seconds, Nanos};
use tenure_client::AccountId;
use tenure_evidence::{Table, Writer};
use tenure_lease::LeaseId;

pub(super) const DISKS: Table<Disk> = Table::new(20);
/// However short its lease was, a disk is kept this long if the offer says as much.
const LEAST_KEEP_SECS: u32 = 300;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Disk {
    /// The lease that made it, after which its state folder is named.
    pub folder: LeaseId,
    pub consumer: AccountId,
    /// While a lease that resumed it runs, this is still the size that it was kept at.
    pub gib: u32,
    /// What the offer promised when its holder was requested.
    pub keep_secs: u32,
    /// Set while nothing runs on it.
    pub kept_until: Option<Nanos>,
    /// While its holder runs: the lease that it was taken from, and until when it was kept for that.
    pub previous: Option<Keeping>,
    /// The last few leases that held it before.
    pub earlier: Vec<LeaseId>,
    /// Whether it is to go as soon as nothing runs on it.
    pub wipe: bool,
    /// What the driver's `stop` is given.
    pub job: String,
}

/// For which lease a disk is kept, and until when.
pub type Keeping = (LeaseId, Nanos);

impl Disk {
    /// What becomes of it when the workload of `holder` stops at `now`. `lasted` is absent for a
    /// request that was never accepted, which must neither gain time for a disk nor lose it.
    pub fn keeping(&self, holder: LeaseId, lasted: Option<Nanos>, now: Nanos) -> Option<Keeping> {
        let kept =
            |lasted: Nanos| lasted.max(seconds(LEAST_KEEP_SECS)).min(seconds(self.keep_secs));
        match lasted {
            _ if self.wipe => None,
            None => self.previous,
            Some(lasted) => {
                (self.keep_secs > 0).then(|| (holder, now.saturating_add(kept(lasted))))
            }
        }
    }

    /// Whether it is time to wipe it.
    pub fn is_due(&self, now: Nanos) -> bool {
        self.kept_until.is_some_and(|until| self.wipe || until <= now)
    }

    /// Whether it has passed from this lease to another.
    pub fn came_from(&self, lease: &LeaseId) -> bool {
        self.earlier.contains(lease)
    }
}

/// Moves a disk from its running lease, which had `gib`, to where it is kept.
pub(super) fn keep(
    rows: &mut Writer,
    id: &LeaseId,
    keeping: Option<Keeping>,
    gib: Option<u32>,
) -> Result<(), Error> {
    let disk = rows.get(&DISKS, id, 0)?;
    rows.remove(&DISKS, id, 0..1)?;
    if let Some((mut disk, (holder, until))) = disk.zip(keeping) {
        // A request that was never accepted hands it back as it was.
        disk.gib = gib.filter(|_| holder == *id).unwrap_or(disk.gib);
        disk.earlier.retain(|earlier| *earlier != holder);
        rows.put(&DISKS, &holder, 0, &Disk { kept_until: Some(until), previous: None, ..disk })?;
    }
    Ok(())
}

impl Book {
    /// Every disk, by the lease that holds it.
    pub fn disks(&self) -> MutexGuard<'_, BTreeMap<LeaseId, Disk>> {
        self.disks.lock()
    }

    /// What the disks on which nothing runs take.
    pub fn kept_gib(&self) -> u32 {
        let disks = self.disks();
        let kept = disks.values().filter(|disk| disk.kept_until.is_some());
        kept.fold(0, |sum, disk| sum.saturating_add(disk.gib))
    }

    /// Marks a lease's disk to be wiped, if `condition` holds of it. Nothing can resume it after that.
    pub fn condemn(
        &self,
        id: &LeaseId,
        condition: impl FnOnce(&Disk) -> bool,
    ) -> Result<Option<Disk>, Error> {
        self.write_disks(id, None, |rows| {
            let disk = rows.get(&DISKS, id, 0)?.filter(condition);
            let Some(disk) = disk.map(|disk| Disk { wipe: true, ..disk }) else { return Ok(None) };
            rows.put(&DISKS, id, 0, &disk)?;
            Ok(Some(disk))
        })
    }

    pub fn note_wiped(&self, id: &LeaseId) -> Result<(), Error> {
        self.write_disks(id, None, |rows| Ok(rows.remove(&DISKS, id, 0..1)?))
    }

    /// [`Self::write`], for a change to the disk of `id` and perhaps that of `other`.
    pub(super) fn write_disks<T>(
        &self,
        id: &LeaseId,
        other: Option<LeaseId>,
        change: impl FnOnce(&mut Writer) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let result = self.write(id, change)?;
        let mut disks = self.disks();
        let rows = self.store.read()?;
        for id in other.into_iter().chain([*id]) {
            match rows.get(&DISKS, &id, 0)? {
                Some(disk) => disks.insert(id, disk),
                None => disks.remove(&id),
            };
        }
        Ok(result)
    }
}
