//! How a lease's services are doing, by its provider's word.

use super::{access, contact::Contact, deployment, home::Home};
use crate::{
    output::{listing, say},
    signer::Signer,
    Failure,
};
use std::{collections::BTreeMap, fmt, future::Future, time::Duration};
use tenure_channel::Ask;
use tenure_client::{dial::DialError, Chain, Key};
use tenure_input::printable;
use tenure_lease::{Lease, LeaseId};
use tenure_manifest::{is_name, ServiceStatus, Status, MAX_REPLICAS, MAX_SERVICES};

/// How long a command that can do without the provider waits for it.
const GLANCE: Duration = Duration::from_secs(5);
pub const NO_ANSWER: &str = "the provider does not answer";

/// The services, within a manifest's bounds, and with text that is safe to print.
pub async fn ask(contact: &Contact) -> Result<Vec<ServiceStatus>, DialError> {
    let Status { mut services } = contact.ask(Ask::Status).await?;
    let replicas: u64 = services.iter().map(|service| u64::from(service.replicas)).sum();
    let possible = (1..=MAX_SERVICES).contains(&services.len())
        && replicas <= u64::from(MAX_REPLICAS)
        && services.iter().all(|service| is_name(&service.name));
    if !possible {
        return Err(DialError::Unusable("the provider's list of services is malformed".into()));
    }
    for service in &mut services {
        service.reason = printable(service.reason.as_bytes());
        service.url = service.url.as_ref().map(|url| printable(url.as_bytes()));
    }
    Ok(services)
}

/// Tells the user a service's state, with its reason.
pub fn announce(service: &ServiceStatus) {
    say(service.to_string().replacen('s', "S", 1));
}

/// The services, or why they are not known.
#[derive(serde::Serialize)]
pub struct Services {
    services: Option<Vec<ServiceStatus>>,
    services_error: Option<String>,
}

impl From<Result<Vec<ServiceStatus>, String>> for Services {
    fn from(known: Result<Vec<ServiceStatus>, String>) -> Self {
        Self { services_error: known.as_ref().err().cloned(), services: known.ok() }
    }
}

impl Services {
    pub fn urls(&self) -> Option<BTreeMap<String, String>> {
        let all = self.services.as_ref()?.iter();
        Some(all.filter_map(|it| Some((it.name.clone(), it.url.clone()?))).collect())
    }
}

impl fmt::Display for Services {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(cause) = &self.services_error {
            return write!(f, "The state of its services is not known: {cause}.");
        }
        let row = |service: &ServiceStatus| {
            let ports = service.ports.iter().map(ToString::to_string);
            [
                service.name.clone(),
                format!("{:?}", service.state).to_lowercase(),
                format!("{}/{}", service.ready, service.replicas),
                service.restarts.to_string(),
                Vec::from_iter(ports).join(", "),
                service.reason.clone(),
            ]
        };
        let headings = ["SERVICE", "STATE", "READY", "RESTARTS", "PORTS", "REASON"];
        f.write_str(&listing(headings, self.services.iter().flatten().map(row).collect(), ""))
    }
}

/// Where a key that may ask about services could be.
#[derive(Debug, clap::Args)]
pub struct Keys {
    #[command(flatten)]
    pub home: Home,
    #[command(flatten)]
    signer: Signer,
}

impl Keys {
    async fn find(&self, chain: &Chain, lease: &Lease) -> Result<Key, Failure> {
        if let Ok(key) = self.home.key(&lease.request.heartbeat_key) {
            return Ok(key);
        }
        let own = self.signer.named(chain).await?.filter(|key| key.account() == lease.consumer);
        let missing = "the provider tells only the consumer: give that account, or the --data-dir that made the lease";
        own.ok_or_else(|| Failure::Error(missing.into()))
    }

    /// [`services`], by the key that is found.
    pub async fn services(&self, chain: &Chain, id: LeaseId, lease: &Lease) -> Option<Services> {
        services(chain, (id, lease), self.find(chain, lease)).await
    }
}

/// The services of a running deployment, and nothing for any other lease.
pub async fn services(
    chain: &Chain,
    (id, lease): (LeaseId, &Lease),
    key: impl Future<Output = Result<Key, Failure>>,
) -> Option<Services> {
    deployment(lease)?;
    access::check_running(chain, (id, lease)).await.ok()?;
    let asking = async {
        let (key, endpoint) = (key.await?, access::endpoint(chain, lease).await?);
        let mut contact = Contact::new(endpoint, &lease.request.provider, &key, id);
        contact.patience = GLANCE / 5;
        Ok::<_, Failure>(ask(&contact).await?)
    };
    let known = match tokio::time::timeout(GLANCE, asking).await {
        Ok(answer) => answer.map_err(Failure::cause),
        Err(_) => Err(NO_ANSWER.into()),
    };
    Some(known.into())
}
