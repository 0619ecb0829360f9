//! What an account has.

use crate::{error::undecodable, raw, AccountId, Chain, Error, Head};
use codec::Decode;
use sp_core::Bytes;
use std::collections::HashMap;
use tenure_lease::{Balance, XUSD};

const XE: (&str, &str) = ("System", "Account");
/// Each of these entries begins with its amount.
const FREE_XUSD: (&str, &str) = ("Assets", "Account");
const HELD_XUSD: (&str, &str) = ("AssetsHolder", "BalancesOnHold");
const ACCOUNTS_AT_ONCE: usize = 256;

/// One currency, in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Decode)]
pub struct Funds {
    pub free: Balance,
    pub held: Balance,
}

/// The nonce and three counts of references come first.
type XeAccount = ([u32; 4], Funds);

fn or_default<T: Decode + Default>(value: Option<&Bytes>) -> Result<T, Error> {
    value.map_or(Ok(T::default()), |bytes| T::decode(&mut &bytes[..]).map_err(undecodable))
}

impl Chain {
    pub async fn xe(&self, who: &AccountId, at: Head) -> Result<Funds, Error> {
        Ok(self.storage::<XeAccount>(XE, (raw(who),), at).await?.unwrap_or_default().1)
    }

    pub async fn xusd(&self, who: &AccountId, at: Head) -> Result<Funds, Error> {
        let amount = async |entry| {
            self.storage(entry, (XUSD, raw(who)), at).await.map(Option::unwrap_or_default)
        };
        Ok(Funds { free: amount(FREE_XUSD).await?, held: amount(HELD_XUSD).await? })
    }

    /// The XUSD and the XE of many accounts, in few calls.
    pub async fn funds_of(
        &self,
        accounts: &[AccountId],
        at: Head,
    ) -> Result<Vec<(Funds, Funds)>, Error> {
        let (metadata, mut all) = (self.metadata(at).await?, Vec::new());
        for some in accounts.chunks(ACCOUNTS_AT_ONCE) {
            let mut keys = Vec::new();
            for who in some {
                let xusd = |entry| metadata.storage_key(entry, (XUSD, raw(who)));
                let xe = metadata.storage_key(XE, (raw(who),))?;
                keys.push([xusd(FREE_XUSD)?, xusd(HELD_XUSD)?, xe].map(Bytes));
            }
            let stored = self.stored_under(keys.as_flattened(), at).await?;
            let stored: HashMap<_, _> = stored.into_iter().collect();
            for own in &keys {
                let [free, held, xe] = own.each_ref().map(|key| stored.get(key));
                let xusd = Funds { free: or_default(free)?, held: or_default(held)? };
                all.push((xusd, or_default::<XeAccount>(xe)?.1));
            }
        }
        Ok(all)
    }

    /// The least XUSD that an account can hold, if it holds any.
    pub async fn least_xusd(&self, at: Head) -> Result<Balance, Error> {
        // Four accounts, the supply and a deposit come first.
        let asset: Option<([AccountId; 4], [Balance; 3])> =
            self.storage(("Assets", "Asset"), (XUSD,), at).await?;
        Ok(asset.map_or(0, |(_, [.., least])| least))
    }
}
