//! Accepting and settling at an attested time: one lease, or many at the same time.

use crate::{Config, Error, Event, Pallet, WeightInfo};
use alloc::vec::Vec;
use frame_support::{ensure, weights::Weight};
use sp_runtime::{AccountId32, DispatchError, SaturatedConversion};
use tenure_attestation::{Attestation, PublicKey, Quorum};
use tenure_lease::{batch::identifier, earnings::Role, LeaseId, MICRO};
use tenure_support::{
    attestation_count, Batch, Clock, Earnings, Groups, Path, Timekeepers, Weighed,
};

/// Gives the attested time. A lone call checks its lease first, and its signatures only then.
pub(crate) type Attested<'a> = &'a dyn Fn() -> Result<Quorum, DispatchError>;

/// What a provider does to a lease at an attested time.
struct Step {
    take: fn(&AccountId32, &LeaseId, Attested) -> Result<Path, DispatchError>,
    /// The worst case for one lease, by the count of attestations.
    worst: fn(u32) -> Weight,
    /// The plain path with one attestation, by the count of leases.
    plain: fn(u32) -> Weight,
}

/// What the attestations after the first add to a call.
fn further(worst: fn(u32) -> Weight, attestations: &[Attestation]) -> Weight {
    worst(attestation_count(attestations)).saturating_sub(worst(1))
}

impl<T: Config> Pallet<T> {
    const ACCEPT: Step = Step {
        take: Self::do_accept,
        worst: T::WeightInfo::accept,
        plain: T::WeightInfo::accept_plain,
    };
    const SETTLE: Step = Step {
        take: Self::do_settle,
        worst: T::WeightInfo::settle,
        plain: T::WeightInfo::settle_plain,
    };

    pub(crate) fn accept_alone(who: &AccountId32, id: &LeaseId, list: &[Attestation]) -> Weighed {
        Self::alone(Self::ACCEPT, who, id, list)
    }

    pub(crate) fn settle_alone(who: &AccountId32, id: &LeaseId, list: &[Attestation]) -> Weighed {
        Self::alone(Self::SETTLE, who, id, list)
    }

    pub(crate) fn accept_batch(
        who: &AccountId32,
        ids: &[LeaseId],
        list: &[Attestation],
    ) -> Weighed {
        Self::batch(Self::ACCEPT, who, ids, list)
    }

    pub(crate) fn settle_batch(
        who: &AccountId32,
        ids: &[LeaseId],
        list: &[Attestation],
    ) -> Weighed {
        Self::batch(Self::SETTLE, who, ids, list)
    }

    /// The most that a batch can weigh.
    pub(crate) fn batch_weight(
        worst: fn(u32) -> Weight,
        ids: &[LeaseId],
        list: &[Attestation],
    ) -> Weight {
        let each = worst(1).saturating_mul(ids.len().max(1).saturated_into());
        each.saturating_add(further(worst, list))
    }

    fn alone(step: Step, who: &AccountId32, id: &LeaseId, list: &[Attestation]) -> Weighed {
        let attested = || -> Result<Quorum, DispatchError> {
            let (quorum, keys) = T::Timekeepers::witnessed(id, list, T::Clock::now())?;
            Self::credit_timekeepers(keys, 1);
            Ok(quorum)
        };
        let plain =
            || (step.plain)(1).min((step.worst)(1)).saturating_add(further(step.worst, list));
        Ok((step.take)(who, id, &attested)?.weight(plain))
    }

    fn batch(step: Step, who: &AccountId32, ids: &[LeaseId], list: &[Attestation]) -> Weighed {
        ensure!(!ids.is_empty(), Error::<T>::EmptyBatch);
        let (quorum, keys) = T::Timekeepers::witnessed(&identifier(ids), list, T::Clock::now())?;
        let mut provider = Groups::default();
        let batch = Batch::serve(
            ids,
            |_| (step.worst)(1),
            |id| Ok((step.take)(who, id, &|| Ok(quorum))?.weight(|| provider.add((), step.plain))),
            |place, error| Self::deposit_event(Event::Skipped { place, error }),
        );
        Self::credit_timekeepers(keys, batch.done);
        Ok(Some(batch.weight.saturating_add(further(step.worst, list))))
    }

    /// Each timekeeper that counted earns by each lease, so a list of nonsense earns nothing.
    fn credit_timekeepers(keys: Vec<PublicKey>, leases: u32) {
        let accounts = Vec::from_iter(keys.into_iter().map(AccountId32::new));
        T::Earnings::note_work(Role::Timekeeper, &accounts, MICRO.saturating_mul(leases.into()));
    }
}
