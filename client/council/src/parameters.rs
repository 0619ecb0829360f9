//! What the council sets, what a call would change of it, and changing one value alone.
//!
//! Each group is replaced whole by one call. So its present state is the call that would leave it as
//! it is: a change is a difference from that call, and one value is set by editing it.

use crate::{
    decode::decode,
    encode::encode,
    shape::{same, Walk},
    storage::{raw, Entry},
    value::{Decoded, Value},
};
use codec::{Compact, Encode};
use serde::Serialize;
use serde_json::{json, Value as Json};
use sp_core::{Bytes, H256};
use sp_runtime::MultiAddress;
use tenure_client::{AccountId, Chain, Error, Head};
use tenure_input::{quotable, to_hex, PROGRAM};
use tenure_lease::{Balance, XUSD};

/// Each group's name, and its call.
const GROUPS: [(&str, &str); 10] = [
    ("leases", "leases.setParams"),
    ("certificates", "certificates.setParams"),
    ("surprises", "certificates.setSurpriseRules"),
    ("speed", "speed.setParams"),
    ("bonds", "bonds.setParams"),
    ("clock", "clock.setIterations"),
    ("timekeepers", "sys.setTimekeepers"),
    ("sentinels", "uptimeClaims.setSentinels"),
    ("council", "council.setMembers"),
    ("xusd", "assets.forceAssetStatus"),
];
/// Arguments that set nothing.
const INCIDENTAL: [&str; 2] = ["council.oldCount", "xusd.id"];
/// How many places of a `system.setStorage` are looked up.
const MAX_PLACES: usize = 64;

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Change {
    pub name: String,
    pub old: Value,
    pub new: Value,
}

/// The start of `pallet-assets`' record: four roles, two sums, the least balance, whether that is
/// enough for an account to exist, three counts and the status.
type Asset = ([AccountId; 4], [Balance; 2], Balance, bool, [u32; 3], u8);

async fn present_arguments(chain: &Chain, group: &str, at: Head) -> Result<Option<Vec<u8>>, Error> {
    let stored = async |name: &str| match Entry::new(&*chain.metadata(at).await?, name, &[]) {
        Ok(entry) => entry.bytes(chain, at).await,
        // An older runtime lacks the group.
        Err(_) => Ok(None),
    };
    Ok(match group {
        "clock" => match stored("clock.nextIterations").await? {
            None => Some(chain.clock_rules(at).await?.schedule.iterations.get().encode()),
            queued => queued,
        },
        "timekeepers" => {
            let set = chain.timekeepers(at).await?.map(|set| (set.keys.to_vec(), set.threshold));
            Some(set.unwrap_or_default().encode())
        }
        "sentinels" => Some(chain.sentinels(at).await?.encode()),
        "council" => {
            let (members, prime) = (chain.council(at).await?, chain.prime(at).await?);
            Some((&members, prime, members.len() as u32).encode())
        }
        "xusd" => chain.storage(("Assets", "Asset"), (XUSD,), at).await?.map(
            |(roles, _, least, is_sufficient, _, status): Asset| {
                let roles = roles.map(MultiAddress::<AccountId, ()>::Id);
                (Compact(XUSD), roles, Compact(least), is_sufficient, status != 0).encode()
            },
        ),
        "surprises" => stored("certificates.surpriseRules").await?,
        pallet => stored(&format!("{pallet}.parameters")).await?,
    })
}

/// The call that would leave a group as it is.
async fn present(
    chain: &Chain,
    (group, name): (&str, &str),
    at: Head,
) -> Result<Option<Decoded>, Error> {
    let Some(arguments) = present_arguments(chain, group, at).await? else { return Ok(None) };
    let metadata = chain.metadata(at).await?;
    let Some((pallet, call)) = Walk::new(&metadata).find(name) else { return Ok(None) };
    let bytes = [&[pallet.call_index(), call.index], &arguments[..]].concat();
    decode(&metadata, &bytes).map(Some).map_err(Error::Undecodable)
}

/// A group's values by name. The one argument of a `setParams` is left out of the names.
fn values(group: &str, call: &Decoded) -> Vec<(String, Value)> {
    let leaves = call.arguments.iter().flat_map(|(name, value)| match &**name {
        "params" => value.leaves(group),
        "newMembers" => value.leaves(&format!("{group}.members")),
        _ => value.leaves(&format!("{group}.{name}")),
    });
    leaves.map(|(name, value)| (name, value.clone())).collect()
}

/// Every value that [`set`] can change.
pub async fn all(chain: &Chain, at: Head) -> Result<Vec<(String, Value)>, Error> {
    let mut all = Vec::new();
    for group in GROUPS {
        all.extend(present(chain, group, at).await?.iter().flat_map(|call| values(group.0, call)));
    }
    all.retain(|(name, _)| !INCIDENTAL.contains(&&**name));
    Ok(all)
}

/// `value` as JSON, with the next of `leaves` in the place of each of its own.
fn refilled(value: &Value, leaves: &mut impl Iterator<Item = Json>) -> Json {
    match value {
        Value::Record(fields) => fields.iter().map(|(_, it)| refilled(it, leaves)).collect(),
        _ => leaves.next().unwrap_or_default(),
    }
}

