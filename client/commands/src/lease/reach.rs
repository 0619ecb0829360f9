//! What `lease address`, `lease show` and `lease logs` ask a provider, for the console.

use super::{
    address::Addresses,
    containers::Choice,
    private::Tenancy,
    status::{self, Services},
    tail::Tail,
};
use crate::Failure;
use std::{future::Future, time::Duration};
use tenure_client::{Chain, Key};
use tenure_lease::{Lease, LeaseId};

/// For each question, so that a provider that hangs or trickles holds up no page.
const PATIENCE: Duration = Duration::from_secs(12);

async fn in_time<T>(asking: impl Future<Output = Result<T, Failure>>) -> Result<T, String> {
    let answer = tokio::time::timeout(PATIENCE, asking).await;
    answer.map_err(|_| status::NO_ANSWER)?.map_err(Failure::cause)
}

/// Where a lease's workload listens, and how its services are doing.
#[derive(serde::Serialize)]
pub struct Reach {
    addresses: Option<Addresses>,
    addresses_error: Option<String>,
    #[serde(flatten)]
    services: Option<Services>,
}

impl Reach {
    /// `key` is the consumer's, or the heartbeat key.
    pub async fn ask(chain: &Chain, (id, lease): (LeaseId, &Lease), key: Key) -> Self {
        let services = status::services(chain, (id, lease), async { Ok(key) }).await;
        let found = in_time(Addresses::fetch(chain, (id, lease), services.as_ref())).await;
        Self { addresses_error: found.as_ref().err().cloned(), addresses: found.ok(), services }
    }
}

impl Tail {
    /// Of a machine, or of one replica of one service. `key` is the consumer's.
    pub async fn follow(
        &mut self,
        chain: &Chain,
        (id, lease, key): (LeaseId, Lease, Key),
        (service, replica): (Option<String>, Option<u32>),
    ) -> Result<(), String> {
        let (tenancy, choice) = (Tenancy { id, lease, key }, Choice { service, replica });
        in_time(self.read((chain, &tenancy), &choice)).await
    }
}
