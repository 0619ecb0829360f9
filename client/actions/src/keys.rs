//! Who can sign: the command line's key, and the wallets that have opened the private channel.

use parking_lot::Mutex;
use serde_json::Value;
use std::{collections::BTreeMap, sync::Arc};
use tenure_attestation::{seconds, system_time};
use tenure_client::{AccountId, Key, Permit, Wallet};

/// A key that speaks for a wallet. It is only ever in memory.
pub type Deputy = (Key, Permit);

pub struct Keys {
    pub own: Option<Key>,
    deputies: Mutex<BTreeMap<AccountId, Deputy>>,
}

/// A wallet that nobody is there to ask.
struct Absent(Option<Deputy>);

#[async_trait::async_trait]
impl Wallet for Absent {
    async fn sign(&self, _: Value) -> Result<Vec<u8>, String> {
        Err("only an action can ask the wallet".into())
    }

    async fn deputy(&self) -> Result<Deputy, String> {
        self.0.clone().ok_or("the wallet has not opened the private channel".into())
    }
}

/// An account that can sign no transaction.
pub fn in_wallet(account: AccountId, deputy: Option<Deputy>) -> Key {
    Key::in_wallet(account, Arc::new(Absent(deputy)))
}

impl Keys {
    pub fn new(own: Option<Key>) -> Self {
        Self { own, deputies: Mutex::default() }
    }

    /// The deputies whose permits last for at least `secs` more.
    pub fn deputies(&self, secs: u32) -> BTreeMap<AccountId, Deputy> {
        let lasts = |(_, permit): &Deputy, secs| seconds(permit.until) > system_time() + secs;
        let mut all = self.deputies.lock();
        all.retain(|_, deputy| lasts(deputy, 0));
        let lasting = all.iter().filter(|(_, deputy)| lasts(deputy, seconds(secs)));
        lasting.map(|(account, deputy)| (account.clone(), deputy.clone())).collect()
    }

    pub fn appoint(&self, account: AccountId, deputy: Deputy) {
        self.deputies.lock().insert(account, deputy);
    }
}
