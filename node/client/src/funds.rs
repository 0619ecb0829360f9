//! What an account has.

use crate::{Chain, Error, Head};
use codec::Encode;
use frame_support::{storage::storage_prefix, Blake2_128Concat, StorageHasher};
use tenure_runtime::{AccountId, Balance, Runtime, XUSD};

/// One currency, in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Funds {
    pub free: Balance,
    pub held: Balance,
}

impl Chain {
    pub async fn xe(&self, who: &AccountId, at: Head) -> Result<Funds, Error> {
        type Data = <Runtime as frame_system::Config>::AccountData;
        let key = frame_system::Account::<Runtime>::hashed_key_for(who);
        let info: Option<frame_system::AccountInfo<u32, Data>> = self.storage(key, at).await?;
        let data = info.unwrap_or_default().data;
        Ok(Funds { free: data.free, held: data.reserved })
    }

    pub async fn xusd(&self, who: &AccountId, at: Head) -> Result<Funds, Error> {
        // The SDK keeps these two entries' types private. Each begins with its amount.
        let amount = async |pallet: &[u8], item: &[u8]| {
            let keys = [XUSD.encode(), who.encode()].map(|key| Blake2_128Concat::hash(&key));
            let key = [&storage_prefix(pallet, item)[..], &keys.concat()].concat();
            self.storage(key, at).await.map(Option::unwrap_or_default)
        };
        Ok(Funds {
            free: amount(b"Assets", b"Account").await?,
            held: amount(b"AssetsHolder", b"BalancesOnHold").await?,
        })
    }
}
