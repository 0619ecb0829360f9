//! A provider's offer, score and price.

use crate::{Amount, CertificateReport};
use serde::Serialize;
use std::fmt;
use tenure_attestation::Nanos;
use tenure_client::AccountId;
use tenure_client::{Chain, Error, Head};
use tenure_lease::{bonds::Bonder, Description, Economy, Multiplier, Name, Provider, Resources};
use tenure_order::Needs;
use tenure_workload::registry;

#[derive(Clone, Copy, Serialize)]
pub struct Size {
    pub vcpus: u32,
    pub memory_gib: u32,
    pub disk_gib: u32,
}

impl From<Resources> for Size {
    fn from(Resources { vcpus, memory_gib, disk_gib }: Resources) -> Self {
        Self { vcpus, memory_gib, disk_gib }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} vCPU, {} GiB, {} GiB disk", self.vcpus, self.memory_gib, self.disk_gib)
    }
}

#[derive(Serialize)]
pub struct Record {
    pub served: u32,
    pub missed: u32,
    pub slashed: u32,
}

#[derive(Serialize)]
pub struct DescriptionReport {
    pub kinds: Vec<String>,
    pub images: Vec<String>,
    pub ports: u16,
    pub egress: bool,
    pub emulated: bool,
    pub region: Option<String>,
    pub keep_disk_secs: u32,
    pub user_data: bool,
    pub kept_gib: u32,
}

impl From<Description> for DescriptionReport {
    fn from(description: Description) -> Self {
        let text = |name: &Name| String::from_utf8_lossy(name).into_owned();
        Self {
            kinds: description.kinds.iter().map(text).collect(),
            images: description.images.iter().map(text).collect(),
            ports: description.ports,
            egress: description.egress,
            emulated: description.emulated,
            region: Some(text(&description.region)).filter(|region| !region.is_empty()),
            keep_disk_secs: description.keep_disk_secs,
            user_data: description.user_data,
            kept_gib: description.kept_gib,
        }
    }
}

#[derive(Serialize)]
pub struct ProviderReport {
    pub provider: AccountId,
    pub open: bool,
    pub endpoint: String,
    pub multiplier: f64,
    pub capacity: Size,
    pub free: Size,
    pub min_duration_secs: u32,
    pub max_duration_secs: u32,
    /// For one of each resource, unless the certificate is missing or no longer counts.
    pub hourly_price: Option<Amount>,
    pub certificate: Option<CertificateReport>,
    pub record: Record,
    /// The XUSD that pays whoever catches it in a false claim.
    pub bond: Amount,
    pub description: Option<DescriptionReport>,
}

/// What the prices of all providers depend on.
struct Market {
    now: Nanos,
    economy: Economy,
    certificates: registry::Params,
    strict: bool,
}

impl Market {
    async fn read(chain: &Chain, at: Head) -> Result<Self, Error> {
        Ok(Self {
            now: chain.block_record(at.number, at).await?.map_or(0, |block| block.time),
            economy: chain.lease_params(at).await?.economy,
            certificates: chain.certificate_params(at).await?,
            strict: chain.strict_from(at).await?.is_some(),
        })
    }
}

impl ProviderReport {
    pub async fn read(
        chain: &Chain,
        entry: (AccountId, Provider),
        at: Head,
    ) -> Result<Self, Error> {
        let description = chain.description(&entry.0, at).await?;
        Self::described(chain, entry, description, &Market::read(chain, at).await?, at).await
    }

    /// All providers that fit `needs`, and how many were held against those.
    pub async fn list(
        chain: &Chain,
        needs: &Needs,
        with_withdrawn: bool,
        at: Head,
    ) -> Result<(Vec<Self>, usize), Error> {
        let (market, mut entries) = (Market::read(chain, at).await?, chain.providers(at).await?);
        entries.retain(|(_, entry)| entry.open || with_withdrawn);
        let (offered, mut reports) = (entries.len(), Vec::new());
        for entry in entries {
            let description = chain.description(&entry.0, at).await?;
            if needs.check(description.as_ref()).is_ok() {
                reports.push(Self::described(chain, entry, description, &market, at).await?);
            }
        }
        Ok((reports, offered))
    }

    async fn described(
        chain: &Chain,
        (provider, entry): (AccountId, Provider),
        description: Option<Description>,
        market: &Market,
        at: Head,
    ) -> Result<Self, Error> {
        let (offer, record) = (entry.offer, entry.record);
        let (economy, strict) = (&market.economy, market.strict);
        let signed = chain.certificate_of(&provider, at).await?;
        let unit = Resources { vcpus: 1, memory_gib: 1, disk_gib: 1 };
        let certificate = signed.as_ref().map(|signed| &signed.certificate);
        let valid = certificate.filter(|it| market.certificates.honours(it, market.now));
        let price = valid.and_then(|valid| {
            economy.cost_under(strict, (unit, 3_600), offer.multiplier, valid.proven_score())
        });
        let mut free = offer.capacity.checked_sub(entry.used).unwrap_or_default();
        let kept_gib = description.as_ref().map_or(0, |description| description.kept_gib);
        free.disk_gib = free.disk_gib.saturating_sub(kept_gib);
        Ok(Self {
            bond: Amount(chain.bond(Bonder::Provider, &provider, at).await?.active),
            provider,
            description: description.map(Into::into),
            open: entry.open,
            endpoint: String::from_utf8_lossy(&offer.endpoint).into(),
            multiplier: f64::from(offer.multiplier.0) / f64::from(Multiplier::ONE.0),
            capacity: offer.capacity.into(),
            free: free.into(),
            min_duration_secs: offer.min_duration_secs,
            max_duration_secs: offer.max_duration_secs,
            hourly_price: price.map(Amount),
            certificate: signed.as_ref().map(Into::into),
            record: Record {
                served: record.served,
                missed: record.missed,
                slashed: record.slashed,
            },
        })
    }
}
