//! The lease whose kept disk or volumes a new one takes over.

use super::find;
use crate::{usage, Failure, Outcome};
use tenure_client::{AccountId, Chain};
use tenure_input::PROGRAM;
use tenure_lease::{LeaseId, Resources};
use tenure_order::Workload;

pub struct Kept {
    pub id: LeaseId,
    pub workload: Workload,
    pub resources: Resources,
    provider: AccountId,
}

/// A lease that `account` may resume. A dry run has no account.
pub async fn find_kept(
    chain: &Chain,
    digits: &str,
    account: Option<&AccountId>,
) -> Result<Kept, Failure> {
    let (id, old, _) = find(chain, digits).await?;
    let now = chain.now().await?;
    let cause = match Workload::parse(&old.request.workload).filter(Workload::may_be_kept) {
        _ if account.is_some_and(|account| old.consumer != *account) => {
            "only the account that rented a lease can resume it"
        }
        _ if old.certificate.is_none() => "that lease was never accepted, so it has no disk",
        _ if !old.is_over_at(now) => {
            &format!("that lease is still running: extend it with `{PROGRAM} lease renew`")
        }
        None => "that lease's order was not one whose disk is kept",
        Some(workload) => {
            let (resources, provider) = (old.request.resources, old.request.provider);
            return Ok(Kept { id, workload, resources, provider });
        }
    };
    Err(Failure::Error(cause.into()))
}

impl Kept {
    /// Refuses a size that the kept disk cannot take. Only a deployment's can grow.
    pub fn check_disk(&self, size: Resources) -> Outcome {
        let gib = self.resources.disk_gib;
        let (fits, rule) = match self.workload {
            Workload::Machine(_) => (size.disk_gib == gib, ""),
            Workload::Deployment(_) => (size.disk_gib >= gib, ", and cannot shrink"),
        };
        let other = || usage(format!("--disk: the kept disk has {gib} GiB{rule}"));
        fits.then_some(()).ok_or_else(other)
    }

    /// The provider that has it, unless the user has `named` another.
    pub fn provider(&self, named: Option<AccountId>) -> Result<AccountId, Failure> {
        match named.is_none_or(|named| named == self.provider) {
            true => Ok(self.provider.clone()),
            false => Err(usage(format!("--provider: the disk is with {}", self.provider))),
        }
    }
}
