//! New timekeepers, sentinels and members.

use crate::roll_call::{Role, Roll};
use std::collections::BTreeSet;
use tenure_attestation::{PublicKey, TimekeeperSet, AGREEMENT};
use tenure_client::{council::needed, AccountId, Chain, Error, Head};
use tenure_input::to_hex;
use tenure_lease::disputes::SentinelSet;

/// The most that the runtime weighs a council's calls for.
const MAX_MEMBERS: usize = 100;

pub async fn timekeepers(
    chain: &Chain,
    (keys, threshold): (Vec<PublicKey>, u32),
) -> Result<Vec<String>, Error> {
    if let Err(cause) = TimekeeperSet::new(keys.clone(), threshold) {
        return Ok(vec![format!("The chain would refuse these timekeepers: {cause}.")]);
    }
    let mut roll = Roll::call(chain, Role::Timekeeper, &keys).await?;
    if !keys.iter().all(|key| roll.has(key)) {
        roll.add_attesting(chain).await?;
    }
    let excuse = roll.excuse("--timekeeper");
    let silent = keys.iter().filter(|key| !roll.has(key)).map(|key| {
        let key = to_hex(key);
        format!("The timekeeper {key} does not answer. Is it a `time` key, and not an account's address? {excuse}.")
    });
    let mut hazards = Vec::from_iter(silent);

    // They are held against each other, since this machine's clock may be the wrong one.
    roll.present.retain(|one| keys.contains(&one.key));
    roll.present.sort_by_key(|one| one.ahead_millis);
    let middle = roll.present.get(roll.present.len() / 2).map_or(0, |one| one.ahead_millis);
    for one in &roll.present {
        let off = one.ahead_millis.abs_diff(middle);
        if off > AGREEMENT.unsigned_abs() / 1_000_000 {
            let (key, secs) = (to_hex(&one.key), off / 1_000);
            hazards.push(format!("The clock of the timekeeper {key} is {secs} s from the others', so it joins no quorum."));
        }
    }
    if roll.present.len() < threshold as usize {
        hazards.push(format!(
            "{} of the keys answer, and a quorum is {threshold}: no lease could begin or settle, and no provider certify.",
            roll.present.len()
        ));
    }
    Ok(hazards)
}

pub async fn sentinels(
    chain: &Chain,
    (accounts, quorum): (Vec<AccountId>, u32),
    at: Head,
) -> Result<Vec<String>, Error> {
    if SentinelSet::new(accounts.clone(), quorum).is_none() {
        return Ok(vec![format!(
            "The chain would refuse these sentinels: they must be distinct and few enough, and {quorum} must be above half of them and at most all."
        )]);
    }
    if accounts.is_empty() && !chain.sentinels(at).await?.accounts.is_empty() {
        let harm = "With no sentinels, no renter gets a refund from a provider that keeps signing.";
        return Ok(vec![harm.into()]);
    }
    let keys = Vec::from_iter(accounts.iter().cloned().map(Into::into));
    let (roll, mut hazards) = (Roll::call(chain, Role::Sentinel, &keys).await?, Vec::new());
    for (who, key) in accounts.iter().zip(&keys) {
        if !roll.has(key) {
            let excuse = roll.excuse("--sentinel");
            hazards.push(format!("The sentinel {who} does not answer. {excuse}."));
        }
        if chain.xe(who, at).await?.free == 0 {
            hazards.push(format!("The sentinel {who} has no XE, and so cannot send a report."));
        }
    }
    Ok(hazards)
}

pub async fn council(
    chain: &Chain,
    (members, prime, _): (Vec<AccountId>, Option<AccountId>, u32),
    at: Head,
) -> Result<Vec<String>, Error> {
    let distinct = BTreeSet::from_iter(&members);
    if members.is_empty() || members.len() > MAX_MEMBERS {
        return Ok(vec![format!(
            "A council of {} could never pass a motion again.",
            members.len()
        )]);
    }
    let mut hazards = Vec::new();
    if distinct.len() < members.len() {
        hazards.push("A member is listed twice, and would hold two seats with one vote.".into());
    }
    if prime.is_some() && prime != chain.prime(at).await? {
        let harm = "A prime member's vote counts for all who have not voted when a motion's time is up, so it could pass one alone.";
        hazards.push(harm.into());
    }
    let (present, mut doubts) = (chain.council(at).await?, Vec::new());
    for who in &distinct {
        let sent: u32 = chain.runtime(("AccountNonceApi", "account_nonce"), who, at).await?;
        if chain.xe(who, at).await?.free == 0 {
            doubts.push(format!("{who} has no XE for a vote's fee"));
        } else if sent == 0 && !present.contains(who) {
            doubts
                .push(format!("{who} has never signed a transaction, so its key may be nobody's"));
        }
    }
    let (able, needed) = (distinct.len() - doubts.len(), needed(members.len() as u32));
    if able < needed as usize {
        hazards.push(format!(
            "A motion would need {needed} ayes, and {able} of the members can be seen to vote, so none might ever pass again: {}.",
            [doubts, vec![format!("there are {} seats", members.len())]].concat().join("; ")
        ));
    }
    Ok(hazards)
}
