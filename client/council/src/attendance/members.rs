//! The council's members. They run no node, so only what they sign shows them.

use super::margin::Margin;
use serde::Serialize;
use tenure_client::{council::needed, AccountId, Chain, Error};
use tenure_report::Time;
use tenure_statement::last_fee;

#[derive(Debug, Serialize)]
pub struct Member {
    pub account: AccountId,
    /// Whether its vote counts for those who have cast none.
    pub prime: bool,
    /// Whether it has any XE for a vote's fee.
    pub can_pay: bool,
    /// How many it has ever sent.
    pub transactions: u32,
    /// Its last within 30 days, as far as the node's history shows.
    pub last_signed: Option<Time>,
}

#[derive(Debug, Serialize)]
pub struct Members {
    pub members: Vec<Member>,
    pub margin: Margin,
}

impl Members {
    pub async fn read(chain: &Chain) -> Result<Self, Error> {
        let (at, mut members) = (chain.best().await?, Vec::new());
        let prime = chain.prime(at).await?;
        for account in chain.council(at).await? {
            let signed = match last_fee(chain, &account, at).await {
                Err(Error::Refused { .. }) => None,
                signed => signed?,
            };
            let nonce = ("AccountNonceApi", "account_nonce");
            members.push(Member {
                prime: prime.as_ref() == Some(&account),
                can_pay: chain.xe(&account, at).await?.free > 0,
                transactions: chain.runtime(nonce, &account, at).await?,
                last_signed: signed.map(|it| Time((it.0 as i64).saturating_mul(1_000_000))),
                account,
            });
        }
        let needed = needed(members.len() as u32).max(1) as usize;
        Ok(Self { margin: Margin::of(members.iter().map(|it| Some(it.can_pay)), needed), members })
    }
}
