//! A provider's offer, score and price.

use crate::{Amount, CertificateReport};
use serde::Serialize;
use std::fmt;
use tenure_client::AccountId;
use tenure_client::{Chain, Error, Head};
use tenure_lease::{bonds::Bonder, Description, Multiplier, Name, Provider, Resources};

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

impl ProviderReport {
    pub async fn read(
        chain: &Chain,
        (provider, entry): (AccountId, Provider),
        at: Head,
    ) -> Result<Self, Error> {
        let (offer, record) = (entry.offer, entry.record);
        let signed = chain.certificate_of(&provider, at).await?;
        let now = chain.block_record(at.number, at).await?.map_or(0, |block| block.time);
        let economy = chain.lease_params(at).await?.economy;
        let unit = Resources { vcpus: 1, memory_gib: 1, disk_gib: 1 };
        let rules = chain.certificate_params(at).await?;
        let valid = signed.iter().map(|signed| &signed.certificate).find(|c| rules.honours(c, now));
        let strict = chain.strict_from(at).await?.is_some();
        let price = valid.and_then(|valid| {
            economy.cost_under(strict, (unit, 3_600), offer.multiplier, valid.proven_score())
        });
        let description = chain.description(&provider, at).await?;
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
