//! The chain's genesis: the leases that it carries already, and the parties to those that are measured.

use crate::genesis::{self, DAY};
use anyhow::{Context, Result};
use codec::Encode;
use frame_support::storage::{storage_prefix, unhashed};
use pallet_leases::{ByConsumer, ByProvider, ChecksDue, Leases, Parameters, Standings};
use pallet_uptime_claims::{SentinelSet, Sentinels};
use sp_core::storage::Storage;
use tenure_attestation::{Nanos, TimekeeperSet};
use tenure_client::{Key, Scheme};
use tenure_hash::tagged;
use tenure_lease::{Lease, LeaseId, Rules, Standing};
use tenure_runtime::{stage::*, Runtime};

/// Each of them signs every attested time, and two are a quorum.
pub const TIMEKEEPERS: u32 = 3;
/// They report only on the leases of a cohort that asks for that. Two are a quorum.
pub const SENTINELS: u32 = 3;
pub const WORKLOAD_BYTES: u32 = 128;
/// The first block after those that share out the pools, and after one empty one.
pub const LOOKS_AT: u32 = 4;
/// More than a block can hold.
const LOOKS: u32 = 10_000;
const LEASES_A_PROVIDER: u32 = 100;

pub fn key(role: &str, number: u32) -> Result<Key> {
    Key::from_secret(&Actor::secret(role, number), Scheme::Ed25519).context("a secret is no key")
}

/// The `live` rules, with windows just long enough for a whole draw, and for no two steps to share
/// a block. The grace stays, since that sets how often a lease is looked at.
fn shorten(rules: &mut Rules) {
    (rules.dispute_blocks, rules.answer_blocks, rules.retention_blocks) = (64, 56, 16);
}

/// Stores copies of one running lease under other parties, which is much quicker than ordering them.
/// Returns the agenda's entries for those that are looked at in block [`LOOKS_AT`].
fn carry(stage: &Stage, leases: u32) -> Vec<Vec<u8>> {
    let (provider, consumer) = (stage.provider(u32::MAX), Actor::funded("consumer", u32::MAX));
    let deal = Deal::create(consumer, request(provider, consumer, 30 * DAY, WORKLOAD_BYTES));
    provider.send(stage.acceptance(deal, 1));
    let (model, standing) = (deal.lease(), Standings::<Runtime>::get(deal.id));
    let copy = |number: u32| {
        let id: LeaseId = tagged("lease", number);
        let mut lease = Lease { consumer: tagged("renter", number).into(), ..model.clone() };
        lease.request.provider = tagged("host", number / LEASES_A_PROVIDER).into();
        let due = if number < LOOKS { LOOKS_AT } else { DAY + number };
        Standings::<Runtime>::insert(id, Standing { check_at: Some(due), ..standing });
        ChecksDue::<Runtime>::insert(due.to_be_bytes(), id, ());
        ByProvider::<Runtime>::insert(&lease.request.provider, id, ());
        ByConsumer::<Runtime>::insert(&lease.consumer, id, lease.created_at);
        Leases::<Runtime>::insert(id, lease);
        (due == LOOKS_AT).then(|| ChecksDue::<Runtime>::hashed_key_for(due.to_be_bytes(), id))
    };
    (0..leases).filter_map(copy).collect()
}

/// A state with `leases` running, and with so many providers and consumers that have none.
pub fn stage(
    time: Nanos,
    leases: u32,
    (providers, consumers): (u32, u32),
) -> Result<(Storage, Vec<Vec<u8>>)> {
    let (mut state, looks) = genesis::staged(time, |stage| {
        Parameters::<Runtime>::mutate(|params| shorten(&mut params.rules));
        let sentinels = (0..SENTINELS).map(|number| Actor::funded("sentinel", number).account());
        let set = SentinelSet::new(sentinels.collect(), SENTINELS / 2 + 1);
        Sentinels::<Runtime>::put(set.expect("a majority is a quorum"));
        for number in 0..providers.max(consumers) {
            let _provider = (number < providers).then(|| stage.provider(number));
            let _consumer = (number < consumers).then(|| Actor::funded("consumer", number));
            unhashed::kill(&storage_prefix(b"System", b"Events"));
        }
        carry(stage, leases)
    })?;
    let keys = (0..TIMEKEEPERS).map(|number| Ok(key("timekeeper", number)?.public));
    let set = TimekeeperSet::new(keys.collect::<Result<_>>()?, TIMEKEEPERS / 2 + 1)?;
    state.top.insert(pallet_timekeepers::Timekeepers::<Runtime>::hashed_key().into(), set.encode());
    Ok((state, looks))
}
