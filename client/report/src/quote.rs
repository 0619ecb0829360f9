//! Whether a provider can supply what is wanted, and at what cost.

use crate::{Amount, Market, Value};
use serde_json::json;
use tenure_client::{AccountId, Cause, Chain, Error, Head, Seller};
use tenure_input::show_duration;
use tenure_lease::{Balance, Description, Params, Resources};
use tenure_order::Needs;

/// The size of a machine, where none is given.
pub const USUAL_SIZE: Resources = Resources { vcpus: 1, memory_gib: 1, disk_gib: 10 };

/// Refuses a duration outside the chain's limits.
pub fn check_duration(secs: u32, params: &Params) -> Result<(), String> {
    let (least, most) = (params.min_duration_secs, params.max_duration_secs);
    let wrong =
        || format!("a lease lasts from {} to {}", show_duration(least), show_duration(most));
    (least..=most).contains(&secs).then_some(()).ok_or_else(wrong)
}

/// What is looked for.
pub struct Wanted {
    pub resources: Resources,
    pub needs: Needs,
    pub provider: Option<AccountId>,
}

/// A provider that fits.
pub struct Candidate {
    pub cost: Balance,
    pub value: Value,
    pub provider: AccountId,
    pub endpoint: String,
    pub description: Option<Description>,
}

impl Candidate {
    /// Its entry in a list of quotes.
    pub fn to_json(&self) -> serde_json::Value {
        let Self { provider, cost, value: Value { speed, unit_cost, .. }, .. } = self;
        json!({ "provider": provider, "cost": Amount(*cost), "speed": speed, "unit_cost": unit_cost })
    }
}

/// One question for any number of providers, at one block.
pub struct Inquiry<'a> {
    chain: &'a Chain,
    wanted: &'a Wanted,
    secs: u32,
    proven: bool,
    /// Whether a provider need not have a description.
    on_trust: bool,
    market: Market,
    at: Head,
}

impl<'a> Inquiry<'a> {
    /// `proven` asks for a benchmark that the chain has checked.
    pub async fn new(
        chain: &'a Chain,
        (wanted, secs): (&'a Wanted, u32),
        proven: bool,
        at: Head,
    ) -> Result<Self, Error> {
        // Before its upgrade, a chain lets no provider describe itself.
        let on_trust = wanted.provider.is_some() || !chain.has_descriptions(at).await?;
        let market = Market::read(chain, at).await?;
        Ok(Self { chain, wanted, secs, proven, on_trust, market, at })
    }

    pub fn market(&self) -> &Market {
        &self.market
    }

    /// A provider's price, or why it will not do.
    pub async fn ask(&self, seller: &Seller) -> Result<Result<Candidate, String>, Error> {
        let (chain, wanted, at) = (self.chain, self.wanted, self.at);
        let Seller { account, entry, description, certificate, .. } = seller;
        let metadata = chain.metadata(at).await?;
        let refusal = |cause| metadata.refusal(cause).to_string();
        let cost = match chain.quote(account, wanted.resources, self.secs, at).await {
            Err(refusal @ Error::Failed { .. }) => return Ok(Err(refusal.to_string())),
            cost => cost?,
        };
        let score = certificate.as_ref().and_then(|signed| signed.certificate.proven_score());
        if self.proven && score.is_none() {
            return Ok(Err(refusal(Cause::CertificateNotProven)));
        }
        let fit = match self.on_trust {
            true => wanted.needs.check_named(description.as_ref()),
            false => wanted.needs.check(description.as_ref()),
        };
        let kept =
            description.as_ref().filter(|_| !wanted.needs.resume).map_or(0, |it| it.kept_gib);
        let disk_gib = wanted.resources.disk_gib.saturating_add(kept);
        if fit.is_ok() && !entry.has_room_for(Resources { disk_gib, ..wanted.resources }) {
            return Ok(Err(refusal(Cause::NoCapacity)));
        }
        Ok(fit.map(|()| Candidate {
            cost,
            value: self.market.value(seller, cost),
            provider: account.clone(),
            endpoint: String::from_utf8_lossy(&entry.offer.endpoint).into(),
            description: description.clone(),
        }))
    }
}
