//! What an account holds.

use crate::{Amount, ProviderReport};
use serde::Serialize;
use tenure_client::{AccountId, Chain, Error, Funds, Head};
use tenure_lease::bonds::Bonder;

#[derive(Clone, Copy, Serialize)]
pub struct FundsReport {
    pub free: Amount,
    pub held: Amount,
}

impl From<Funds> for FundsReport {
    fn from(Funds { free, held }: Funds) -> Self {
        Self { free: Amount(free), held: Amount(held) }
    }
}

#[derive(Serialize)]
pub struct BalanceReport {
    pub account: AccountId,
    pub xe: FundsReport,
    pub xusd: FundsReport,
}

impl BalanceReport {
    pub async fn read(chain: &Chain, account: &AccountId, at: Head) -> Result<Self, Error> {
        let (xe, xusd) = (chain.xe(account, at).await?, chain.xusd(account, at).await?);
        Ok(Self { account: account.clone(), xe: xe.into(), xusd: xusd.into() })
    }
}

/// Its balances, what else is its own, and its offer.
#[derive(Serialize)]
pub struct AccountReport {
    #[serde(flatten)]
    pub balance: BalanceReport,
    /// The XUSD that it may get for burning XE.
    pub credit: Amount,
    /// The XE that it has earned as a validator, a timekeeper or a sentinel, and not collected.
    pub to_collect: Amount,
    /// In XUSD, with what is on its way out.
    pub provider_bond: Amount,
    /// Likewise, in XE.
    pub validator_bond: Amount,
    pub offer: Option<ProviderReport>,
}

impl AccountReport {
    pub async fn read(chain: &Chain, account: &AccountId, at: Head) -> Result<Self, Error> {
        Ok(Self {
            balance: BalanceReport::read(chain, account, at).await?,
            credit: Amount(chain.credit(account, at).await?),
            to_collect: Amount(chain.owed(account, at).await?.xe),
            provider_bond: Amount(chain.bond(Bonder::Provider, account, at).await?.total()),
            validator_bond: Amount(chain.bond(Bonder::Validator, account, at).await?.total()),
            offer: ProviderReport::read(chain, account, at).await?,
        })
    }

    /// Whether the chain knows nothing of it. Whoever has a lease has a deposit or an offer.
    pub fn is_blank(&self) -> bool {
        let BalanceReport { xe, xusd, .. } = self.balance;
        let amounts = [xe.free, xe.held, xusd.free, xusd.held, self.credit, self.to_collect];
        self.offer.is_none() && amounts == [Amount(0); 6]
    }
}
