//! Typed reads of providers, leases and claims.

use crate::{raw, AccountId, Chain, Error, Head};
use serde_json::json;
use sp_core::Bytes;
use sp_runtime::DispatchError;
use std::future::Future;
use tenure_hash::Hash;
use tenure_lease::{
    disputes::{ClaimRecord, Dispute},
    Balance, Described, Description, Lease, LeaseId, Params, Prospect, Provider, Request,
    Resources, Standing, MAX_PAGE,
};
use tenure_workload::{registry, SignedCertificate};

async fn all_pages<Key: Clone, Entry, Page>(
    page: impl Fn(Option<Key>) -> Page,
) -> Result<Vec<(Key, Entry)>, Error>
where
    Page: Future<Output = Result<Vec<(Key, Entry)>, Error>>,
{
    let mut all: Vec<(Key, Entry)> = Vec::new();
    loop {
        let entries = page(all.last().map(|(key, _)| key.clone())).await?;
        let last = entries.len() < MAX_PAGE as usize;
        crate::listing::add_page(&mut all, entries)?;
        if last {
            return Ok(all);
        }
    }
}

impl Chain {
    pub async fn lease(&self, id: &LeaseId, at: Head) -> Result<Option<Lease>, Error> {
        self.storage(("Leases", "Leases"), (id,), at).await
    }

    /// The hash that a request's lease gets if it is the next to be made after `at`.
    pub async fn next_lease_id(
        &self,
        consumer: &AccountId,
        request: &Request,
        at: Head,
    ) -> Result<LeaseId, Error> {
        let genesis = self.head_at(0).await?.ok_or(Error::NoBlock(0))?.hash;
        let serial: u64 = self.storage(("Leases", "Created"), (), at).await?.unwrap_or(0);
        Ok(request.lease_id(genesis, serial, consumer))
    }

    /// At most `limit` of the leases whose hash begins with `prefix`, at the best block.
    pub async fn leases_beginning(&self, prefix: &[u8], limit: u32) -> Result<Vec<LeaseId>, Error> {
        let map = self.metadata(self.best().await?).await?.storage_key(("Leases", "Leases"), ())?;
        let params = json!([Bytes([&map[..], prefix].concat()), limit]);
        let keys: Vec<Bytes> = self.rpc("state_getKeysPaged", params).await?;
        Ok(keys.iter().filter_map(|key| key.last_chunk().copied()).collect())
    }

    pub async fn leases_page(
        &self,
        provider: Option<&AccountId>,
        after: Option<LeaseId>,
        limit: u32,
        at: Head,
    ) -> Result<Vec<(LeaseId, Lease)>, Error> {
        self.runtime(("LeasesApi", "leases"), (provider, after, limit), at).await
    }

    /// All leases, or all of one provider's.
    pub async fn leases(
        &self,
        provider: Option<&AccountId>,
        at: Head,
    ) -> Result<Vec<(LeaseId, Lease)>, Error> {
        all_pages(|after| self.leases_page(provider, after, MAX_PAGE, at)).await
    }

    pub async fn providers_page(
        &self,
        after: Option<AccountId>,
        limit: u32,
        at: Head,
    ) -> Result<Vec<(AccountId, Provider)>, Error> {
        self.runtime(("LeasesApi", "offers"), (after, limit), at).await
    }

    pub async fn providers(&self, at: Head) -> Result<Vec<(AccountId, Provider)>, Error> {
        all_pages(|after| self.providers_page(after, MAX_PAGE, at)).await
    }

    pub async fn lease_params(&self, at: Head) -> Result<Params, Error> {
        Ok(self.storage(("Leases", "Parameters"), (), at).await?.unwrap_or_default())
    }

    pub async fn certificate_params(&self, at: Head) -> Result<registry::Params, Error> {
        Ok(self.storage(("Certificates", "Parameters"), (), at).await?.unwrap_or_default())
    }

    /// What a new lease would cost. A refusal is [`Error::Failed`].
    pub async fn quote(
        &self,
        provider: &AccountId,
        resources: Resources,
        secs: u32,
        at: Head,
    ) -> Result<Balance, Error> {
        let price = self.runtime(("LeasesApi", "quote"), (provider, resources, secs), at).await?;
        self.explained(price, at).await
    }

    /// What a renewal would cost. A refusal is [`Error::Failed`].
    pub async fn quote_renewal(&self, id: &LeaseId, secs: u32, at: Head) -> Result<Balance, Error> {
        self.explained(self.runtime(("LeasesApi", "quote_renewal"), (id, secs), at).await?, at)
            .await
    }

