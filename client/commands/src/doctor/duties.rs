//! Whether a node has the keys that its roles need, and uses them. Its own log says the same.

use super::findings::{Check, Grade};
use crate::session::outlook;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sp_core::{crypto::key_types::GRANDPA, H256};
use tenure_client::{Chain, Error, Head, STALLED_AFTER};
use tenure_council::{
    sessions::{self, SessionKeys, Stage},
    voters,
};
use tenure_input::{escaped, PROGRAM};

/// The RPC method that gives a node's [`Held`].
pub const METHOD: &str = "tenure_roleKeys";
/// Several rounds of votes.
const LOOKS: u32 = 30;

/// A node's roles, and the public keys that it has for them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Held {
    pub validator: bool,
    pub timekeeper: bool,
    pub auth: Vec<H256>,
    pub gran: Vec<H256>,
    pub time: Vec<H256>,
    /// What is wrong with a key that cannot sign, and its fix.
    pub unusable: Option<(String, String)>,
}

impl Held {
    /// Only a caller on the node's machine is told.
    pub async fn ask(chain: &Chain) -> Result<Option<Self>, Error> {
        match chain.rpc(METHOD, json!([])).await {
            Err(Error::Refused { .. }) => match Self::probe(chain).await {
                Err(Error::Refused { .. }) => Ok(None),
                held => held.map(Some),
            },
            held => held.map(Some),
        }
    }

    /// An older node lists no keys, but says whether it has one.
    async fn probe(chain: &Chain) -> Result<Self, Error> {
        let roles: Vec<String> = chain.rpc("system_nodeRoles", json!([])).await?;
        let mut held = Self { validator: roles.contains(&"Authority".into()), ..Self::default() };
        if !held.validator {
            return Ok(held);
        }
        let best = chain.best().await?;
        for SessionKeys { auth, gran } in sessions::registered(chain, best).await? {
            for (key, name, list) in
                [(auth, "auth", &mut held.auth), (gran, "gran", &mut held.gran)]
            {
                if !list.contains(&key) && chain.rpc("author_hasKey", json!([key, name])).await? {
                    list.push(key);
                }
            }
        }
        Ok(held)
    }
}

/// How far the furthest of these `auth` keys has come, as a finding.
async fn standing(chain: &Chain, keys: &[H256], at: Head) -> Result<Check, Error> {
    let (serving, queued) =
        (sessions::serving(chain, at).await?, sessions::queued(chain, at).await?);
    let mut furthest = None;
    for &key in keys {
        let among = |list: &[(_, SessionKeys)]| list.iter().find(|it| it.1.auth == key).cloned();
        let found = match (among(&serving), among(&queued)) {
            (Some((who, _)), _) => Some((Stage::Serving, who)),
            (_, Some((who, _))) => Some((Stage::Queued, who)),
            _ => match sessions::owner(chain, (tenure_clock::KEY_TYPE, key), at).await? {
                Some(who) => Some((sessions::stage(chain, &who, at).await?, who)),
                None => None,
            },
        };
        furthest = furthest.max(found.map(|(stage, who)| (stage, key, who)));
    }
    Ok(match furthest {
        Some((Stage::Serving, key, _)) => {
            Check::ok("keys", format!("the `auth` key {key:?} is among the validators"))
        }
        Some((stage, _, who)) => Check::warn(
            "keys",
            format!("the session keys of {who} are set, and do not serve yet"),
            outlook(stage, &who),
        ),
        None => Check::fail(
            "keys",
            "the validator has no session keys that the chain knows, so it makes no blocks and casts no votes",
            format!("Make and register new ones with `{PROGRAM} session rotate`. A founder inserts the `auth` and `gran` keys of the chain spec with `tenure key insert --keystore-path DIR`, and restarts the node."),
        ),
    })
}

/// A node that has one of a validator's two session keys.
async fn half_a_pair(chain: &Chain, held: &Held, at: Head) -> Result<Option<Check>, Error> {
    let (mut sets, finalized) = (sessions::queued(chain, at).await?, chain.finalized().await?);
    // The lists of a session do not match while a forced change is under way.
    if chain.storage::<()>(("Grandpa", "PendingChange"), (), finalized).await?.is_none() {
        sets.extend(sessions::serving(chain, finalized).await?);
    }
    let mut pairs = Vec::from_iter(sets.into_iter().map(|(_, keys)| keys));
    for &key in &held.gran {
        if let Some(who) = sessions::owner(chain, (GRANDPA, key), at).await? {
            pairs.extend(sessions::keys_of(chain, &who, at).await?);
        }
    }
    Ok(pairs.into_iter().find_map(|SessionKeys { auth, gran }| {
        let (name, key, loss) = match (held.auth.contains(&auth), held.gran.contains(&gran)) {
            (true, false) => ("gran", gran, "casts no votes for finality"),
            (false, true) => ("auth", auth, "makes no blocks"),
            _ => return None,
        };
        Some(Check::fail(
            "keys",
            format!("the validator lacks its `{name}` key {key:?}, so it {loss}"),
            format!("Put it into the node's keystore with `tenure key insert --key-type {name} --keystore-path DIR`, and restart the node. If it is lost, use `{PROGRAM} session rotate`, and see \"Recover finality\" in the manual if that has stalled."),
        ))
    }))
}

