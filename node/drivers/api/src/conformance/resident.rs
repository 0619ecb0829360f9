//! The further promises of a program that stays running.

use super::{verdict::demand, Finding, Trial};
use crate::{Lease, Started};
use futures::future::join_all;
use tenure_input::to_hex;

const AT_ONCE: usize = 64;

impl Trial<'_> {
    /// A program that takes its requests in turn is found out if its `start` is slow enough to matter.
    pub(super) async fn start_beside_ping(
        &self,
        report: &mut impl FnMut(Finding),
    ) -> Result<Started, String> {
        let Some(resident) = self.driver.resident() else { return self.start().await };
        let (started, answered) = tokio::join!(self.start(), resident.ping());
        report(("it answers an unknown verb, even during `start`", answered));
        started
    }

    pub(super) async fn try_resident(&self, first: &Started, report: &mut impl FnMut(Finding)) {
        let Some(resident) = self.driver.resident() else { return };
        report(("many requests at once each get their own answer", self.crowd().await));
        let ended = demand(resident.hang_up().await, "it was still running after 10 s");
        report(("it ends when its input does", ended));
        let adopted = async { self.health().await.and(self.adopt(first).await) };
        report(("its next run finds the workload healthy, and adopts it", adopted.await));
    }

    /// Every other request is about a lease that never started.
    async fn crowd(&self) -> Result<(), String> {
        let id = to_hex(&rand::random::<[u8; 32]>());
        let state_dir = self.lease.state_dir.with_file_name(&id);
        let absent = Lease { lease: id, state_dir, sequence: Some(0), ..self.lease.clone() };
        let pair = || async {
            let (running, other) = tokio::join!(self.health(), self.driver.health(&absent));
            running.and(demand(other.is_err(), "`health` succeeded for a lease with no workload"))
        };
        join_all((0..AT_ONCE / 2).map(|_| pair())).await.into_iter().collect()
    }
}
