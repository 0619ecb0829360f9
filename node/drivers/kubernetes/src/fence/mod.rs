//! Some network plugins accept a policy and enforce none. So the driver tries its fence on every
//! server: at start, when a server joins or comes back, and from time to time.

mod probe;
mod surroundings;

use crate::{
    cluster::Cluster,
    world::{Fence, World},
};
use probe::Verdict;
use std::{collections::BTreeSet, sync::Arc, time::Duration};
use tenure_driver::Outcome;

/// The longest pause after a check that did not pass.
const RETRY: Duration = Duration::from_secs(15);
/// A server that dies during a check spoils it, which is no cause to withdraw the offer.
const MAX_SPOILT: u32 = 3;

fn usable(world: &World) -> BTreeSet<String> {
    world.usable().map(|(name, _)| name.clone()).collect()
}

async fn check(cluster: &Cluster) -> Outcome<Fence> {
    let surroundings = surroundings::read(cluster).await?;
    cluster.change(|world| world.surroundings = Some(surroundings.clone()));
    let servers = usable(&cluster.world());
    Ok(match probe::check(cluster, &surroundings, &servers).await? {
        Verdict::Holds => Fence::Holds(servers),
        Verdict::Breached(what) => {
            Fence::Fails(format!("the cluster's network policies are not enforced: {what}"))
        }
    })
}

pub async fn run(cluster: Arc<Cluster>) {
    let (every, mut spoilt) = (cluster.config.check_every, 0);
    loop {
        cluster.until(Duration::MAX, |world| world.doubt().is_none().then_some(())).await;
        let outcome = check(&cluster).await;
        let passed = matches!(outcome, Ok(Fence::Holds(_)));
        let (before, api_is_away) = {
            let world = cluster.world();
            (world.fence.clone(), world.doubt().is_some())
        };
        let fence = match outcome {
            Ok(fence) => {
                spoilt = 0;
                fence
            }
            Err(_) if api_is_away => continue,
            Err(cause) => {
                log::warn!("Could not check the cluster's network policies: {cause}");
                spoilt += 1;
                match spoilt < MAX_SPOILT {
                    true => before.clone(),
                    false => {
                        Fence::Fails(format!("the network policies cannot be checked: {cause}"))
                    }
                }
            }
        };
        match &fence {
            _ if fence == before => {}
            Fence::Fails(reason) => log::error!("Offering nothing, since {reason}"),
            Fence::Holds(on) => log::info!("Network policies hold on {} servers", on.len()),
            Fence::Unchecked => {}
        }
        cluster.change(|world| world.fence = fence);
        match passed {
            true => rest(&cluster, every).await,
            false => tokio::time::sleep(every.min(RETRY)).await,
        }
    }
}

/// Returns after `limit`, or as soon as there is a server that has not been checked since it came up.
async fn rest(cluster: &Cluster, limit: Duration) {
    let Fence::Holds(mut checked) = cluster.world().fence.clone() else { return };
    let is_new = |world: &World| {
        let now = usable(world);
        checked.retain(|server| now.contains(server));
        (now != checked).then_some(())
    };
    cluster.until(limit, is_new).await;
}
