//! Finding the providers that can supply what is wanted.

use super::machine::Machine;
use crate::{filters::Qualities, output::waiting, providers::NONE_YET, Failure};
use std::{collections::BTreeSet, time::Duration};
use tenure_client::{AccountId, Cause, Chain, Error};
use tenure_lease::speed::Speed;
use tenure_report::Inquiry;
pub use tenure_report::{Candidate, Wanted};

/// A machine, and whom to take it from.
#[derive(Debug, clap::Args)]
pub struct Search {
    #[command(flatten)]
    pub machine: Machine,
    /// Only this provider.
    #[arg(long, value_name = "ACCOUNT", value_parser = tenure_input::account)]
    pub provider: Option<AccountId>,
    /// Only a provider whose benchmark the chain has checked (workload 4 or 5).
    #[arg(long)]
    pub proven: bool,
    #[command(flatten)]
    pub qualities: Qualities,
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

/// Why even the `fastest` of those that fit will not do.
fn too_slow(fastest: &Candidate, least: Speed) -> String {
    let best = match fastest.value.speed.assured {
        Some(speed) => format!("the best speed on offer is {speed}, from {}", fastest.provider),
        None => "no speed is on offer: each provider that fits emulates, has an unproven certificate, or takes no timed probes".into(),
    };
    format!("--min-speed is {least}, and {best}")
}

impl Search {
    /// At least one provider that fits, cheapest first.
    pub async fn run(&self, chain: &Chain, wanted: &Wanted) -> Result<Vec<Candidate>, Failure> {
        self.machine.check(wanted.resources, &chain.lease_params(chain.best().await?).await?)?;
        let first = tokio::time::timeout(Duration::from_secs(90), first_provider(chain));
        waiting("Waiting for the new chain's first provider", first).await.unwrap_or(Ok(()))?;
        let best = chain.best().await?;
        let sellers = match &wanted.provider {
            Some(named) => Vec::from_iter(chain.seller(named, best).await?),
            None => {
                let open = chain.providers(best).await?.into_iter().filter(|(_, entry)| entry.open);
                chain.sellers(open.collect(), best).await?
            }
        };
        if sellers.is_empty() && wanted.provider.is_some() {
            let cause = chain.metadata(best).await?.refusal(Cause::NoOffer);
            return Err(self.nobody(wanted, [cause.to_string()]));
        }
        let inquiry =
            Inquiry::new(chain, (wanted, self.machine.duration), self.proven, best).await?;
        let (mut candidates, mut refusals) = (Vec::new(), BTreeSet::new());
        for seller in &sellers {
            match inquiry.ask(seller).await? {
                Ok(candidate) => candidates.push(candidate),
                Err(reason) => drop(refusals.insert(reason)),
            }
        }
        candidates.sort_by_key(|candidate| (candidate.cost, candidate.provider.clone()));
        let Some(fastest) = candidates.iter().max_by_key(|it| it.value.speed.assured) else {
            return Err(self.nobody(wanted, refusals));
        };
        if let Some(least) = self.qualities.min_speed {
            if !fastest.value.speed.is_at_least(Some(least)) {
                return Err(self.nobody(wanted, [too_slow(fastest, least)]).of("min-speed"));
            }
            candidates.retain(|it| it.value.speed.is_at_least(Some(least)));
        }
        Ok(candidates)
    }

    /// The failure of a search, with the first of its reasons.
    pub fn nobody(&self, wanted: &Wanted, reasons: impl IntoIterator<Item = String>) -> Failure {
        let reasons = Vec::from_iter(reasons.into_iter().take(20)).join("\n  ");
        let reasons = if reasons.is_empty() { NONE_YET } else { &reasons };
        let machine = self.machine.show(wanted.resources);
        Failure::Error(format!("no provider can supply {machine}:\n  {reasons}"))
    }
}