    /// What the runtime of `at` has answered, with a refusal as [`Error::Failed`].
    pub async fn explained<T>(
        &self,
        answer: Result<T, DispatchError>,
        at: Head,
    ) -> Result<T, Error> {
        let metadata = self.metadata(at).await?;
        answer.map_err(|error| metadata.explain(error))
    }

    pub async fn provider(&self, account: &AccountId, at: Head) -> Result<Option<Provider>, Error> {
        self.storage(("Leases", "Providers"), (raw(account),), at).await
    }

    /// Whether the runtime stores descriptions. Nodes are upgraded before it is.
    pub async fn has_descriptions(&self, at: Head) -> Result<bool, Error> {
        Ok(self.metadata(at).await?.has_entry("Leases", "Descriptions"))
    }

    /// What a provider says of its workloads.
    pub async fn description(
        &self,
        account: &AccountId,
        at: Head,
    ) -> Result<Option<Description>, Error> {
        let entry =
            self.newer_storage::<Described>(("Leases", "Descriptions"), (raw(account),), at);
        Ok(entry.await?.map(|entry| entry.description))
    }

    /// The first block whose leases are under the rules of `spec_version` 3, if the runtime has those.
    pub async fn strict_from(&self, at: Head) -> Result<Option<u32>, Error> {
        self.newer_storage(("Leases", "StrictFrom"), (), at).await
    }

    /// The XE that the chain holds for as long as it stores this request's lease. A runtime
    /// that keeps no `Standing` holds a little less.
    pub async fn lease_deposit(&self, request: &Request, at: Head) -> Result<Balance, Error> {
        let per_byte: Balance = self.metadata(at).await?.constant("Leases", "ByteDeposit")?;
        Ok(per_byte.saturating_mul(request.deposit_bytes() as Balance))
    }

    /// How a lease stands, and what its consumer has ordered.
    pub async fn standing(&self, id: &LeaseId, at: Head) -> Result<Standing, Error> {
        Ok(self.newer_storage(("Leases", "Standings"), (id,), at).await?.unwrap_or_default())
    }

    /// Whether a lease may yet go on. Only a runtime with [`Self::strict_from`] can tell.
    pub async fn prospect(&self, id: &LeaseId, at: Head) -> Result<Prospect, Error> {
        self.runtime(("RenewalsApi", "prospect"), id, at).await
    }

    /// How many seconds ahead a provider lets a renewal reach, if it has said so.
    pub async fn renewal_limit(&self, who: &AccountId, at: Head) -> Result<Option<u32>, Error> {
        self.newer_storage(("Leases", "RenewalLimits"), (raw(who),), at).await
    }

    /// The URL that a provider has published.
    pub async fn endpoint(&self, account: &AccountId, at: Head) -> Result<Option<String>, Error> {
        let entry = self.provider(account, at).await?;
        Ok(entry.map(|entry| String::from_utf8_lossy(&entry.offer.endpoint).into_owned()))
    }

    /// A provider's newest certificate.
    pub async fn certificate_of(
        &self,
        account: &AccountId,
        at: Head,
    ) -> Result<Option<SignedCertificate>, Error> {
        self.runtime(("CertificatesApi", "certificate"), account, at).await
    }

    /// A certificate by its hash.
    pub async fn certificate(
        &self,
        hash: &Hash,
        at: Head,
    ) -> Result<Option<SignedCertificate>, Error> {
        let entry = self.storage::<registry::Stored>(("Certificates", "Certificates"), (hash,), at);
        Ok(entry.await?.map(|stored| stored.signed))
    }

    /// A lease's claims that are in their windows, by index, oldest first.
    pub async fn unpaid_claims(
        &self,
        id: &LeaseId,
        lease: &Lease,
        at: Head,
    ) -> Result<Vec<(u32, ClaimRecord)>, Error> {
        let mut found = Vec::new();
        for index in (0..lease.claims).rev() {
            if found.len() == lease.unpaid_claims as usize {
                break;
            }
            let claim = self.storage(("UptimeClaims", "Claims"), (id, index), at).await?;
            found.extend(claim.map(|record| (index, record)));
        }
        found.reverse();
        Ok(found)
    }

    /// How many of a lease's first claims have all been paid.
    pub async fn paid_claims(&self, id: &LeaseId, lease: &Lease, at: Head) -> Result<u32, Error> {
        Ok(self
            .unpaid_claims(id, lease, at)
            .await?
            .first()
            .map_or(lease.claims, |(index, _)| *index))
    }

    /// What has been raised about a claim.
    pub async fn dispute(&self, id: &LeaseId, index: u32, at: Head) -> Result<Dispute, Error> {
        Ok(self.storage(("UptimeClaims", "Disputes"), (id, index), at).await?.unwrap_or_default())
    }
}