/// A voter looks for its key only as a round begins, and the round may be waiting for that very vote.
async fn silent_voter(chain: &Chain, held: &Held, at: Head) -> Result<Option<Check>, Error> {
    if at.number.saturating_sub(chain.finalized().await?.number) <= STALLED_AFTER {
        return Ok(None);
    }
    let own = |keys: &voters::Keys| held.gran.iter().copied().find(|key| keys.contains(&key.0));
    let unheard = voters::unheard(chain, LOOKS, |unheard| own(unheard).is_none()).await?;
    let Some(unheard) = unheard else {
        let detail = "the validator takes no part in the votes for finality";
        return Ok(Some(Check::warn("keys", detail, "Start it without --no-grandpa.")));
    };
    Ok(own(&unheard).map(|key| {
        Check::fail(
            "keys",
            format!("the validator has the `gran` key {key:?}, but casts no votes, and finality has stalled"),
            "Restart the node. A `gran` key that is inserted while a round waits for its vote is not taken up before that.",
        )
    }))
}

async fn validator(chain: &Chain, held: &Held, at: Head) -> Result<Check, Error> {
    if let Some(fault) = half_a_pair(chain, held, at).await? {
        return Ok(fault);
    }
    match silent_voter(chain, held, at).await? {
        Some(fault) => Ok(fault),
        None => standing(chain, &held.auth, at).await,
    }
}

/// The same for a keystore alone, which may be getting ready for a node that is still to come.
pub async fn of_keystore(chain: &Chain, held: &Held, at: Head) -> Result<Check, Error> {
    match half_a_pair(chain, held, at).await? {
        Some(fault) => Ok(fault),
        None => standing(chain, &held.auth, at)
            .await
            .map(|check| Check { status: check.status.min(Grade::Warn), ..check }),
    }
}

pub fn untrusted(key: H256) -> Check {
    Check::warn(
        "keys",
        format!("the `time` key {key:?} is not among the timekeepers"),
        format!("Ask the council to add it, with `{PROGRAM} timekeepers propose`."),
    )
}

/// One finding for each thing that is amiss, or one that says that nothing is.
pub async fn examine(chain: &Chain, held: &Held) -> Result<Vec<Check>, Error> {
    let at = chain.best().await?;
    // These are the node's own words.
    let unusable =
        held.unusable.iter().map(|(cause, fix)| (escaped(cause, &[]), escaped(fix, &[])));
    let mut checks = Vec::from_iter(unusable.map(|(cause, fix)| Check::fail("keys", cause, fix)));
    let idle = |name: &str, flag: &str| {
        let detail =
            format!("the node has a `{name}` key that the chain counts on, and does not use it");
        Check::warn(
            "keys",
            detail,
            format!("Start it with {flag}, unless another node uses that key."),
        )
    };
    if held.validator {
        checks.push(validator(chain, held, at).await?);
    } else if !held.auth.is_empty() && standing(chain, &held.auth, at).await?.status == Grade::Ok {
        checks.push(idle("auth", "--validator"));
    }
    let set = chain.timekeepers(at).await?;
    let is_trusted = held.time.iter().any(|key| set.iter().any(|set| set.keys.contains(&key.0)));
    checks.extend(match (held.timekeeper, held.time.first()) {
        (true, None) => Some(Check::warn(
            "keys",
            "the timekeeper has no `time` key, so it computes the proof of time but signs no timestamps",
            "Put one into the node's keystore with `tenure key insert --key-type time --keystore-path DIR`. The node takes it up as it runs.",
        )),
        (true, Some(key)) if !is_trusted => Some(untrusted(*key)),
        (false, _) if is_trusted => Some(idle("time", "--timekeeper")),
        _ => None,
    });
    checks.retain(|check| check.status != Grade::Ok);
    if checks.is_empty() && (held.validator || held.timekeeper) {
        checks.push(Check::ok(
            "keys",
            "the node has the keys of its roles, and the chain counts on them",
        ));
    }
    Ok(checks)
}
