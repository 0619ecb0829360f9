//! Validators and their session keys, on the way from being made to serving.

use crate::storage::{raw, Raw};
use codec::{Decode, Encode};
use serde::Serialize;
use serde_json::json;
use sp_core::{crypto::KeyTypeId, Bytes, H256};
use tenure_client::{AccountId, Chain, Error, Head};

const MAX_REGISTERED: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, Serialize)]
pub struct SessionKeys {
    pub auth: H256,
    pub gran: H256,
}

/// How far a validator's keys have come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    /// They are no account's, or are no longer.
    Unregistered,
    /// They are on chain, for an account that the council has not added.
    Registered,
    /// They serve from the second session boundary.
    Chosen,
    /// They serve from the next.
    Queued,
    /// Their session has begun, and the old voters have yet to finalise that.
    Starting,
    Serving,
}

/// The validators that the council has chosen.
pub async fn members(chain: &Chain, at: Head) -> Result<Vec<AccountId>, Error> {
    let members: Option<Vec<(AccountId, u64)>> =
        chain.storage(("Validators", "Members"), (), at).await?;
    Ok(members.into_iter().flatten().map(|(who, _)| who).collect())
}

/// The keys that an account has registered last.
pub async fn keys_of(
    chain: &Chain,
    who: &AccountId,
    at: Head,
) -> Result<Option<SessionKeys>, Error> {
    chain.storage(("Session", "NextKeys"), (Raw(who.encode()),), at).await
}

/// The keys that serve, those that are about to, and the first thousand that accounts have registered.
pub async fn registered(chain: &Chain, at: Head) -> Result<Vec<SessionKeys>, Error> {
    let prefix = Bytes(chain.metadata(at).await?.storage_key(("Session", "NextKeys"), ())?);
    let page = json!([prefix, MAX_REGISTERED, null, at.hash]);
    let places: Vec<Bytes> = chain.rpc("state_getKeysPaged", page).await?;
    let known = [serving(chain, at).await?, queued(chain, at).await?].concat();
    let mut all = Vec::from_iter(known.into_iter().map(|(_, keys)| keys));
    for place in places.iter().take(MAX_REGISTERED) {
        let stored = raw(chain, place, at).await?;
        all.extend(stored.and_then(|bytes| SessionKeys::decode(&mut &bytes[..]).ok()));
    }
    Ok(all)
}

pub async fn owner(
    chain: &Chain,
    (key_type, key): (KeyTypeId, H256),
    at: Head,
) -> Result<Option<AccountId>, Error> {
    chain.storage(("Session", "KeyOwner"), (Raw((key_type, key.as_bytes()).encode()),), at).await
}

/// The validators of the next session.
pub async fn queued(chain: &Chain, at: Head) -> Result<Vec<(AccountId, SessionKeys)>, Error> {
    Ok(chain.storage(("Session", "QueuedKeys"), (), at).await?.unwrap_or_default())
}

/// The validators of this session. For the few blocks of a forced change, the `gran` keys are still
/// those of the one before.
pub async fn serving(chain: &Chain, at: Head) -> Result<Vec<(AccountId, SessionKeys)>, Error> {
    let accounts: Vec<AccountId> =
        chain.storage(("Session", "Validators"), (), at).await?.unwrap_or_default();
    let authors: Vec<H256> = chain.storage(("Clock", "Authors"), (), at).await?.unwrap_or_default();
    let voters: Vec<(H256, u64)> =
        chain.runtime(("GrandpaApi", "grandpa_authorities"), (), at).await?;
    let keys = authors.into_iter().zip(voters).map(|(auth, (gran, _))| SessionKeys { auth, gran });
    Ok(accounts.into_iter().zip(keys).collect())
}

/// How far the keys that `who` has registered last have come.
pub async fn stage(chain: &Chain, who: &AccountId, at: Head) -> Result<Stage, Error> {
    let Some(keys) = keys_of(chain, who, at).await? else { return Ok(Stage::Unregistered) };
    let is_among =
        |list: Vec<(AccountId, SessionKeys)>| list.iter().any(|it| it.1.auth == keys.auth);
    Ok(if is_among(serving(chain, at).await?) {
        match is_among(serving(chain, chain.finalized().await?).await?) {
            true => Stage::Serving,
            false => Stage::Starting,
        }
    } else if is_among(queued(chain, at).await?) {
        Stage::Queued
    } else if members(chain, at).await?.contains(who) {
        Stage::Chosen
    } else {
        Stage::Registered
    })
}
