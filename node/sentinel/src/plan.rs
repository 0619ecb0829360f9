//! Who is probed in a round, with how many chains, and when.

use rand::{seq::SliceRandom, Rng};
use std::{cmp::Reverse, collections::BTreeMap, time::Duration};
use tenure_attestation::Nanos;
use tenure_client::AccountId;
use tenure_hash::Hash;
use tenure_lease::Lease;
use tenure_order::Workload;
use tenure_uptime::round::Round;

/// The most providers in a round. Each has a connection of its own in the joint probe.
pub const MAX_PROVIDERS: usize = 8_192;
/// Between two providers' joint probes, so that none is timed while it waits in this node's queues.
const STAGGER: Duration = Duration::from_micros(250);

/// What a provider's running leases come to.
#[derive(Debug, PartialEq, Eq)]
pub struct Sold {
    pub provider: AccountId,
    pub chains: u32,
    /// That of one of the leases, for a provider that has no other.
    pub certificate: Hash,
}

/// The providers of `leases`, those with the most chains first.
///
/// A cluster's node does not have the cores that it sells, so all of its deployments count as one
/// chain. Consumers write the orders, so no provider can claim that for a machine.
pub fn sold<'a>(leases: impl IntoIterator<Item = &'a Lease>, now: Nanos) -> Vec<Sold> {
    let mut providers = BTreeMap::<_, (u32, bool, Hash)>::new();
    for lease in leases.into_iter().filter(|lease| !lease.is_over_at(now)) {
        let Some(certificate) = lease.certificate else { continue };
        let (vcpus, deploys, _) =
            providers.entry(&lease.request.provider).or_insert((0, false, certificate));
        match Workload::parse(&lease.request.workload) {
            Some(Workload::Deployment(_)) => *deploys = true,
            _ => *vcpus = vcpus.saturating_add(lease.request.resources.vcpus),
        }
    }
    let mut sold = Vec::from_iter(providers.into_iter().map(|(provider, sums)| {
        let (vcpus, deploys, certificate) = sums;
        let chains = vcpus.saturating_add(deploys.into());
        Sold { provider: provider.clone(), chains, certificate }
    }));
    sold.sort_by_key(|it| Reverse(it.chains));
    sold.truncate(MAX_PROVIDERS);
    sold
}

/// When one provider's probes begin, from the first of all.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub joint: Duration,
    pub alone: Duration,
}

/// The moments of `count` providers, from `now`, unless it is too late for the round.
///
/// The joint probes are over before any other begins, and those before another round can.
pub fn moments(round: &Round, now: Nanos, count: u32) -> Option<Vec<Moments>> {
    let left = round.params.rest().checked_sub(now.saturating_sub(round.time).max(0))?;
    let limit = Duration::from_millis(round.params.limit_millis().into());
    let first = STAGGER * count + limit;
    let window = Duration::from_nanos(left.try_into().ok()?).checked_sub(first + limit)?;
    let (slot, random) = (window.checked_div(count)?, &mut rand::thread_rng());
    // Each has a slot, and begins in the first half of it, so that few of them meet by chance.
    let mut slots = Vec::from_iter(0..count);
    slots.shuffle(random);
    let place = |(number, own): (u32, u32)| Moments {
        joint: STAGGER * number,
        alone: first + slot * own + slot.mul_f64(random.gen_range(0.0..0.5)),
    };
    Some((0..count).zip(slots).map(place).collect())
}
