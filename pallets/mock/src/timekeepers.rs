//! A stand-in for the timekeepers pallet.

use crate::Key;
use sp_runtime::DispatchError;
use tenure_attestation::{payload, Attestation, Nanos, PublicKey, Quorum, TimekeeperSet};
use tenure_hash::Hash;
use tenure_support::Timekeepers;

/// How [`FakeTimekeepers`] refuses a list.
pub const NO_QUORUM: DispatchError = DispatchError::Other("no quorum");

frame_support::parameter_types! {
    /// Evidence about a later time does not count.
    pub storage RetiredAt: Nanos = Nanos::MAX;
}

/// One attestation for each of `times`, by `Key(100)`, `Key(101)` and so on.
pub fn attest(identifier: &Hash, times: &[Nanos]) -> Vec<Attestation> {
    let sign = |(&timestamp, key): (&Nanos, Key)| Attestation {
        public_key: key.public(),
        timestamp,
        signature: key.sign(&payload(identifier, timestamp)),
    };
    times.iter().zip((100..=u8::MAX).map(Key)).map(sign).collect()
}

/// Trusts whoever is in a list, and needs all of them to have signed.
pub struct FakeTimekeepers;

impl Timekeepers for FakeTimekeepers {
    fn witnessed(
        id: &Hash,
        list: &[Attestation],
        now: Nanos,
    ) -> Result<(Quorum, Vec<PublicKey>), DispatchError> {
        let keys = list.iter().map(|entry| entry.public_key).collect();
        let set = TimekeeperSet::new(keys, list.len() as u32).map_err(|_| NO_QUORUM)?;
        set.witnessed(id, list, now).map_err(|_| NO_QUORUM)
    }

    fn attested_by(id: &Hash, list: &[Attestation], from: Nanos, until: Nanos) -> bool {
        let timely = Self::quorum(id, list, until).is_ok_and(|quorum| quorum.not_after <= until);
        timely && from <= RetiredAt::get()
    }
}
