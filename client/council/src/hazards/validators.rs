//! Changes to those who finalise.

use crate::{
    parameters::validators,
    roll_call::{Role, Roll},
    sessions::{keys_of, serving},
    value::Decoded,
    voters::{needed, unheard, Keys, LOOKS},
};
use std::collections::BTreeMap;
use tenure_client::{AccountId, Chain, Error, Head, STALLED_AFTER};
use tenure_input::PROGRAM;

fn can_finalise(running: usize, all: usize) -> bool {
    running >= needed(all)
}

/// What shows that a validator runs: its votes if it serves, and else its answer to a roll call.
struct Signs {
    voters: BTreeMap<AccountId, [u8; 32]>,
    answered: Vec<AccountId>,
    excuse: String,
}

impl Signs {
    async fn gather(chain: &Chain, of: &[AccountId], at: Head) -> Result<Self, Error> {
        // The set that votes is the one that the final block names.
        let serving = serving(chain, chain.finalized().await?).await?.into_iter();
        let voters = BTreeMap::from_iter(serving.map(|(who, keys)| (who, keys.gran.0)));
        let mut others = Vec::new();
        for who in of.iter().filter(|who| !voters.contains_key(who)) {
            others.extend(keys_of(chain, who, at).await?.map(|keys| (who.clone(), keys.gran.0)));
        }
        let keys = Vec::from_iter(others.iter().map(|(_, key)| *key));
        let roll = Roll::call(chain, Role::Validator, &keys).await?;
        let answered = others.into_iter().filter(|(_, key)| roll.has(key)).map(|(who, _)| who);
        Ok(Self { voters, answered: answered.collect(), excuse: roll.excuse("--validator") })
    }

    fn runs(&self, who: &AccountId, unheard: &Keys) -> bool {
        self.voters.get(who).map_or(self.answered.contains(who), |key| !unheard.contains(key))
    }
}

/// The validators that all of `call` adds and removes.
pub async fn changed(chain: &Chain, call: &Decoded, at: Head) -> Result<Vec<String>, Error> {
    let [before, after] = validators(chain, call, at).await?;
    let added = Vec::from_iter(after.iter().filter(|who| !before.contains(who)));
    let removed = Vec::from_iter(before.iter().filter(|who| !after.contains(who)));
    if added.is_empty() && removed.is_empty() {
        let tries = call.calls().iter().any(|one| one.name.ends_with("Validator"));
        let harm = "The validators would stay as they are: it adds one of them, or removes none.";
        return Ok(Vec::from_iter(tries.then(|| harm.into())));
    }
    if after.is_empty() {
        return Ok(vec!["The chain would refuse to remove its last validator.".into()]);
    }
    let everyone = Vec::from_iter(after.iter().chain(removed.iter().copied()).cloned());
    let signs = Signs::gather(chain, &everyone, at).await?;
    let running = |unheard: &Keys| after.iter().filter(|who| signs.runs(who, unheard)).count();
    let is_settled = |unheard: &Keys| {
        added.iter().all(|who| signs.runs(who, unheard) || !signs.voters.contains_key(who))
            && (removed.is_empty() || can_finalise(running(unheard), after.len()))
    };
    let Some(unheard) = unheard(chain, LOOKS, is_settled).await? else {
        let doubt = "The node does not follow the votes, so it cannot tell which validators run.";
        return Ok(vec![doubt.into()]);
    };

    let (mut hazards, bond) = (Vec::new(), chain.bond_params(at).await?.validator_bond.into());
    for who in added {
        if keys_of(chain, who, at).await?.is_none() {
            hazards.push(format!("The chain would refuse {who}, which has no session keys: its operator sets them with `{PROGRAM} session rotate`."));
        } else if chain.bond(tenure_lease::bonds::Bonder::Validator, who, at).await?.active < bond {
            hazards.push(format!("The chain would refuse {who}, whose bond is too small: its operator adds to it with `{PROGRAM} bond validator --add`."));
        } else if !signs.runs(who, &unheard) {
            hazards.push(format!("No node answers with the session keys of {who}, and finality would wait for its votes. {}.", signs.excuse));
        }
    }
    // Removing those that are absent is how finality is recovered, one at a time.
    let (running, all) = (running(&unheard), after.len());
    if !can_finalise(running, all) && removed.iter().any(|who| signs.runs(who, &unheard)) {
        hazards.push(format!(
            "It removes a validator that runs, and leaves {running} running of {all}. Finality needs more than two thirds."
        ));
    }
    Ok(hazards)
}

/// A forced change of the voters, which trusts the block that it is told is final.
pub async fn forced(chain: &Chain, (_, named): (u32, u32), at: Head) -> Result<Vec<String>, Error> {
    let finalized = chain.finalized().await?.number;
    Ok(Vec::from_iter(if at.number.saturating_sub(finalized) <= STALLED_AFTER {
        Some("Finality is not stalled, and a forced change can finalise two forks.".into())
    } else {
        (named != finalized).then(|| {
            format!("It names block {named} as the last final one, and this node's is {finalized}. With the wrong one, the new voters may never begin.")
        })
    }))
}