/// The call that sets each name to its value, and keeps the rest. The inner error is the user's.
pub async fn set(
    chain: &Chain,
    wanted: &[(String, Json)],
    at: Head,
) -> Result<Result<Decoded, String>, Error> {
    let (metadata, mut calls) = (chain.metadata(at).await?, Vec::new());
    let mut left = Vec::from_iter(wanted);
    for group in GROUPS {
        if !left.iter().any(|(name, _)| same(name.split('.').next().unwrap_or(name), group.0)) {
            continue;
        }
        let Some(call) = present(chain, group, at).await? else { continue };
        let mut leaves = values(group.0, &call).into_iter().map(|(name, old)| {
            let place = left.iter().position(|(given, _)| same(given, &name));
            match place.filter(|_| !INCIDENTAL.contains(&&*name)) {
                Some(place) => left.remove(place).1.clone(),
                None => json!(old),
            }
        });
        let arguments = refilled(&Value::Record(call.arguments.clone()), &mut leaves);
        calls.push((group.1, arguments));
    }
    Ok(match (&left[..], &calls[..]) {
        ([(name, _), ..], _) => Err(format!(
            "{} is no parameter, or is given twice: see `{PROGRAM} council parameters`",
            quotable(name)
        )),
        (_, [(name, arguments)]) => encode(&metadata, name, arguments),
        _ => {
            let calls = calls.iter().map(|(name, it)| json!({ "call": name, "arguments": it }));
            encode(&metadata, "utility.batchAll", &json!([Vec::from_iter(calls)]))
        }
    })
}

fn accounts(list: &[AccountId]) -> Value {
    Value::List(list.iter().cloned().map(Value::Account).collect())
}

/// Each value that one call sets, with the one in force. The calls inside it are not looked at.
async fn set_by(chain: &Chain, call: &Decoded, at: Head) -> Result<Vec<Change>, Error> {
    let change = |name: &str, old, new| Change { name: name.into(), old, new };
    let bytes = |bytes: Option<Vec<u8>>| bytes.map_or(Value::Nothing, Value::Bytes);
    let argument = |place: usize| call.arguments.get(place).map(|(_, value)| value.clone());
    if let Some(group) = GROUPS.into_iter().find(|(_, name)| *name == call.name) {
        let old = present(chain, group, at).await?.map(|old| values(group.0, &old));
        let pairs = old.unwrap_or_default().into_iter().zip(values(group.0, call));
        let all = Vec::from_iter(pairs.map(|((name, old), (_, new))| Change { name, old, new }));
        let is_other_asset = all.iter().any(|it| it.name == "xusd.id" && it.old != it.new);
        let counts = |it: &Change| !is_other_asset && !INCIDENTAL.contains(&&*it.name);
        return Ok(all.into_iter().filter(counts).collect());
    }
    Ok(match (&*call.name, argument(0), argument(1)) {
        ("balances.forceSetBalance", Some(Value::Account(who)), Some(new)) => {
            let old = Value::Large(chain.xe(&who, at).await?.free.to_string());
            vec![change(&format!("the XE of {who}"), old, new)]
        }
        ("system.authorizeUpgrade" | "system.authorizeUpgradeWithoutChecks", Some(new), _)
        | ("system.setCode" | "system.setCodeWithoutChecks", Some(new), _) => {
            let place = json!([Bytes(b":code".to_vec()), at.hash]);
            let old: Option<H256> = chain.rpc("state_getStorageHash", place).await?;
            vec![change("runtime", bytes(old.map(|hash| hash.0.into())), new)]
        }
        ("system.setStorage", ..) => {
            let mut changes = Vec::new();
            let items = call.read::<Vec<(Vec<u8>, Vec<u8>)>>().unwrap_or_default();
            for (key, new) in items.into_iter().take(MAX_PLACES) {
                let old = bytes(raw(chain, &key, at).await?);
                changes.push(change(&to_hex(&key), old, Value::Bytes(new)));
            }
            changes
        }
        _ => Vec::new(),
    })
}

/// The validators that the council has chosen, before and after all of `call`.
pub(crate) async fn validators(
    chain: &Chain,
    call: &Decoded,
    at: Head,
) -> Result<[Vec<AccountId>; 2], Error> {
    let before = crate::sessions::members(chain, at).await?;
    let mut after = before.clone();
    for one in call.calls() {
        match (&*one.name, one.read::<AccountId>()) {
            ("validators.addValidator", Some(who)) if !after.contains(&who) => after.push(who),
            ("validators.removeValidator", Some(who)) => after.retain(|other| *other != who),
            _ => {}
        }
    }
    Ok([before, after])
}

/// What `call` and the calls inside it would change, each against the chain as it is.
pub async fn changes(chain: &Chain, call: &Decoded, at: Head) -> Result<Vec<Change>, Error> {
    let mut changes = Vec::new();
    for one in call.calls() {
        changes.extend(set_by(chain, one, at).await?);
    }
    let [old, new] = validators(chain, call, at).await?.map(|list| accounts(&list));
    changes.push(Change { name: "validators".into(), old, new });
    changes.retain(|change| change.old != change.new);
    Ok(changes)
}
