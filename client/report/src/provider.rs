//! A provider's offer, score and price.

use crate::{Amount, CertificateReport, SpeedReport};
use serde::Serialize;
use std::fmt;
use tenure_attestation::Nanos;
use tenure_client::AccountId;
use tenure_client::{Chain, Error, Head, Seller};
use tenure_lease::{
    ranking::{self, Rank},
    speed::Scores,
    Balance, Description, Multiplier, Name, Params, Resources,
};
use tenure_order::Needs;
use tenure_workload::{registry, surprise};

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
    pub speed: SpeedReport,
    /// The hourly price for a speed of 1.
    pub unit_price: Option<Amount>,
    /// Its place at the hourly price.
    #[serde(skip)]
    pub rank: Option<Rank>,
}

/// What a cost from one provider comes to, beside others.
pub struct Value {
    pub speed: SpeedReport,
    /// The cost for a speed of 1.
    pub unit_cost: Option<Amount>,
    pub rank: Rank,
}

/// What the prices of all providers depend on.
pub struct Market {
    now: Nanos,
    params: Params,
    certificates: registry::Params,
    surprises: surprise::Rules,
    strict: bool,
}

impl Market {
    pub async fn read(chain: &Chain, at: Head) -> Result<Self, Error> {
        Ok(Self {
            now: chain.block_record(at.number, at).await?.map_or(0, |block| block.time),
            params: chain.lease_params(at).await?,
            certificates: chain.certificate_params(at).await?,
            surprises: chain.surprise_rules(at).await?,
            strict: chain.strict_from(at).await?.is_some(),
        })
    }

    fn scores(&self, seller: &Seller) -> Scores {
        let Seller { description, certificate, surprises: runs, timings, .. } = seller;
        let newest = certificate.as_ref().map(|signed| &signed.certificate);
        let valid = newest.filter(|it| self.certificates.honours(it, self.now));
        let (timings, reference) = (timings.as_ref(), self.params.economy.reference_score);
        let surprised = newest.filter(|_| self.surprises.enabled);
        Scores {
            certified: valid.map(|it| it.score),
            backed: valid.and_then(|it| self.surprises.priced_score(runs, it, reference)),
            emulated: description.as_ref().is_some_and(|it| it.emulated),
            surprise: surprised.and_then(|it| runs.median(it.iterations)),
            alone: timings.and_then(|it| it.alone()),
            joint: timings.and_then(|it| it.joint()),
            flagged: timings.is_some_and(|it| it.is_flagged()),
            untimed: timings.is_some_and(|it| it.untimed),
        }
    }

    /// Weighs what a provider asks by its speed, its bond and its record.
    pub fn value(&self, seller: &Seller, cost: Balance) -> Value {
        let (Params { economy, rules, .. }, scores) = (&self.params, self.scores(seller));
        let speeds = economy.speeds(&scores);
        Value {
            speed: SpeedReport::new(&scores, economy),
            unit_cost: speeds.unit_price(cost).map(Amount),
            rank: ranking::rank(cost, seller.entry.record, seller.bond, rules, &speeds),
        }
    }

    pub fn report(&self, seller: &Seller) -> ProviderReport {
        let Seller { entry, description, certificate: signed, .. } = seller;
        let (offer, record) = (&entry.offer, entry.record);
        let unit = Resources { vcpus: 1, memory_gib: 1, disk_gib: 1 };
        let (economy, scores) = (&self.params.economy, self.scores(seller));
        let price = scores.certified.and_then(|_| {
            economy.cost_under(self.strict, (unit, 3_600), offer.multiplier, scores.priced())
        });
        let value = price.map(|price| self.value(seller, price));
        let mut free = offer.capacity.checked_sub(entry.used).unwrap_or_default();
        let kept_gib = description.as_ref().map_or(0, |description| description.kept_gib);
        free.disk_gib = free.disk_gib.saturating_sub(kept_gib);
        ProviderReport {
            bond: Amount(seller.bond),
            provider: seller.account.clone(),
            description: description.clone().map(Into::into),
            open: entry.open,
            endpoint: String::from_utf8_lossy(&offer.endpoint).into(),
            multiplier: f64::from(offer.multiplier.0) / f64::from(Multiplier::ONE.0),
            capacity: offer.capacity.into(),
            free: free.into(),
            min_duration_secs: offer.min_duration_secs,
            max_duration_secs: offer.max_duration_secs,
            hourly_price: price.map(Amount),
            speed: SpeedReport::new(&scores, economy),
            unit_price: value.as_ref().and_then(|value| value.unit_cost),
            rank: value.map(|value| value.rank),
            certificate: signed.as_ref().map(Into::into),
            record: Record {
                served: record.served,
                missed: record.missed,
                slashed: record.slashed,
            },
        }
    }
}

/// All providers that fit `needs`, and how many were held against those.
pub async fn fitting(
    chain: &Chain,
    needs: &Needs,
    with_withdrawn: bool,
    at: Head,
) -> Result<(Vec<Seller>, usize), Error> {
    let mut entries = chain.providers(at).await?;
    entries.retain(|(_, entry)| entry.open || with_withdrawn);
    let (offered, mut sellers) = (entries.len(), chain.sellers(entries, at).await?);
    sellers.retain(|seller| needs.check(seller.description.as_ref()).is_ok());
    Ok((sellers, offered))
}

impl ProviderReport {
    /// `None` if the account has no offer.
    pub async fn read(chain: &Chain, account: &AccountId, at: Head) -> Result<Option<Self>, Error> {
        let Some(seller) = chain.seller(account, at).await? else { return Ok(None) };
        Ok(Some(Market::read(chain, at).await?.report(&seller)))
    }
}
