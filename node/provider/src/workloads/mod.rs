//! The daemon's side of the workload driver contract.

mod deployments;

use crate::{
    book::{Book, Lack, Wanted},
    inbox::Inbox,
    offer::Stance,
    orders::Orders,
    view::View,
    Error,
};
use parking_lot::Mutex;
use std::{
    collections::{hash_map::Entry, HashMap, HashSet},
    path::{Path, PathBuf},
    sync::Arc,
};
use tenure_attestation::Nanos;
use tenure_driver::{Console, Delivery, Driver, Failure, Started, Supply};
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId, Resources, Status};
use tenure_order::Workload;
use tenure_rate::Lane;
use tokio::sync::Notify;

pub struct Workloads {
    orders: Arc<Orders>,
    driver: Arc<dyn Driver>,
    book: Arc<Book>,
    records: Lane,
    /// Requests for room, which a stranger can multiply, and which the book takes one at a time.
    admissions: Lane,
    view: View,
    /// Holds a folder for each running workload.
    folder: PathBuf,
    pub inbox: Inbox,
    /// The leases whose workload this process has started, or adopted, and last found healthy.
    pub healthy: Mutex<HashSet<LeaseId>>,
    /// The leases whose workload is being started or stopped, each with a way to call a start off.
    driving: Mutex<HashMap<LeaseId, Arc<Notify>>>,
}

/// Keeps the verbs that change a workload apart. A `stop` during a boot would find nothing, and the
/// workload would then run with no record of it.
struct Turn<'a> {
    workloads: &'a Workloads,
    id: LeaseId,
    called_off: Arc<Notify>,
}

impl Turn<'_> {
    /// Gives `verb` up if the workload is to stop meanwhile.
    async fn run<T>(
        &self,
        verb: impl std::future::Future<Output = Result<T, Failure>>,
    ) -> Result<T, Error> {
        tokio::select! {
            outcome = verb => Ok(outcome?),
            () = self.called_off.notified() => Err(Error::CalledOff),
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.workloads.driving.lock().remove(&self.id);
    }
}

/// A lease as it was noted for the driver.
fn noted(json: &str) -> Result<tenure_driver::Lease, Error> {
    serde_json::from_str(json).map_err(|_| Error::NoEvidence)
}

fn unwritable(folder: &Path, cause: std::io::Error) -> std::io::Error {
    std::io::Error::other(format!("cannot write in {}: {cause}", folder.display()))
}

/// The folder, once something has been made in it.
fn writable(folder: PathBuf) -> std::io::Result<PathBuf> {
    let trial = folder.join("trial");
    let made = std::fs::create_dir_all(&trial).and_then(|()| std::fs::remove_dir(&trial));
    made.map_err(|cause| unwritable(&folder, cause)).map(|()| folder)
}

impl Workloads {
    pub fn open(
        (orders, driver): (Arc<Orders>, Arc<dyn Driver>),
        (book, records): (Arc<Book>, Lane),
        folder: &Path,
        view: View,
    ) -> std::io::Result<Self> {
        let inbox = Inbox::open(folder.join("inbox"));
        let inbox = inbox.and_then(|inbox| inbox.draft("").map(drop).map(|()| inbox));
        Ok(Self {
            orders,
            driver,
            book,
            records,
            admissions: Lane::new(1),
            view,
            folder: writable(folder.join("workloads"))?,
            inbox: inbox.map_err(|cause| unwritable(&folder.join("inbox"), cause))?,
            healthy: Mutex::default(),
            driving: Mutex::default(),
        })
    }

    /// The lease as the driver sees it, with its state in the folder named after `folder`.
    fn job_in(&self, folder: &LeaseId, id: &LeaseId, lease: &Lease) -> tenure_driver::Lease {
        let (request, accepted) = (&lease.request, lease.status != Status::Requested);
        let resumes = (folder != id).then(|| Workload::parse(&request.workload)?.resume());
        let mut job = tenure_driver::Lease {
            lease: to_hex(id),
            consumer: lease.consumer.to_string(),
            vcpus: request.resources.vcpus,
            memory_gib: request.resources.memory_gib,
            disk_gib: request.resources.disk_gib,
            start: accepted.then(|| lease.start.to_string()),
            end: accepted.then(|| lease.end().to_string()),
            interval_secs: lease.rules.cadence.interval_secs.into(),
            state_dir: self.folder.join(to_hex(folder)),
            heartbeat_key: Some(to_hex(&request.heartbeat_key)),
            resumes: resumes.flatten().map(|old| to_hex(&old)),
            ..Default::default()
        };
        job.set_workload(&request.workload);
        job
    }

    fn job(&self, id: &LeaseId, lease: &Lease) -> tenure_driver::Lease {
        let folder = self.book.disks().get(id).map_or(*id, |disk| disk.folder);
        self.job_in(&folder, id, lease)
    }

    pub fn supply(&self) -> Supply {
        self.driver.supply()
    }

    pub fn stance(&self) -> Stance {
        Stance::of(&self.supply(), self.orders.settings().offer.capacity)
    }

