//! What a running deployment can be asked.

use super::Workloads;
use crate::Error;
use std::{future::Future, time::Duration};
use tenure_driver::{Deployments, Failure, Link, Outcome, Session, UPDATE_LIMIT};
use tenure_lease::{Lease, LeaseId};
use tenure_manifest::{Manifest, Status};
use tokio::{task::block_in_place, time::timeout};

const STATUS_LIMIT: Duration = Duration::from_secs(5);
/// A driver that gives up at its limit has a better reason to tell than this daemon.
const GRACE: Duration = Duration::from_secs(5);

async fn within<T>(limit: Duration, verb: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let late = |_| Failure(format!("no answer within {} s", limit.as_secs()));
    timeout(limit, verb).await.map_err(late)?
}

impl Workloads {
    /// The driver, if it has more than the verbs and runs this lease.
    pub fn deployments(&self, id: &LeaseId) -> Result<&dyn Deployments, Error> {
        let driver = self.driver.deployments().ok_or(Error::OnlyVerbs)?;
        self.book.note(id)?.workload.ok_or(Error::NoWorkload)?;
        Ok(driver)
    }

    pub async fn status(&self, id: &LeaseId, lease: &Lease) -> Result<Status, Error> {
        let (driver, job) = (self.deployments(id)?, self.job(id, lease));
        Ok(within(STATUS_LIMIT, driver.status(&job)).await?)
    }

    /// Has a deployment follow a manifest that fits its lease, now and whenever it is revived.
    pub async fn update(
        &self,
        id: &LeaseId,
        lease: &Lease,
        manifest: &Manifest,
    ) -> Result<(), Error> {
        let turn = self.take_turn(id)?;
        let (driver, job) = (self.deployments(id)?, self.job(id, lease));
        // Written first, so that a full disk changes nothing. Filed last, since the driver may refuse.
        let write = || block_in_place(|| self.inbox.draft(&manifest.to_json()));
        let draft = self.records.in_place(write).await.map_err(Error::Inbox)?;
        turn.run(within(UPDATE_LIMIT + GRACE, driver.update(&job, manifest))).await?;
        self.records.in_place(|| block_in_place(|| draft.file(id))).await.map_err(Error::Inbox)
    }

    pub async fn attend(
        &self,
        (id, lease): (&LeaseId, &Lease),
        session: Session,
        link: &mut Link,
    ) -> Outcome<i32> {
        let driver = self.deployments(id).map_err(|cause| Failure(cause.to_string()))?;
        driver.attend(&self.job(id, lease), session, link).await
    }
}
