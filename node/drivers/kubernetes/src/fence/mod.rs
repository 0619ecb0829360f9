//! Some network plugins accept a policy and enforce none. So the driver tries its fence on every
//! server: at start, when a server joins or comes back, and from time to time.

mod probe;
mod surroundings;

use crate::{
    cluster::Cluster,
    world::{Fence, World},
};
use probe::Verdict;
use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};
use tenure_driver::Outcome;

/// The longest pause after a check that did not pass.
const RETRY: Duration = Duration::from_secs(15);
/// A server that dies during a check spoils its neighbour's, which is no cause to change the offer.
const MAX_SPOILT: u32 = 3;
const RETAINS: &str = "the storage class would keep tenants' data for good";

fn usable(world: &World) -> BTreeSet<String> {
    world.usable().map(|(name, _)| name.clone()).collect()
}

async fn check(cluster: &Cluster) -> Outcome<BTreeMap<String, Verdict>> {
    let surroundings = surroundings::read(cluster).await?;
    cluster.change(|world| world.surroundings = Some(surroundings.clone()));
    if surroundings.retains {
        return Ok(BTreeMap::new());
    }
    let servers = usable(&cluster.world());
    probe::check(cluster, &surroundings, &servers).await
}

/// One breach is enough. A server that cannot be checked is only left out.
/// `spoilt` counts each server's such checks in a row.
fn conclude(
    before: &Fence,
    verdicts: &BTreeMap<String, Verdict>,
    spoilt: &mut BTreeMap<String, u32>,
) -> Fence {
    spoilt.retain(|server, _| verdicts.get(server).is_some_and(|it| *it != Verdict::Holds));
    let (mut holds, mut doubt) = (BTreeSet::new(), None);
    for (server, verdict) in verdicts {
        match verdict {
            Verdict::Holds => drop(holds.insert(server.clone())),
            Verdict::Breached(what) => {
                return Fence::Fails(format!(
                    "the cluster's network policies are not enforced: {what}"
                ))
            }
            Verdict::Unpullable(cause) | Verdict::Spoilt(cause) => {
                let times = spoilt.entry(server.clone()).or_default();
                *times = times.saturating_add(1);
                let is_early = *times < MAX_SPOILT;
                let held = matches!(before, Fence::Holds(on) if on.contains(server));
                holds.extend((held && is_early).then(|| server.clone()));
                doubt = Some(cause);
            }
        }
    }
    match (doubt.filter(|_| holds.is_empty()), before) {
        (Some(_), Fence::Fails(_)) => before.clone(),
        (Some(cause), _) => {
            Fence::Doubtful(format!("the network policies cannot be checked: {cause}"))
        }
        (None, _) => Fence::Holds(holds),
    }
}

pub async fn run(cluster: Arc<Cluster>) {
    let (every, mut spoilt) = (cluster.config.check_every, BTreeMap::new());
    loop {
        cluster.until(Duration::MAX, |world| world.doubt().is_none().then_some(())).await;
        let verdicts = check(&cluster).await.unwrap_or_else(|cause| {
            let servers = Vec::from_iter(cluster.world().servers.within("").map(|it| it.0.clone()));
            servers.into_iter().map(|server| (server, Verdict::Spoilt(cause.0.clone()))).collect()
        });
        if cluster.world().doubt().is_some() {
            continue;
        }
        for (server, verdict) in &verdicts {
            match verdict {
                Verdict::Holds => {}
                Verdict::Breached(what) => log::warn!("On the server {server}, {what}"),
                Verdict::Unpullable(cause) | Verdict::Spoilt(cause) => {
                    log::warn!("Could not check the server {server}: {cause}")
                }
            }
        }
        cluster.change(|world| {
            let fence = match world.surroundings.as_ref().is_some_and(|it| it.retains) {
                true => Fence::Fails(RETAINS.into()),
                false => conclude(&world.fence, &verdicts, &mut spoilt),
            };
            match &fence {
                _ if fence == world.fence => {}
                Fence::Fails(reason) => log::error!("Offering nothing, since {reason}"),
                Fence::Holds(on) => log::info!("Network policies hold on {} servers", on.len()),
                Fence::Unchecked | Fence::Doubtful(_) => {}
            }
            let unable = verdicts.iter().filter(|(_, it)| matches!(it, Verdict::Unpullable(_)));
            (world.fence, world.cannot_pull) = (fence, unable.map(|it| it.0.clone()).collect());
        });
        let passed = spoilt.is_empty() && matches!(cluster.world().fence, Fence::Holds(_));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_server_that_cannot_be_checked_is_left_out_in_time() {
        let holds = |on: &[&str]| Fence::Holds(on.iter().map(|it| it.to_string()).collect());
        let after = |times, one| {
            let verdicts =
                [("one".into(), one), ("two".into(), Verdict::Spoilt("full".into()))].into();
            let mut spoilt = BTreeMap::new();
            (0..times).fold(holds(&["one", "two"]), |it, _| conclude(&it, &verdicts, &mut spoilt))
        };
        assert_eq!(after(2, Verdict::Holds), holds(&["one", "two"]));
        assert_eq!(after(3, Verdict::Holds), holds(&["one"]));
        assert!(matches!(after(3, Verdict::Unpullable("away".into())), Fence::Doubtful(_)));
        assert!(matches!(after(1, Verdict::Breached("open")), Fence::Fails(_)));
    }
}
