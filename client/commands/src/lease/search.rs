//! Finding the providers that can supply what is wanted.

use super::machine::Machine;
use crate::{filters::Qualities, output::waiting, providers::NONE_YET, Failure};
use std::{collections::BTreeSet, time::Duration};
use tenure_client::{AccountId, Cause, Chain, Error, Head};
use tenure_lease::{bonds::Bonder, ranking, Balance, Description, Resources, Rules};
use tenure_order::Needs;

/// A machine, and whom to take it from.
#[derive(Debug, clap::Args)]
pub struct Search {
    #[command(flatten)]
    pub machine: Machine,
    /// Only this provider.
    #[arg(long, value_name = "ACCOUNT", value_parser = tenure_input::account)]
    pub provider: Option<AccountId>,
    /// Only a provider whose benchmark the chain has checked (workload 4).
    #[arg(long)]
    pub proven: bool,
    #[command(flatten)]
    pub qualities: Qualities,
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
    /// The cost, weighed by the provider's bond and record.
    pub rank: u128,
    pub provider: AccountId,
    pub endpoint: String,
    pub description: Option<Description>,
}

/// A development chain's provider earns its certificate in the chain's first blocks.
async fn first_provider(chain: &Chain) -> Result<(), Error> {
    const YOUNG_BLOCKS: u32 = 60;
    while chain.is_for_testing().await? {
        let best = chain.best().await?;
        let mut ready = best.number >= YOUNG_BLOCKS;
        for (provider, _) in chain.providers(best).await? {
            ready |= chain.certificate_of(&provider, best).await?.is_some();
        }
        if ready {
            break;
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
    Ok(())
}

impl Search {
    /// A provider's price, or why it will not do. One `on_trust` need not have a description.
    async fn consider(
        &self,
        chain: &Chain,
        (provider, on_trust): (AccountId, bool),
        wanted: &Wanted,
        (best, rules): (Head, &Rules),
    ) -> Result<Result<Candidate, String>, Error> {
        let metadata = chain.metadata(best).await?;
        let refusal = |cause| metadata.refusal(cause).to_string();
        let Some(entry) = chain.provider(&provider, best).await? else {
            return Ok(Err(refusal(Cause::NoOffer)));
        };
        let cost = match chain.quote(&provider, wanted.resources, self.machine.duration, best).await
        {
            Err(refusal @ Error::Failed { .. }) => return Ok(Err(refusal.to_string())),
            cost => cost?,
        };
        if self.proven {
            let signed = chain.certificate_of(&provider, best).await?;
            if signed.and_then(|signed| signed.certificate.proven_score()).is_none() {
                return Ok(Err(refusal(Cause::CertificateNotProven)));
            }
        }
        let description = chain.description(&provider, best).await?;
        let fit = match on_trust {
            true => wanted.needs.check_named(description.as_ref()),
            false => wanted.needs.check(description.as_ref()),
        };
        let kept =
            description.as_ref().filter(|_| !wanted.needs.resume).map_or(0, |it| it.kept_gib);
        let disk_gib = wanted.resources.disk_gib.saturating_add(kept);
        if fit.is_ok() && !entry.has_room_for(Resources { disk_gib, ..wanted.resources }) {
            return Ok(Err(refusal(Cause::NoCapacity)));
        }
        let endpoint = String::from_utf8_lossy(&entry.offer.endpoint).into();
        let bond = chain.bond(Bonder::Provider, &provider, best).await?.active;
        let rank = ranking::rank(cost, entry.record, bond, rules);
        Ok(fit.map(|()| Candidate { cost, rank, provider, endpoint, description }))
    }

    /// At least one provider that fits, cheapest first.
    pub async fn run(&self, chain: &Chain, wanted: &Wanted) -> Result<Vec<Candidate>, Failure> {
        self.machine.check(wanted.resources, &chain.lease_params(chain.best().await?).await?)?;
        let first = tokio::time::timeout(Duration::from_secs(90), first_provider(chain));
        waiting("Waiting for the new chain's first provider", first).await.unwrap_or(Ok(()))?;
        let best = chain.best().await?;
        let providers = match &wanted.provider {
            Some(named) => vec![named.clone()],
            None => {
                let all = chain.providers(best).await?.into_iter();
                all.filter(|(_, entry)| entry.open).map(|(account, _)| account).collect()
            }
        };
        // Before its upgrade, a chain lets no provider describe itself.
        let on_trust = wanted.provider.is_some() || !chain.has_descriptions(best).await?;
        let rules = chain.lease_params(best).await?.rules;
        let (mut candidates, mut refusals) = (Vec::new(), BTreeSet::new());
        for provider in providers {
            match self.consider(chain, (provider, on_trust), wanted, (best, &rules)).await? {
                Ok(candidate) => candidates.push(candidate),
                Err(reason) => drop(refusals.insert(reason)),
            }
        }
        candidates.sort_by_key(|candidate| (candidate.cost, candidate.provider.clone()));
        match candidates.is_empty() {
            true => Err(self.nobody(wanted, refusals)),
            false => Ok(candidates),
        }
    }

    /// The failure of a search, with the first of its reasons.
    pub fn nobody(&self, wanted: &Wanted, reasons: impl IntoIterator<Item = String>) -> Failure {
        let reasons = Vec::from_iter(reasons.into_iter().take(20)).join("\n  ");
        let reasons = if reasons.is_empty() { NONE_YET } else { &reasons };
        let machine = self.machine.show(wanted.resources);
        Failure::Error(format!("no provider can supply {machine}:\n  {reasons}"))
    }
}
