//! What an account has.

use crate::{raw, AccountId, Chain, Error, Head};
use codec::Decode;
use tenure_lease::{Balance, XUSD};

/// One currency, in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Decode)]
pub struct Funds {
    pub free: Balance,
    pub held: Balance,
}

impl Chain {
    pub async fn xe(&self, who: &AccountId, at: Head) -> Result<Funds, Error> {
        // The nonce and three counts of references come first.
        let account: Option<([u32; 4], Funds)> =
            self.storage(("System", "Account"), (raw(who),), at).await?;
        Ok(account.unwrap_or_default().1)
    }

    pub async fn xusd(&self, who: &AccountId, at: Head) -> Result<Funds, Error> {
        // Each of these entries begins with its amount.
        let amount = async |entry| {
            self.storage(entry, (XUSD, raw(who)), at).await.map(Option::unwrap_or_default)
        };
        Ok(Funds {
            free: amount(("Assets", "Account")).await?,
            held: amount(("AssetsHolder", "BalancesOnHold")).await?,
        })
    }
}
