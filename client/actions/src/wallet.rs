//! Asking a wallet through the page, for one action.

use crate::{
    action::{Action, Reply},
    keys::{Deputy, Keys},
    report::State,
};
use serde_json::{json, Value};
use std::sync::Arc;
use tenure_attestation::{seconds, system_time};
use tenure_client::{AccountId, Key, Permit, Scheme, Wallet};
use tenure_input::to_hex;

/// Half of what a provider takes, so that a clock may be hours off.
const PERMIT_SECS: u32 = tenure_channel::MAX_PERMIT_SECS / 2;
/// A permit that could end during an action is replaced.
const SPARE_SECS: u32 = 3_600;

pub struct Prompted {
    pub account: AccountId,
    pub action: Arc<Action>,
    pub keys: Arc<Keys>,
}

impl Prompted {
    async fn ask(&self, prompt: Value) -> Result<Vec<u8>, String> {
        match self.action.prompt(State::Signing, prompt).await? {
            Reply::Signature(bytes) => Ok(bytes),
            _ => Err("the wallet gave no signature".into()),
        }
    }
}

#[async_trait::async_trait]
impl Wallet for Prompted {
    async fn sign(&self, payload: Value) -> Result<Vec<u8>, String> {
        if self.action.lock().record.open.is_some() {
            let line = "The node did not take the last transaction, which may have been signed too late. The wallet is asked for a new one in its place.";
            self.action.say(line.into());
        }
        self.ask(json!({ "payload": payload })).await
    }

    async fn deputy(&self) -> Result<Deputy, String> {
        if let Some(deputy) = self.keys.deputies(SPARE_SECS).remove(&self.account) {
            return Ok(deputy);
        }
        let key = Key::from_secret(&to_hex(&rand::random::<[u8; 32]>()), Scheme::Ed25519);
        let key = key.ok_or("cannot make a key")?;
        let until = u32::try_from((system_time() + seconds(PERMIT_SECS)) / seconds(1));
        let until = until.map_err(|_| "this machine's clock is wrong")?;
        let text = Permit::text(&key.public, until);
        let data = to_hex(text.as_bytes());
        let raw = json!({ "address": self.account, "data": data, "type": "bytes" });
        let signature = self.ask(json!({ "raw": raw, "text": text })).await?;
        let permit = Permit::new(key.public, until, &self.account, &signature)
            .ok_or_else(|| format!("the wallet did not sign the permit as {}", self.account))?;
        self.keys.appoint(self.account.clone(), (key.clone(), permit.clone()));
        Ok((key, permit))
    }
}
