//! Checking the workload.

use crate::{deployment::DeploymentProbe, Error};
use serde_json::json;
use std::time::Duration;
use tenure_client::{dial::Endpoint, AccountId, Key};
use tenure_lease::{Lease, LeaseId};
use tenure_order::{Order, Workload};
use tenure_program::Program;
use tenure_ssh::Login;
use tokio::sync::OnceCell;

const LIMIT: Duration = Duration::from_secs(10);

pub(crate) struct Probe {
    /// The user's own check, which replaces the default one.
    program: Option<Program>,
    /// Where the machine last answered.
    login: Option<Login>,
    deployment: DeploymentProbe,
}

impl Probe {
    pub(crate) fn new(program: Option<Program>, heartbeat_key: Key) -> Self {
        Self { program, login: None, deployment: DeploymentProbe::new(heartbeat_key) }
    }

    /// Whether there is anything to check. The lease decides, so a provider cannot turn it off.
    pub(crate) fn applies_to(&self, lease: &Lease) -> bool {
        self.program.is_some() || Workload::parse(&lease.request.workload).is_some()
    }

    /// Refuses to watch a virtual machine without the means to: every interval would go unsigned.
    pub(crate) async fn check_tools(&self, lease: &Lease) -> Result<(), Error> {
        if self.program.is_some() || Order::parse(&lease.request.workload).is_err() {
            return Ok(());
        }
        static CHECKED: OnceCell<()> = OnceCell::const_new();
        CHECKED.get_or_try_init(tenure_ssh::check_client).await.copied().map_err(Error::NoSsh)
    }

    pub(crate) async fn run(
        &mut self,
        (id, lease): (&LeaseId, &Lease),
        endpoint: &str,
        sequence: u32,
    ) -> Result<(), String> {
        let limit = LIMIT.min(Duration::from_secs(lease.rules.cadence.interval_secs.into()));
        if let Some(program) = &self.program {
            let input = json!({ "lease": tenure_input::to_hex(id), "sequence": sequence });
            return program.run(None, &input.to_string(), limit).await.map(drop);
        }
        let provider = &lease.request.provider;
        match Workload::parse(&lease.request.workload) {
            Some(Workload::Machine(_)) => self.shake_hands(id, (provider, endpoint), limit).await,
            Some(Workload::Deployment(order)) => {
                self.deployment.run((id, &order), (provider, endpoint), limit).await
            }
            None => Ok(()),
        }
    }

    async fn shake_hands(
        &mut self,
        id: &LeaseId,
        (provider, endpoint): (&AccountId, &str),
        limit: Duration,
    ) -> Result<(), String> {
        // After a failure the provider is asked again, since the machine may have a new port.
        let login = match self.login.take() {
            Some(login) => login,
            None => {
                let ask = async { Endpoint::new(endpoint)?.access(id, provider).await };
                Login::new(&ask.await.map_err(|cause| cause.to_string())?)?
            }
        };
        login.handshake(limit).await?;
        self.login = Some(login);
        Ok(())
    }
}
