//! Reaching a running lease's provider, and its machine.

use super::{deployment, short, unknown};
use crate::{Failure, Outcome};
use tenure_client::{dial::Endpoint, Chain};
use tenure_input::PROGRAM;
use tenure_lease::{Lease, LeaseId, Status};
use tenure_ssh::Login;

fn gone(lease: &Lease) -> Failure {
    Failure::Error(match deployment(lease) {
        None => format!("the lease is over, and its machine is gone. If its disk is kept, `{PROGRAM} lease create --resume` boots it again"),
        Some(_) => format!("the lease is over, and its containers are gone. If its volumes are kept, `{PROGRAM} deploy --resume` brings them back"),
    })
}

/// Says that a lease is over, and what can still be done.
pub async fn over(chain: &Chain, (id, lease): (LeaseId, &Lease)) -> Failure {
    // Before its upgrade, a chain has no such call and grants no reprieve.
    match async { chain.prospect(&id, chain.best().await?).await }.await {
        Ok(prospect) if prospect.reprieved => Failure::Error(format!(
            "the lease is over, but it ended in a halt of the chain, so `{PROGRAM} lease renew {} --duration TIME` may still work if you are quick",
            short(&id)
        )),
        _ => gone(lease),
    }
}

/// The endpoint of a lease's provider.
pub async fn endpoint(chain: &Chain, lease: &Lease) -> Result<Endpoint, Failure> {
    let url = chain.endpoint(&lease.request.provider, chain.best().await?).await?;
    Endpoint::new(&url.unwrap_or_default()).map_err(Into::into)
}

/// Refuses a lease that is yet to be accepted, or that has been settled.
pub fn check_active(lease: &Lease) -> Outcome {
    match lease.status {
        Status::Active => Ok(()),
        Status::Requested => Err(Failure::Error("the provider has not accepted yet".into())),
        _ => Err(gone(lease)),
    }
}

/// The same, and one whose time is up. That is the chain's time, by which a provider goes too, so
/// services can be reached through a halt.
pub async fn check_running(chain: &Chain, (id, lease): (LeaseId, &Lease)) -> Outcome {
    check_active(lease)?;
    let best = chain.best().await?;
    match chain.block_record(best.number, best).await? {
        Some(block) if lease.is_over_at(block.time) => Err(over(chain, (id, lease)).await),
        _ => Ok(()),
    }
}

pub async fn login(chain: &Chain, id: LeaseId) -> Result<Login, Failure> {
    let lease = chain.lease(&id, chain.best().await?).await?.ok_or_else(unknown)?;
    if deployment(&lease).is_some() {
        return Err(Failure::Error(format!(
            "that lease runs containers, which have no SSH: use `{PROGRAM} lease exec {} SERVICE -- sh`",
            short(&id)
        )));
    }
    check_active(&lease)?;
    let access = endpoint(chain, &lease).await?.access(&id, &lease.request.provider).await?;
    Login::new(&access).map_err(Failure::Error)
}
