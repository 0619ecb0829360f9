//! Which validators vote, and when each last made a block.

use super::margin::Margin;
use crate::{
    sessions::{members, serving},
    storage::raw,
    voters::{needed, unheard, Keys, LOOKS},
};
use codec::Decode;
use serde::Serialize;
use serde_json::json;
use sp_runtime::{generic, traits::BlakeTwo256};
use std::collections::{BTreeMap, BTreeSet};
use tenure_client::{AccountId, Chain, Error, Head};
use tenure_clock::Claim;
use tenure_report::Time;

/// The most blocks that are searched for their authors. A node keeps the states of 256.
const MAX_DEPTH: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Seat {
    Serving,
    /// The council has chosen it, and it does not vote yet.
    Joining,
    /// It still votes, and the council has removed it.
    Leaving,
}

#[derive(Debug, Serialize)]
pub struct Validator {
    pub account: AccountId,
    pub seat: Seat,
    /// Whether its vote for finality came. Unknown if it has none, or the node follows no votes.
    pub heard: Option<bool>,
    pub last_block: Option<u32>,
    pub last_block_time: Option<Time>,
}

#[derive(Debug, Serialize)]
pub struct Validators {
    pub validators: Vec<Validator>,
    /// Of those that vote.
    pub margin: Margin,
    /// How many of the newest blocks were searched for `last_block`.
    pub searched_blocks: u32,
}

/// Each author's newest block, and how many blocks it took to find those of `wanted`.
async fn newest_blocks(
    chain: &Chain,
    wanted: &[&AccountId],
    best: Head,
) -> Result<(BTreeMap<AccountId, u32>, u32), Error> {
    let place = chain.metadata(best).await?.storage_key(("Session", "Validators"), ())?;
    let (mut found, mut at, mut depth) = (BTreeMap::new(), best, 0);
    while at.number > 0 && depth < MAX_DEPTH && !wanted.iter().all(|who| found.contains_key(*who)) {
        let header: Option<generic::Header<u32, BlakeTwo256>> =
            chain.rpc("chain_getHeader", json!([at.hash])).await?;
        let Some(header) = header else { break };
        let parent = Head { hash: header.parent_hash, number: at.number - 1 };
        // A header names its author by a place in the parent's set, whose state may be gone.
        let set = match raw(chain, &place, parent).await {
            Err(Error::Refused { .. }) => break,
            set => set?.and_then(|bytes| Vec::<AccountId>::decode(&mut &bytes[..]).ok()),
        };
        let claim = Claim::find(&header.digest).ok();
        let author =
            set.zip(claim).and_then(|(set, it)| set.get(it.author_index as usize).cloned());
        if let Some(author) = author {
            found.entry(author).or_insert(at.number);
        }
        (at, depth) = (parent, depth + 1);
    }
    Ok((found, depth))
}

impl Validators {
    pub async fn read(chain: &Chain) -> Result<Self, Error> {
        // The set that votes is the one that the final block names.
        let voters = BTreeMap::from_iter(serving(chain, chain.finalized().await?).await?);
        let silent = unheard(chain, LOOKS, Keys::is_empty).await?;
        let best = chain.best().await?;
        let (chosen, authors) = (members(chain, best).await?, serving(chain, best).await?);
        let authors = Vec::from_iter(authors.iter().map(|(who, _)| who));
        let (blocks, searched_blocks) = newest_blocks(chain, &authors, best).await?;

        let mut validators = Vec::new();
        for account in BTreeSet::from_iter(voters.keys().chain(&chosen).chain(authors)) {
            let (keys, last_block) = (voters.get(account), blocks.get(account).copied());
            let record = match last_block {
                Some(number) => chain.block_record(number, best).await?,
                None => None,
            };
            validators.push(Validator {
                account: account.clone(),
                seat: match (keys, chosen.contains(account)) {
                    (None, _) => Seat::Joining,
                    (Some(_), true) => Seat::Serving,
                    (Some(_), false) => Seat::Leaving,
                },
                heard: keys.zip(silent.as_ref()).map(|(keys, all)| !all.contains(&keys.gran.0)),
                last_block,
                last_block_time: record.map(|record| Time(record.time)),
            });
        }
        let voting = validators.iter().filter(|it| it.seat != Seat::Joining);
        let margin = Margin::of(voting.map(|it| it.heard), needed(voters.len()));
        Ok(Self { validators, margin, searched_blocks })
    }
}
