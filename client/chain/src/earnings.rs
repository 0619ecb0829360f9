//! What an account has earned and bonded, and what it must keep back.

use crate::{raw, AccountId, Chain, Error, Head};
use codec::Encode;
use scale_encode::{EncodeAsType, TypeResolver};
use tenure_lease::{
    bonds::{Bond, BondParams, Bonder},
    earnings::Earned,
    fees, Balance,
};

/// A role as a storage key.
pub(crate) struct RoleKey(pub Bonder);

impl EncodeAsType for RoleKey {
    fn encode_as_type_to<R: TypeResolver>(
        &self,
        _: R::TypeId,
        _: &R,
        output: &mut Vec<u8>,
    ) -> Result<(), scale_encode::Error> {
        self.0.encode_to(output);
        Ok(())
    }
}

impl Chain {
    /// The micro-XUSD that an account may get for burning XE.
    pub async fn credit(&self, who: &AccountId, at: Head) -> Result<Balance, Error> {
        Ok(self.newer_storage(("Earnings", "Credits"), (raw(who),), at).await?.unwrap_or(0))
    }

    /// What the pools owe an account.
    pub async fn owed(&self, who: &AccountId, at: Head) -> Result<Earned, Error> {
        Ok(self.newer_storage(("Earnings", "Owed"), (raw(who),), at).await?.unwrap_or_default())
    }

    pub async fn bond(&self, role: Bonder, who: &AccountId, at: Head) -> Result<Bond, Error> {
        let keys = (RoleKey(role), raw(who));
        Ok(self.newer_storage(("Bonds", "Bonds"), keys, at).await?.unwrap_or_default())
    }

    pub async fn bond_params(&self, at: Head) -> Result<BondParams, Error> {
        Ok(self.newer_storage(("Bonds", "Parameters"), (), at).await?.unwrap_or_default())
    }

    /// The free XE that an account needs, to exist and to serve the leases that it has accepted.
    pub async fn xe_reserve(&self, who: &AccountId, at: Head) -> Result<Balance, Error> {
        Ok(fees::reserve(self.leases(Some(who), at).await?.iter().map(|(_, lease)| lease)))
    }
}
