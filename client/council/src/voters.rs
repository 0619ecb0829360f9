//! Who is voting for finality, as one node hears it.

use serde::Deserialize;
use serde_json::json;
use sp_core::ed25519::Public;
use std::{collections::BTreeSet, time::Duration};
use tenure_client::{Chain, Error};

const PAUSE: Duration = Duration::from_millis(100);
/// Several rounds of votes.
pub(crate) const LOOKS: u32 = 60;

pub type Keys = BTreeSet<[u8; 32]>;

/// How many of `all` voters finalise a block: more than two thirds.
pub fn needed(all: usize) -> usize {
    2 * all / 3 + 1
}

#[derive(Deserialize)]
struct Rounds {
    best: Round,
    /// Those that have just ended. The best has had no time for votes, unless finality waits in it.
    background: Vec<Round>,
}

#[derive(Deserialize)]
struct Round {
    prevotes: Votes,
}

#[derive(Deserialize)]
struct Votes {
    missing: Vec<Public>,
}

/// The voters that are not heard in any of a number of `looks`, a tenth of a second apart, or by the
/// time that they are `few_enough`. `None` if the node does not follow the votes.
pub async fn unheard(
    chain: &Chain,
    looks: u32,
    few_enough: impl Fn(&Keys) -> bool,
) -> Result<Option<Keys>, Error> {
    let mut unheard: Option<Keys> = None;
    for _ in 0..looks {
        let rounds = match chain.rpc::<Rounds>("grandpa_roundState", json!([])).await {
            Err(Error::Refused { .. }) => return Ok(unheard),
            rounds => rounds?,
        };
        for round in rounds.background.into_iter().chain([rounds.best]) {
            let missing = Keys::from_iter(round.prevotes.missing.into_iter().map(|key| key.0));
            unheard.get_or_insert_with(|| missing.clone()).retain(|key| missing.contains(key));
        }
        if unheard.as_ref().is_some_and(&few_enough) {
            break;
        }
        tokio::time::sleep(PAUSE).await;
    }
    Ok(unheard)
}
