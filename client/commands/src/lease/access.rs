//! Where a workload is, by its provider's signature: `tenure lease address`.

use super::{unknown, Target};
use crate::{output::table, Failure, Outcome};
use serde_json::json;
use tenure_client::{dial::Endpoint, Chain};
use tenure_input::printable;
use tenure_input::PROGRAM;
use tenure_lease::{Lease, LeaseId, Status};
use tenure_order::{ports::Published, Order};
use tenure_ssh::{show_host_key, Login};
use tenure_uptime::access::Access;

pub fn over() -> Failure {
    Failure::Error(format!("the lease is over, and its machine is gone. If its disk is kept, `{PROGRAM} lease create --resume` boots it again"))
}

/// The endpoint of a lease's provider.
pub async fn endpoint(chain: &Chain, lease: &Lease) -> Result<Endpoint, Failure> {
    let url = chain.endpoint(&lease.request.provider, chain.best().await?).await?;
    Endpoint::new(&url.unwrap_or_default()).map_err(Into::into)
}

async fn running(chain: &Chain, id: LeaseId) -> Result<(Lease, Endpoint, Access), Failure> {
    let lease = chain.lease(&id, chain.best().await?).await?.ok_or_else(unknown)?;
    match lease.status {
        Status::Active => {}
        Status::Requested => {
            return Err(Failure::Error("the provider has not accepted yet".into()))
        }
        _ => return Err(over()),
    }
    let endpoint = endpoint(chain, &lease).await?;
    let access = endpoint.access(&id, &lease.request.provider).await?;
    Ok((lease, endpoint, access))
}

pub async fn login(chain: &Chain, id: LeaseId) -> Result<Login, Failure> {
    Login::new(&running(chain, id).await?.2).map_err(Failure::Error)
}

async fn fetch(chain: &Chain, id: LeaseId) -> Result<(Access, Published), Failure> {
    let (lease, endpoint, access) = running(chain, id).await?;
    let ports = match Order::parse(&lease.request.workload) {
        Ok(order) if !order.ports().is_empty() => {
            endpoint.ports(&id, &lease.request.provider).await
        }
        _ => Ok(Published::new()),
    };
    Ok((access, ports?))
}

pub fn address(target: &Target) -> Outcome {
    let (Access { address, ssh }, ports) =
        target.node.with(async |chain| fetch(&chain, target.id(&chain).await?).await)?;
    let (user, host_key) = ssh.map(|ssh| (ssh.user, show_host_key(&ssh.host_key))).unzip();
    let login =
        [("Address", Some(&address)), ("User", user.as_ref()), ("Host key", host_key.as_ref())];
    let rows = (login.into_iter().filter_map(|(name, value)| Some((name.into(), value?))))
        .chain(ports.iter().map(|(port, address)| (format!("Port {port}"), address)));
    let text = table(rows.map(|(name, value)| [name, printable(value.as_bytes())]));
    let value = json!({ "address": address, "user": user, "host_key": host_key, "ports": ports });
    target.output.print(value, text);
    Ok(())
}
