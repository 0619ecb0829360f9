//! Whether the keys can sign, are private, and are known to the chain.

use super::{
    duties::{self, Held},
    findings::Check,
};
use crate::{
    keys::{self, Kind, AUTHOR, GRANDPA, PROVIDER, SENTINEL, TIMEKEEPER},
    signer::Signer,
    Failure,
};
use sp_core::H256;
use std::{os::unix::fs::PermissionsExt, path::Path};
use tenure_client::AccountId;
use tenure_client::{Chain, Error, Folder};
use tenure_input::to_hex;
use tenure_input::PROGRAM;
use tenure_lease::fees;
use tenure_report::Amount;

fn exposed(path: &Path) -> Option<Check> {
    let (mode, name) = (path.metadata().ok()?.permissions().mode(), path.display());
    let name = tenure_input::escaped(&name.to_string(), &[]);
    let is_plain = name.chars().all(|it| it.is_ascii_alphanumeric() || "/._-".contains(it));
    let word = if is_plain { name.clone() } else { format!("'{}'", name.replace('\'', r"'\''")) };
    let warn =
        || Check::warn("keys", format!("other users can read {name}"), format!("chmod 600 {word}"));
    (mode & 0o044 != 0).then(warn)
}

async fn how_to_fund(chain: &Chain, account: &AccountId, lacking: &str) -> Result<String, Error> {
    Ok(match chain.is_for_testing().await? {
        true => format!("Send it {lacking}: `{PROGRAM} fund {account}`."),
        false => format!("Send it {lacking} from another account, with `{PROGRAM} transfer`."),
    })
}

/// Only a provider must have XUSD: a validator or a council member needs none.
async fn funded(chain: &Chain, account: AccountId, is_provider: bool) -> Result<Check, Error> {
    let best = chain.best().await?;
    let (xe, xusd) = (chain.xe(&account, best).await?.free, chain.xusd(&account, best).await?.free);
    let role = if is_provider { "the provider" } else { "your account" };
    let detail = format!("{role} {account} has {} XE and {} XUSD", Amount(xe), Amount(xusd));
    let lacking = match (xe, xusd) {
        (0, 0) => "XE and XUSD",
        (0, _) => "XE",
        (_, 0) if is_provider => "XUSD",
        (_, 0) => "XUSD, if it is to rent",
        _ => return Ok(Check::ok("keys", detail)),
    };
    let fix = how_to_fund(chain, &account, lacking).await?;
    Ok(match xe == 0 || is_provider {
        true => Check::fail("keys", detail, fix),
        false => Check::warn("keys", detail, fix),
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
    let publics =
        |kind: Kind| Vec::from_iter(kind.all(keystore).iter().map(|key| H256(key.public)));
    let mut checks = Vec::new();
    for key in publics(TIMEKEEPER) {
        checks.push(match set.iter().any(|set| set.keys.contains(&key.0)) {
            true => Check::ok("keys", format!("the `time` key {key:?} is among the timekeepers")),
            false => duties::untrusted(key),
        });
    }
    let held = Held { auth: publics(AUTHOR), gran: publics(GRANDPA), ..Held::default() };
    if held != Held::default() {
        checks.push(duties::of_keystore(chain, &held, best).await?);
    }
    for key in SENTINEL.all(keystore) {
        let (name, account) = (format!("the `sent` key {}", to_hex(&key.public)), key.account());
        checks.push(match sentinels.accounts.contains(&account) {
            true => Check::ok("keys", format!("{name} is among the sentinels")),
            false => Check::warn(
                "keys",
                format!("{name} is not among the sentinels"),
                format!("Ask the council to add {account} to `sentinels.accounts`, with `{PROGRAM} council set`."),
            ),
        });
        if chain.xe(&account, best).await?.free == 0 {
            let detail = format!("the sentinel {account} has no XE, and so cannot send a report");
            checks.push(Check::fail("keys", detail, how_to_fund(chain, &account, "XE").await?));
        }
    }
    for key in PROVIDER.all(keystore) {
        checks.push(funded(chain, key.account(), true).await?);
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
            format!("Name the right file, or restore it from your backup. For a new account: `{PROGRAM} key generate >NEW_FILE`."),
        )),
        (Ok(Some(key)), Some(chain)) => {
            checks.push(funded(chain, key.account(), false).await?)
        }
        _ => {}
    }
    let Some(keystore) = signer.keystore()? else { return Ok(checks) };
    let folder = &keystore.path;
    let files: Vec<_> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
    checks.extend(files.iter().filter_map(|file| exposed(file)));
    checks.push(match keys::unusable(&keystore, Some(folder)) {
        Some((cause, fix)) => Check::fail("keys", cause, fix),
        None if files.is_empty() => Check::fail(
            "keys",
            "the keystore is empty",
            "Add a key with `tenure key insert`, and the same --keystore-path.",
        ),
        None => Check::ok("keys", "every role's key in the keystore can sign"),
    });
    if let Some(chain) = chain {
        checks.extend(standing(&keystore, chain).await?);
    }
    Ok(checks)
}
