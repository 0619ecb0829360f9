//! Whether the keys can sign, are private, and are known to the chain.

use super::findings::Check;
use crate::{
    keys::{self, AUTHOR, PROVIDER, SENTINEL, TIMEKEEPER},
    signer::Signer,
    Failure,
};
use serde_json::json;
use std::{os::unix::fs::PermissionsExt, path::Path};
use tenure_client::AccountId;
use tenure_client::{Chain, Error, Folder, Key};
use tenure_input::to_hex;
use tenure_input::PROGRAM;
use tenure_lease::fees;
use tenure_report::Amount;

/// Whether a validator has an author key of the current set. Only a local caller may ask.
pub async fn on_node(chain: &Chain) -> Result<Option<Check>, Error> {
    let roles: Vec<String> = chain.rpc("system_nodeRoles", json!([])).await?;
    if !roles.iter().any(|role| role == "Authority") {
        return Ok(None);
    }
    for author in chain.clock_rules(chain.best().await?).await?.authors {
        match chain.rpc("author_hasKey", json!([to_hex(author.as_ref()), "auth"])).await {
            Ok(true) => return Ok(Some(Check::ok("keys", "the validator has its author key"))),
            Err(Error::Refused { .. }) => return Ok(None),
            other => drop(other?),
        }
    }
    let fix =
        "Insert its `auth` and `gran` keys, call session.setKeys, and have the council add it.";
    Ok(Some(Check::fail("keys", "the validator has no author key of the current set", fix)))
}

fn exposed(path: &Path) -> Option<Check> {
    let (mode, name) = (path.metadata().ok()?.permissions().mode(), path.display());
    let warn =
        || Check::warn("keys", format!("other users can read {name}"), format!("chmod 600 {name}"));
    (mode & 0o044 != 0).then(warn)
}

async fn funded(chain: &Chain, role: &str, account: AccountId) -> Result<Check, Error> {
    let best = chain.best().await?;
    let (xe, xusd) = (chain.xe(&account, best).await?.free, chain.xusd(&account, best).await?.free);
    let detail = format!("{role} {account} has {} XE and {} XUSD", Amount(xe), Amount(xusd));
    let fix = format!("Send it both. On a development chain: `{PROGRAM} fund {account}`.");
    Ok(if xe == 0 || xusd == 0 {
        Check::fail("keys", detail, fix)
    } else {
        Check::ok("keys", detail)
    })
}

/// Whether a provider has the XE for its running leases, and as much again.
async fn reserve(chain: &Chain, account: &AccountId) -> Result<Check, Error> {
    let best = chain.best().await?;
    let (xe, needed) =
        (chain.xe(account, best).await?.free, chain.xe_reserve(account, best).await?);
    let detail = format!("the provider's leases need {} XE, of its {}", Amount(needed), Amount(xe));
    let ample = fees::ample(needed);
    let fix = format!(
        "Send it {} XE. It takes no lease that it could not claim.",
        Amount(ample.saturating_sub(xe))
    );
    Ok(if xe < needed {
        Check::fail("reserve", detail, fix)
    } else if xe < ample {
        Check::warn("reserve", detail, fix)
    } else {
        Check::ok("reserve", detail)
    })
}

/// What the chain makes of each key in a keystore.
async fn standing(keystore: &Folder, chain: &Chain) -> Result<Vec<Check>, Error> {
    let best = chain.best().await?;
    let (set, sentinels) = (chain.timekeepers(best).await?, chain.sentinels(best).await?);
    let authors = chain.clock_rules(best).await?.authors;
    let listed = |key: Key, is_listed: bool, list: &str, fix: &str| {
        let name = format!("the `{}` key {}", key.key_type.0.escape_ascii(), to_hex(&key.public));
        match is_listed {
            true => Check::ok("keys", format!("{name} is among the {list}")),
            false => Check::warn("keys", format!("{name} is not among the {list}"), fix),
        }
    };
    let mut checks = Vec::new();
    for key in TIMEKEEPER.all(keystore) {
        let trusted = set.as_ref().is_some_and(|set| set.keys.contains(&key.public));
        checks.push(listed(
            key,
            trusted,
            "timekeepers",
            &format!("Ask the council for `{PROGRAM} timekeepers propose`."),
        ));
    }
    for key in AUTHOR.all(keystore) {
        let serving = authors.iter().any(|author| AsRef::<[u8]>::as_ref(author) == key.public);
        checks.push(listed(
            key,
            serving,
            "validators",
            "Call session.setKeys, and ask the council for validators.addValidator.",
        ));
    }
    for key in SENTINEL.all(keystore) {
        let named = sentinels.accounts.contains(&key.account());
        checks.push(listed(
            key,
            named,
            "sentinels",
            "Ask the council for uptimeClaims.setSentinels.",
        ));
    }
    for key in PROVIDER.all(keystore) {
        checks.push(funded(chain, "the provider", key.account()).await?);
        checks.push(reserve(chain, &key.account()).await?);
    }
    Ok(checks)
}

/// Checks the key file and the keystore that the arguments name, against the chain if it answers.
pub async fn on_disk(signer: &Signer, chain: Option<&Chain>) -> Result<Vec<Check>, Failure> {
    let mut checks = Vec::from_iter(signer.key_file.as_deref().and_then(exposed));
    match (signer.in_file(), chain) {
        (Err(Failure::Usage(cause)), _) => checks.push(Check::fail(
            "keys",
            cause,
            format!("Make a key with `{PROGRAM} key generate >FILE`."),
        )),
        (Ok(Some(key)), Some(chain)) => {
            checks.push(funded(chain, "your account", key.account()).await?)
        }
        _ => {}
    }
    let Some(keystore) = signer.keystore()? else { return Ok(checks) };
    let folder = &keystore.path;
    let files: Vec<_> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
    checks.extend(files.iter().filter_map(|file| exposed(file)));
    checks.push(match keys::unusable(&keystore, Some(folder)) {
        Some((cause, fix)) => Check::fail("keys", cause, fix),
        None if files.is_empty() => {
            Check::fail("keys", "the keystore is empty", "Add a key with `tenure key insert`.")
        }
        None => Check::ok("keys", "every role's key in the keystore can sign"),
    });
    if let Some(chain) = chain {
        checks.extend(standing(&keystore, chain).await?);
    }
    Ok(checks)
}
