//! The daemon's side of the workload driver contract.

use crate::{Error, Provider};
use serde_json::{json, Value};
use std::{collections::hash_map::Entry, sync::Arc, time::Duration};
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId, Resources, Status};
use tenure_uptime::access::{Access, Ssh};
use tokio::sync::Notify;

const START_LIMIT: Duration = Duration::from_secs(300);
const HEALTH_LIMIT: Duration = Duration::from_secs(10);
const STOP_LIMIT: Duration = Duration::from_secs(60);

/// Keeps `start` and `stop` apart. A `stop` during a boot would find nothing, and the workload
/// would then run with no record of it.
struct Turn<'a> {
    provider: &'a Provider,
    id: LeaseId,
    called_off: Arc<Notify>,
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.provider.driving.lock().remove(&self.id);
    }
}

/// What `start` printed about where the workload listens.
fn access(output: &[u8]) -> Option<Access> {
    let output: Value = serde_json::from_slice(output).ok()?;
    let text = |value: &Value| Some(value.as_str().filter(|text| text.len() <= 256)?.to_owned());
    let host_key = output["ssh"]["host_key"].as_str().and_then(tenure_ssh::parse_host_key);
    let ssh =
        text(&output["ssh"]["user"]).zip(host_key).map(|(user, host_key)| Ssh { user, host_key });
    Some(Access { address: text(&output["address"])?, ssh })
}

impl Provider {
    /// The lease as the driver sees it.
    fn describe(&self, id: &LeaseId, lease: &Lease, sequence: Option<u32>) -> String {
        let (request, accepted) = (&lease.request, lease.status != Status::Requested);
        let description = json!({
            "lease": to_hex(id),
            "consumer": lease.consumer.to_string(),
            "vcpus": request.resources.vcpus,
            "memory_gib": request.resources.memory_gib,
            "disk_gib": request.resources.disk_gib,
            "workload": String::from_utf8_lossy(&request.workload),
            "workload_hex": to_hex(&request.workload),
            "start": accepted.then(|| lease.start.to_string()),
            "end": accepted.then(|| lease.end().to_string()),
            "interval_secs": lease.rules.cadence.interval_secs,
            "sequence": sequence,
            "state_dir": self.state_dir(id).to_string_lossy(),
        });
        description.to_string()
    }

    fn state_dir(&self, id: &LeaseId) -> std::path::PathBuf {
        self.workloads.join(to_hex(id))
    }

    fn take_turn(&self, id: &LeaseId) -> Result<Turn<'_>, Error> {
        match self.driving.lock().entry(*id) {
            Entry::Occupied(_) => Err(Error::Busy),
            Entry::Vacant(free) => Ok(Turn {
                provider: self,
                id: *id,
                called_off: free.insert(Arc::default()).clone(),
            }),
        }
    }

    /// Starts the workload or adopts it, unless it does not fit in `capacity`.
    pub(crate) async fn start_workload(
        &self,
        id: &LeaseId,
        lease: &Lease,
        capacity: Option<Resources>,
    ) -> Result<bool, Error> {
        let (turn, description) = (self.take_turn(id)?, self.describe(id, lease, None));
        let reserve = || self.book.reserve(id, lease, description.clone(), capacity);
        let lane = if capacity.is_some() { &self.admissions } else { &self.records };
        if !lane.in_place(reserve).await? {
            return Ok(false);
        }
        std::fs::create_dir_all(self.state_dir(id))
            .map_err(|error| Error::Driver(format!("no state folder: {error}")))?;
        let output = tokio::select! {
            output = self.drive("start", &description, START_LIMIT) => output?,
            () = turn.called_off.notified() => return Err(Error::CalledOff),
        };
        self.records.in_place(|| self.book.note_access(id, access(&output))).await?;
        self.healthy.lock().insert(*id);
        Ok(true)
    }

    pub(crate) async fn check_workload(
        &self,
        id: &LeaseId,
        lease: &Lease,
        sequence: u32,
    ) -> Result<(), Error> {
        let limit = HEALTH_LIMIT.min(Duration::from_secs(lease.rules.cadence.interval_secs.into()));
        let outcome = self.drive("health", &self.describe(id, lease, Some(sequence)), limit).await;
        match outcome {
            Ok(_) => self.healthy.lock().insert(*id),
            Err(_) => self.healthy.lock().remove(id),
        };
        outcome.map(drop)
    }

    pub(crate) async fn stop_workload(&self, id: &LeaseId) -> Result<(), Error> {
        if let Some(starting) = self.driving.lock().get(id) {
            starting.notify_one();
        }
        let _turn = self.take_turn(id)?;
        let Some(workload) = self.book.note(id)?.workload else { return Ok(()) };
        self.healthy.lock().remove(id);
        self.drive("stop", &workload.description, STOP_LIMIT).await?;
        let _ = std::fs::remove_dir_all(self.state_dir(id));
        self.records.in_place(|| self.book.note_stopped(id)).await
    }

    async fn drive(
        &self,
        verb: &str,
        description: &str,
        limit: Duration,
    ) -> Result<Vec<u8>, Error> {
        self.settings
            .driver
            .run(Some(verb), description, limit)
            .await
            .map_err(|cause| Error::Driver(cause.trim_start_matches("error: ").into()))
    }
}
