//! What a transaction costs.

use crate::{error::undecodable, Call, Chain, Error, Head, Key, Scheme, Setting};
use serde::Deserialize;
use serde_json::json;
use sp_core::Bytes;
use tenure_lease::Balance;

impl Chain {
    /// At most what `call` costs now. The node is shown a stranger's signature, since it could
    /// carry out the user's own before they have agreed.
    pub async fn fee_of(&self, call: &Call, at: Head) -> Result<Balance, Error> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Quote {
            partial_fee: String,
        }
        let stranger = Key::from_secret("//stranger", Scheme::Sr25519);
        let stranger = stranger.ok_or(Error::Withheld("cannot make a key".into()))?;
        let setting = Setting { nonce: u32::MAX, genesis: Default::default(), birth: at };
        let transaction = Bytes(setting.sign(&*self.metadata(at).await?, &stranger, call)?);
        let quote: Quote = self.rpc("payment_queryInfo", json!([transaction, at.hash])).await?;
        quote.partial_fee.parse().map_err(undecodable)
    }
}
