//! Where a workload is, by its provider's signature: `tenure lease address`.

use super::{
    access,
    status::{Keys, Services},
    Target,
};
use crate::{output::table, Failure, Outcome};
use std::{collections::BTreeMap, fmt};
use tenure_client::Chain;
use tenure_input::printable;
use tenure_lease::{Lease, LeaseId};
use tenure_order::{ports::Published, Workload};
use tenure_ssh::show_host_key;

#[derive(Default, serde::Serialize)]
pub struct Addresses {
    address: Option<String>,
    user: Option<String>,
    host_key: Option<String>,
    ports: Published,
    /// By service, where the provider's ingress serves it. These are not signed.
    #[serde(skip_serializing_if = "Option::is_none")]
    urls: Option<BTreeMap<String, String>>,
}

impl Addresses {
    pub async fn fetch(
        chain: &Chain,
        (id, lease): (LeaseId, &Lease),
        services: Option<&Services>,
    ) -> Result<Self, Failure> {
        access::check_active(lease)?;
        let (endpoint, provider) = (access::endpoint(chain, lease).await?, &lease.request.provider);
        let mut found = Self { urls: services.and_then(Services::urls), ..Self::default() };
        let order = Workload::parse(&lease.request.workload);
        if order.as_ref().is_none_or(Workload::has_address) {
            let access = endpoint.access(&id, provider).await?;
            found.address = Some(access.address);
            (found.user, found.host_key) =
                access.ssh.map(|ssh| (ssh.user, show_host_key(&ssh.host_key))).unzip();
        }
        if order.is_some_and(|it| !it.ports().is_empty()) {
            found.ports = endpoint.ports(&id, provider).await?;
        }
        Ok(found)
    }
}

impl fmt::Display for Addresses {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let login =
            [("Address", &self.address), ("User", &self.user), ("Host key", &self.host_key)];
        let login = login.into_iter().filter_map(|(name, it)| Some((name.into(), it.as_ref()?)));
        let ports = self.ports.iter().map(|(port, address)| (format!("Port {port}"), address));
        let urls = self.urls.iter().flatten().map(|(name, url)| (format!("URL of {name}"), url));
        let rows = login.chain(ports).chain(urls);
        let rows = Vec::from_iter(rows.map(|(name, value)| [name, printable(value.as_bytes())]));
        f.write_str(&if rows.is_empty() { "No port is published.".into() } else { table(rows) })
    }
}

#[derive(Debug, clap::Args)]
pub struct Address {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    keys: Keys,
}

impl Address {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let (id, lease, _) = self.target.read(&chain).await?;
            let services = self.keys.services(&chain, id, &lease).await;
            let addresses = Addresses::fetch(&chain, (id, &lease), services.as_ref()).await?;
            self.target.output.event(addresses);
            Ok(())
        })
    }
}
