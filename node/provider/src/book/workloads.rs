//! Which workloads may be running, and the room that they take.

use super::{
    disks::{self, Disk, Keeping, DISKS},
    note_in, Book, NOTES,
};
use crate::Error;
use codec::{Decode, Encode};
use tenure_driver::Started;
use tenure_evidence::{Table, Writer};
use tenure_lease::{Lease, LeaseId, Resources};
use tenure_order::ports::Published;
use tenure_uptime::access::Access;
use tokio::task::block_in_place;

const PORTS: Table<Published> = Table::new(21);
const MAX_EARLIER: usize = 64;

/// A workload that may be running. It is noted before it is started, so none is ever forgotten.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Workload {
    pub resources: Resources,
    /// What the driver's `stop` is given, even when the chain has forgotten the lease.
    pub description: String,
    pub access: Option<Access>,
}

/// What a request asks of the book.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    /// All that the provider offers, unless the lease is accepted and must have its room.
    pub capacity: Option<Resources>,
    /// How long its disk may be kept afterwards.
    pub keep_secs: u32,
    /// The lease whose kept disk it takes over.
    pub resumes: Option<LeaseId>,
    /// Whether it may have more room than that disk. A deployment's is a share for its volumes,
    /// and has no size of its own.
    pub may_grow: bool,
}

/// Why a workload was not noted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    Room,
    /// No such disk is kept for this consumer.
    Disk,
    /// The disk has this many GiB, and the request a number that it cannot take.
    DiskSize(u32),
    /// A workload of this lease has the disk.
    DiskInUse(LeaseId),
}

impl Book {
    /// Notes a workload that is about to start. `describe` is given the name of its state folder.
    pub fn reserve(
        &self,
        id: &LeaseId,
        lease: &Lease,
        wanted: Wanted,
        describe: impl FnOnce(&LeaseId) -> String,
    ) -> Result<Result<(), Lack>, Error> {
        let _turn = wanted.capacity.map(|_| block_in_place(|| self.reserving.lock()));
        let resources = lease.request.resources;
        let fits = wanted.capacity.is_none_or(|all| self.fits(id, resources, wanted.resumes, all));
        // A restart adopts every workload, and that need not cost a flush for each.
        let noted = self.note(id)?;
        if fits && noted.workload.is_some() && noted.created_at == lease.created_at {
            return Ok(Ok(()));
        }
        self.write_disks(id, wanted.resumes, |rows| {
            let mut note = note_in(rows, id)?;
            note.created_at = lease.created_at;
            let outcome = match (&note.workload, self.source(rows, (id, lease), wanted)?) {
                (Some(_), _) => fits.then_some(()).ok_or(Lack::Room),
                (None, Err(lack)) => Err(lack),
                (None, Ok(_)) if !fits => Err(Lack::Room),
                (None, Ok(source)) => {
                    let description = describe(&folder(id, wanted, source.as_ref()));
                    take_disk(rows, (id, lease), wanted, source, description.clone())?;
                    note.workload = Some(Workload { resources, description, access: None });
                    Ok(())
                }
            };
            rows.put(&NOTES, id, 0, &note)?;
            Ok(outcome)
        })
    }

    fn fits(
        &self,
        id: &LeaseId,
        wanted: Resources,
        resumes: Option<LeaseId>,
        all: Resources,
    ) -> bool {
        let own = resumes.and_then(|old| self.disks().get(&old).cloned());
        let own_gib = own.filter(|disk| disk.kept_until.is_some()).map_or(0, |disk| disk.gib);
        let kept =
            Resources { disk_gib: self.kept_gib().saturating_sub(own_gib), ..Resources::default() };
        let pages = self.pages();
        let others = pages.iter().filter(|(other, _)| *other != id);
        let taken = others.filter_map(|(_, page)| Some(page.note.workload.as_ref()?.resources));
        taken.chain([wanted, kept]).try_fold(all, Resources::checked_sub).is_some()
    }

