//! All that the chain has on each of many providers, in a few calls.

use crate::{earnings::RoleKey, error::undecodable, raw, AccountId, Chain, Error, Head};
use codec::Decode;
use frame_decode::storage::IntoEncodableValues;
use sp_core::Bytes;
use std::collections::HashMap;
use tenure_hash::Hash;
use tenure_lease::{
    bonds::{Bond, Bonder},
    Balance, Described, Description, Provider,
};
use tenure_uptime::timing::Timings;
use tenure_workload::{registry::Stored, surprise::Runs, SignedCertificate};

const AT_ONCE: usize = 256;

pub struct Seller {
    pub account: AccountId,
    pub entry: Provider,
    pub description: Option<Description>,
    /// Its newest, expired or not.
    pub certificate: Option<SignedCertificate>,
    /// Without what is on its way out.
    pub bond: Balance,
    pub surprises: Runs,
    pub timings: Option<Timings>,
}

impl Chain {
    /// One entry's value under each of `keys`. An entry that an older runtime lacks has none.
    async fn stored_for<T: Decode>(
        &self,
        entry: (&str, &str),
        keys: impl Iterator<Item = impl IntoEncodableValues>,
        at: Head,
    ) -> Result<Vec<Option<T>>, Error> {
        let metadata = self.metadata(at).await?;
        if !metadata.has_entry(entry.0, entry.1) {
            return Ok(keys.map(|_| None).collect());
        }
        let keys = keys.map(|key| metadata.storage_key(entry, key).map(Bytes));
        let (keys, mut stored) = (keys.collect::<Result<Vec<_>, _>>()?, HashMap::new());
        for some in keys.chunks(AT_ONCE) {
            stored.extend(self.stored_under(some, at).await?);
        }
        let decode = |value: &Bytes| T::decode(&mut &value[..]).map_err(undecodable);
        keys.iter().map(|key| stored.get(key).map(decode).transpose()).collect()
    }

    /// These providers, in the same order.
    pub async fn sellers(
        &self,
        entries: Vec<(AccountId, Provider)>,
        at: Head,
    ) -> Result<Vec<Seller>, Error> {
        let accounts = Vec::from_iter(entries.iter().map(|(account, _)| (raw(account),)));
        let roles = Vec::from_iter(accounts.iter().map(|it| (RoleKey(Bonder::Provider), it.0)));
        let described: Vec<Option<Described>> =
            self.stored_for(("Leases", "Descriptions"), accounts.clone().into_iter(), at).await?;
        let bonds: Vec<Option<Bond>> =
            self.stored_for(("Bonds", "Bonds"), roles.into_iter(), at).await?;
        let runs: Vec<Option<Runs>> = self
            .stored_for(("Certificates", "Surprises"), accounts.clone().into_iter(), at)
            .await?;
        let timings: Vec<Option<Timings>> =
            self.stored_for(("Speed", "Timings"), accounts.clone().into_iter(), at).await?;
        let current: Vec<Option<Hash>> =
            self.stored_for(("Certificates", "Current"), accounts.into_iter(), at).await?;
        // No certificate has the hash of zeros.
        let hashes = Vec::from_iter(current.into_iter().map(|hash| (hash.unwrap_or_default(),)));
        let certificates: Vec<Option<Stored>> =
            self.stored_for(("Certificates", "Certificates"), hashes.into_iter(), at).await?;
        let mut described = described.into_iter();
        let (mut bonds, mut certificates) = (bonds.into_iter(), certificates.into_iter());
        let (mut runs, mut timings) = (runs.into_iter(), timings.into_iter());
        Ok(Vec::from_iter(entries.into_iter().map(|(account, entry)| Seller {
            account,
            entry,
            description: described.next().flatten().map(|it| it.description),
            certificate: certificates.next().flatten().map(|it| it.signed),
            bond: bonds.next().flatten().unwrap_or_default().active,
            surprises: runs.next().flatten().unwrap_or_default(),
            timings: timings.next().flatten(),
        })))
    }

    /// One of them, if it has an offer.
    pub async fn seller(&self, account: &AccountId, at: Head) -> Result<Option<Seller>, Error> {
        let entry = self.provider(account, at).await?.map(|entry| (account.clone(), entry));
        Ok(self.sellers(Vec::from_iter(entry), at).await?.pop())
    }
}
