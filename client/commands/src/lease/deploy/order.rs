//! What `tenure deploy` asks a provider for.

use super::goal::Fresh;
use crate::{
    lease::{
        machine::check_size,
        plan::{Load, Plan},
        resume::{find_kept, Kept},
        search::Wanted,
    },
    usage, Failure,
};
use tenure_client::{AccountId, Chain};
use tenure_input::PROGRAM;
use tenure_lease::Resources;
use tenure_manifest::Manifest;
use tenure_order::{Deployment, Private, Workload};

/// The size that the flags give, and otherwise what the services need. A lease that is resumed
/// raises that to its own size.
pub fn size(fresh: &Fresh, manifest: &Manifest, kept: Option<&Kept>) -> Result<Resources, Failure> {
    let needed = manifest.size().rounded_up();
    let usual = kept.map_or(needed, |Kept { resources, .. }| Resources {
        vcpus: needed.vcpus.max(resources.vcpus),
        memory_gib: needed.memory_gib.max(resources.memory_gib),
        disk_gib: needed.disk_gib.max(resources.disk_gib),
    });
    let size = fresh.renting.search.machine.size_or(usual);
    kept.map_or(Ok(()), |kept| kept.check_disk(size))?;
    manifest.check_fit(size, &manifest.published()).map_err(|cause| usage(cause).of("compose"))?;
    check_size(size)?;
    Ok(size)
}

pub async fn plan(
    chain: &Chain,
    (fresh, manifest): (&Fresh, &Manifest),
    account: Option<&AccountId>,
) -> Result<Plan, Failure> {
    let search = &fresh.renting.search;
    let kept = match &fresh.resume {
        Some(digits) => Some(find_kept(chain, digits, account).await?),
        None => None,
    };
    let provider = match &kept {
        Some(Kept { workload: Workload::Machine(_), .. }) => {
            return Err(Failure::Error(format!(
                "that lease ran a machine: boot its disk with `{PROGRAM} lease create --resume`"
            )))
        }
        Some(kept) => Some(kept.provider(search.provider.clone())?),
        None => search.provider.clone(),
    };
    let resume = kept.as_ref().map(|kept| kept.id);
    let private = Private { salt: rand::random(), text: manifest.to_json() };
    let order = Deployment { ports: manifest.published(), private: private.hash(), resume };
    let (resources, needs) =
        (size(fresh, manifest, kept.as_ref())?, search.qualities.add_to(order.needs()));
    let wanted = Wanted { resources, needs, provider };
    Ok(Plan { wanted, workload: Load::Deployment(order), private: Some(private) })
}