    fn take_turn(&self, id: &LeaseId) -> Result<Turn<'_>, Error> {
        match self.driving.lock().entry(*id) {
            Entry::Occupied(_) => Err(Error::Busy),
            Entry::Vacant(free) => Ok(Turn {
                workloads: self,
                id: *id,
                called_off: free.insert(Arc::default()).clone(),
            }),
        }
    }

    /// Starts the workload or adopts it, unless it does not fit in `capacity` or lacks its disk.
    pub async fn start(
        &self,
        id: &LeaseId,
        lease: &Lease,
        capacity: Option<Resources>,
    ) -> Result<Result<Started, Lack>, Error> {
        let turn = self.take_turn(id)?;
        let order = Workload::parse(&lease.request.workload).filter(Workload::may_be_kept);
        let settings = self.orders.settings();
        let offered = settings.description.as_ref().filter(|_| order.is_some());
        let wanted = Wanted {
            capacity,
            keep_secs: offered.map_or(0, |offered| offered.keep_disk_secs),
            resumes: order.as_ref().and_then(Workload::resume),
            may_grow: matches!(order, Some(Workload::Deployment(_))),
        };
        let describe = |folder: &LeaseId| self.job_in(folder, id, lease).to_json();
        let lane = if capacity.is_some() { &self.admissions } else { &self.records };
        if let Err(lack) = lane.in_place(|| self.book.reserve(id, lease, wanted, describe)).await? {
            return Ok(Err(lack));
        }
        let job = self.job(id, lease);
        std::fs::create_dir_all(&job.state_dir)
            .map_err(|error| Failure(format!("no state folder: {error}")))?;
        self.repeat_update(&turn, &job).await?;
        let read = order.zip(self.inbox.get(id).map_err(Error::Inbox)?);
        let delivery = read.map(|(order, text)| Delivery::parse(&order, &text)).transpose();
        let delivery = delivery.map_err(|cause| Error::Inbox(std::io::Error::other(cause)))?;
        let start = async {
            let outcome = self.driver.start(&job, delivery.as_ref()).await;
            // Its words go to the log and on chain, and may quote what it could not read.
            match delivery.as_ref().filter(|_| !settings.abilities.discreet) {
                Some(secret) => outcome
                    .map_err(|_| Failure(format!("it did not start with this {}", secret.name()))),
                None => outcome,
            }
        };
        let started = turn.run(start).await?;
        self.records.in_place(|| self.book.note_started(id, started.clone())).await?;
        self.healthy.lock().insert(*id);
        Ok(Ok(started))
    }

    pub async fn check(&self, id: &LeaseId, lease: &Lease, sequence: u32) -> Result<(), Error> {
        let job = tenure_driver::Lease { sequence: Some(sequence), ..self.job(id, lease) };
        let outcome = self.driver.health(&job).await;
        match outcome {
            Ok(()) => self.healthy.lock().insert(*id),
            Err(_) => self.healthy.lock().remove(id),
        };
        Ok(outcome?)
    }

    pub async fn reboot(&self, id: &LeaseId, lease: &Lease) -> Result<(), Error> {
        let turn = self.take_turn(id)?;
        // Its folder may be another lease's by now.
        self.book.note(id)?.workload.ok_or(Error::NoWorkload)?;
        turn.run(self.driver.reboot(&self.job(id, lease))).await
    }

    pub async fn read_console(
        &self,
        id: &LeaseId,
        lease: &Lease,
        from: u64,
    ) -> Result<Console, Error> {
        self.book.note(id)?.workload.ok_or(Error::NoWorkload)?;
        Ok(self.driver.logs(&self.job(id, lease), from).await?)
    }

    /// How long a lease lasted, unless it was never accepted.
    async fn lasted(&self, id: &LeaseId, now: Nanos) -> Result<Option<Nanos>, Error> {
        let chain = &self.view.chain;
        Ok(match chain.lease(id, chain.best().await?).await? {
            Some(lease) => {
                lease.certificate.map(|_| lease.end().min(now).saturating_sub(lease.start))
            }
            // This node was away until the chain forgot it.
            None => self.book.note(id)?.last_beat.map(|_| 0),
        })
    }

    pub async fn stop(&self, id: &LeaseId) -> Result<(), Error> {
        if let Some(starting) = self.driving.lock().get(id) {
            starting.notify_one();
        }
        let _turn = self.take_turn(id)?;
        let Some(workload) = self.book.note(id)?.workload else { return Ok(()) };
        self.healthy.lock().remove(id);
        let (job, disk) = (noted(&workload.description)?, self.book.disks().get(id).cloned());
        let lasted = match disk {
            Some(_) => self.lasted(id, self.view.clock.now()).await?,
            None => None,
        };
        let keeping = || disk.as_ref()?.keeping(*id, lasted, self.view.clock.now());
        match keeping() {
            Some(_) => self.driver.keep(&job).await?,
            None => self.delete(&job).await?,
        }
        self.records.in_place(|| self.book.note_stopped(id, keeping())).await
    }

    /// Has a disk wiped as its lease ends, or now if it is only kept.
    pub async fn condemn_disk(&self, id: &LeaseId) -> Result<(), Error> {
        // Asking again must not cost another write.
        if self.book.disks().get(id).is_none_or(|disk| disk.wipe) {
            return Ok(());
        }
        let disk = self.records.in_place(|| self.book.condemn(id, |_| true)).await?;
        if disk.is_none_or(|disk| disk.kept_until.is_none()) {
            return Ok(());
        }
        match self.wipe_disk(id).await {
            // Whatever has the turn is followed by the wipe.
            Err(Error::Busy) => Ok(()),
            outcome => outcome,
        }
    }

    /// Wipes a kept disk, unless a lease has just taken it over.
    pub async fn wipe_disk(&self, id: &LeaseId) -> Result<(), Error> {
        let _turn = self.take_turn(id)?;
        let condemn = || self.book.condemn(id, |disk| disk.is_due(self.view.clock.now()));
        let Some(disk) = self.records.in_place(condemn).await? else { return Ok(()) };
        self.delete(&noted(&disk.job)?).await?;
        self.records.in_place(|| self.book.note_wiped(id)).await
    }

    async fn delete(&self, job: &tenure_driver::Lease) -> Result<(), Error> {
        self.driver.stop(job).await?;
        let _ = std::fs::remove_dir_all(&job.state_dir);
        Ok(())
    }
}
