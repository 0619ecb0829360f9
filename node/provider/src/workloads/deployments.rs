//! What a running deployment can be asked.

use super::{Turn, Workloads};
use crate::{Error, LOG};
use std::{future::Future, io, time::Duration};
use tenure_driver::{Deployments, Failure, Lease as Job, Link, Outcome, Session, UPDATE_LIMIT};
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId};
use tenure_manifest::{Manifest, Status};
use tokio::{task::block_in_place, time::timeout};

const STATUS_LIMIT: Duration = Duration::from_secs(5);
/// Longer than a watcher waits.
const CHECK_LIMIT: Duration = Duration::from_secs(80);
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
        let earlier = self.on_disk(|| self.inbox.proposed(id)).await?;
        // Written first, so that a full disk changes nothing and a crash loses nothing.
        self.on_disk(|| self.inbox.propose(id, &manifest.to_json())).await?;
        let outcome = self.try_update(&turn, (driver, &job), manifest).await;
        if let Err(Error::Driver(_)) = outcome {
            self.on_disk(|| match earlier {
                Some(text) => self.inbox.propose(id, &text),
                None => self.inbox.withdraw(id),
            })
            .await?;
        }
        outcome
    }

    /// Asks again for an update whose outcome was never heard. The driver may be running it, and
    /// the older manifest must not then be started over volumes that the newer one has changed.
    /// A refusal may pass, and says nothing of the first try, so the update stays proposed.
    pub(super) async fn repeat_update(&self, turn: &Turn<'_>, job: &Job) -> Result<(), Error> {
        let Some(driver) = self.driver.deployments() else { return Ok(()) };
        let Some(text) = self.on_disk(|| self.inbox.proposed(&turn.id)).await? else {
            return Ok(());
        };
        let manifest = Manifest::parse(&text).map_err(|it| Error::Inbox(io::Error::other(it)))?;
        match self.try_update(turn, (driver, job), &manifest).await {
            Err(Error::Driver(cause)) => {
                log::warn!(target: LOG, "Lease {}: its last update is refused: {cause}", to_hex(&turn.id));
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Gives the driver the manifest that is proposed, and files it if the driver takes it.
    async fn try_update(
        &self,
        turn: &Turn<'_>,
        (driver, job): (&dyn Deployments, &Job),
        manifest: &Manifest,
    ) -> Result<(), Error> {
        let update = timeout(UPDATE_LIMIT + GRACE, turn.run(driver.update(job, manifest)));
        update.await.map_err(|_| Error::UpdateUnanswered)??;
        self.on_disk(|| self.inbox.adopt(&turn.id)).await
    }

    async fn on_disk<T>(&self, work: impl FnOnce() -> io::Result<T>) -> Result<T, Error> {
        self.records.in_place(|| block_in_place(work)).await.map_err(Error::Inbox)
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

    /// Serves one speed check.
    pub async fn check_speed(&self, id: &LeaseId, lease: &Lease, link: &mut Link) -> Outcome {
        let driver = self.deployments(id).map_err(|cause| Failure(cause.to_string()))?;
        within(CHECK_LIMIT, driver.check(&self.job(id, lease), link)).await
    }
}