    /// The kept disk that a request takes over, if it asks for one.
    fn source(
        &self,
        rows: &Writer,
        (id, lease): (&LeaseId, &Lease),
        wanted: Wanted,
    ) -> Result<Result<Option<Disk>, Lack>, Error> {
        // A reorg can bring back a lease whose workload has been stopped.
        if let Some(own) = rows.get(&DISKS, id, 0)? {
            return Ok(Ok(Some(own)));
        }
        let Some(old) = wanted.resumes else { return Ok(Ok(None)) };
        let is_theirs = |disk: &Disk| disk.consumer == lease.consumer && !disk.wipe;
        let gib = lease.request.resources.disk_gib;
        Ok(match rows.get(&DISKS, &old, 0)?.filter(is_theirs) {
            Some(disk) if gib < disk.gib || gib > disk.gib && !wanted.may_grow => {
                Err(Lack::DiskSize(disk.gib))
            }
            Some(disk) if disk.kept_until.is_none() => Err(Lack::DiskInUse(old)),
            Some(disk) => Ok(Some(disk)),
            // It is accepted, so the book has been lost, and the disk is likeliest where it began.
            None if wanted.capacity.is_none() && !self.knows_folder(rows, &old)? => Ok(None),
            None => {
                let disks = self.disks();
                let heir = disks.iter().find(|(_, disk)| {
                    disk.came_from(&old) && disk.kept_until.is_none() && is_theirs(disk)
                });
                Err(heir.map_or(Lack::Disk, |(holder, _)| Lack::DiskInUse(*holder)))
            }
        })
    }

    /// Whether a workload or a disk is noted in the state folder of this name.
    fn knows_folder(&self, rows: &Writer, folder: &LeaseId) -> Result<bool, Error> {
        let has_disk = self.disks().values().any(|disk| disk.folder == *folder);
        Ok(has_disk || note_in(rows, folder)?.workload.is_some())
    }

    pub fn note_started(&self, id: &LeaseId, started: Started) -> Result<(), Error> {
        let access = self.note(id)?.workload.map(|workload| workload.access);
        if access.as_ref() == Some(&started.access)
            && self.ports(id)?.unwrap_or_default() == started.ports
        {
            return Ok(());
        }
        self.update(id, |rows, note| {
            let Some(workload) = &mut note.workload else { return Ok(()) };
            workload.access = started.access;
            Ok(match started.ports.is_empty() {
                true => rows.remove(&PORTS, id, 0..1),
                false => rows.put(&PORTS, id, 0, &started.ports),
            }?)
        })
    }

    /// Where a workload's ports are published.
    pub fn ports(&self, id: &LeaseId) -> Result<Option<Published>, Error> {
        Ok(self.store.read()?.get(&PORTS, id, 0)?)
    }

    /// Notes that a workload is gone, and its disk too unless that is kept.
    pub fn note_stopped(&self, id: &LeaseId, keeping: Option<Keeping>) -> Result<(), Error> {
        // For a moment the disk counts neither as running nor as kept.
        let _turn = keeping.map(|_| block_in_place(|| self.reserving.lock()));
        self.write_disks(id, keeping.map(|(holder, _)| holder), |rows| {
            let mut note = note_in(rows, id)?;
            let gib = note.workload.take().map(|workload| workload.resources.disk_gib);
            rows.put(&NOTES, id, 0, &note)?;
            rows.remove(&PORTS, id, 0..1)?;
            disks::keep(rows, id, keeping, gib)
        })
    }
}

/// The lease after which a workload's state folder is named.
fn folder(id: &LeaseId, wanted: Wanted, source: Option<&Disk>) -> LeaseId {
    source.map(|disk| disk.folder).or(wanted.resumes).unwrap_or(*id)
}

/// Notes the disk of a new workload, if it came from another lease or may outlast this one.
fn take_disk(
    rows: &mut Writer,
    (id, lease): (&LeaseId, &Lease),
    wanted: Wanted,
    source: Option<Disk>,
    job: String,
) -> Result<(), Error> {
    if let Some(old) = &wanted.resumes {
        rows.remove(&DISKS, old, 0..1)?;
    } else if wanted.keep_secs == 0 {
        return Ok(());
    }
    let before = source.iter().flat_map(|disk| disk.earlier.iter().copied());
    let earlier = wanted.resumes.into_iter().chain(before).take(MAX_EARLIER).collect();
    let disk = Disk {
        folder: folder(id, wanted, source.as_ref()),
        consumer: lease.consumer.clone(),
        gib: source.as_ref().map_or(lease.request.resources.disk_gib, |disk| disk.gib),
        keep_secs: wanted.keep_secs,
        kept_until: None,
        previous: wanted.resumes.zip(source.as_ref().and_then(|disk| disk.kept_until)),
        earlier,
        wipe: source.is_some_and(|disk| disk.wipe),
        job,
    };
    Ok(rows.put(&DISKS, id, 0, &disk)?)
}
