//! What a node keeps of the past: its history of changes, and its recent states.

use crate::{
    change::{Change, Flow},
    period::Time,
    units::Units,
};
use codec::{Decode, Encode};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::future::Future;
use tenure_client::{AccountId, Chain, Error, Head};

/// The RPC method that takes an account and a [`Time`], and gives a [`Page`] or null.
pub const METHOD: &str = "history_changes";

const NO_METHOD: i32 = -32_601;
/// A failing disk has the same code as a discarded state, and must not end a history.
const NO_STATE: &str = "UnknownBlock";
/// A node discards its oldest states while they are read, so this many are left out.
const MARGIN_BLOCKS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Mark {
    pub block: u32,
    pub time: Time,
}

impl Mark {
    pub async fn read(chain: &Chain, block: u32) -> Result<Self, Error> {
        Ok(Self { block, time: time_of(chain, head(chain, block).await?).await? })
    }
}

/// The final blocks after `first`, up to and including `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Span {
    pub first: Mark,
    pub last: Mark,
}

/// An account's changes from some time on, oldest first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Page {
    /// The blocks whose changes the node has.
    #[serde(flatten)]
    pub span: Span,
    pub changes: Vec<Change>,
    /// Whether later ones were left out.
    pub more: bool,
}

impl Page {
    pub(crate) async fn read(
        chain: &Chain,
        account: &AccountId,
        from: Time,
    ) -> Result<Option<Self>, Error> {
        match chain.rpc(METHOD, json!([account, from])).await {
            Err(Error::Refused { code: NO_METHOD, .. }) => Ok(None),
            answer => answer,
        }
    }
}

/// When an account last paid a fee within 30 days of `at`, if the node's history has that.
///
/// It reads three pages at most, so for a very busy account the answer may be an earlier time.
pub async fn last_fee(chain: &Chain, account: &AccountId, at: Head) -> Result<Option<Time>, Error> {
    let now = time_of(chain, at).await?;
    let paid = |it: &&Change| it.entries.iter().any(|it| it.flows.get(Flow::FeeXe) > Units::ZERO);
    for hours in [1, 24, 720] {
        let from = Time(now.0.saturating_sub(hours * 3_600_000));
        let Some(page) = Page::read(chain, account, from).await? else { break };
        if let Some(change) = page.changes.iter().rfind(paid) {
            return Ok(Some(change.time));
        }
    }
    Ok(None)
}

pub(crate) async fn head(chain: &Chain, block: u32) -> Result<Head, Error> {
    chain.head_at(block).await?.ok_or(Error::NoBlock(block))
}

/// The genesis has no time, and so comes before all others.
pub(crate) async fn time_of(chain: &Chain, at: Head) -> Result<Time, Error> {
    Ok(chain.storage(("Timestamp", "Now"), (), at).await?.unwrap_or_default())
}

pub(crate) fn is_discarded(error: &Error) -> bool {
    matches!(error, Error::Refused { message, .. } if message.contains(NO_STATE))
}

pub async fn has_state(chain: &Chain, block: u32) -> Result<bool, Error> {
    let Some(at) = chain.head_at(block).await? else { return Ok(false) };
    match chain.rpc::<Option<String>>("state_getStorage", json!(["0x", at.hash])).await {
        Err(error) if is_discarded(&error) => Ok(false),
        answer => answer.map(|_| true),
    }
}

/// The first block of `low..high` that `passes`, or else `high`. All later ones must pass too.
async fn first_that<F: Future<Output = Result<bool, Error>>>(
    (mut low, mut high): (u32, u32),
    passes: impl Fn(u32) -> F,
) -> Result<u32, Error> {
    while low < high {
        let middle = low.midpoint(high);
        if passes(middle).await? {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Ok(high)
}

/// The oldest block from which every state up to `finalized` can be read.
pub async fn oldest_state(chain: &Chain, finalized: u32) -> Result<u32, Error> {
    // A warp sync leaves the genesis, with a gap after it.
    let oldest = first_that((1, finalized), |block| has_state(chain, block)).await?;
    if oldest <= 1 && has_state(chain, 0).await? {
        return Ok(0);
    }
    Ok(oldest.saturating_add(MARGIN_BLOCKS).min(finalized))
}

/// The last block of `low..=high` whose time is less than `time`, or else `low`.
pub(crate) async fn last_before(
    chain: &Chain,
    (low, high): (u32, u32),
    time: Time,
) -> Result<u32, Error> {
    let next_is_late = |block| async move { Ok(Mark::read(chain, block + 1).await?.time >= time) };
    first_that((low, high), next_is_late).await
}
