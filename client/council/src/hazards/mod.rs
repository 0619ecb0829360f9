//! How a call could break the chain's service, though the chain would take it.
//!
//! Each is a sentence for the member who is about to vote. They rest on what one node hears now, so
//! the member may know better.

mod seats;
mod validators;

use crate::{
    parameters::{changes, Change},
    value::{Decoded, Value},
};
use tenure_client::{Chain, Error, Head};
use tenure_lease::{Lease, Params, Status};

/// Calls whose effect cannot be foreseen, or is to stop something, by the start of their names.
const BLUNT: [(&[&str], &str); 7] = [
    (
        &["system.setCode", "system.authorizeUpgradeWithoutChecks", "system.setHeapPages"],
        "changes the runtime unchecked, and a runtime that does not run cannot be voted away",
    ),
    (
        &["system.setStorage", "system.killStorage", "system.killPrefix", "migrations."],
        "writes to the storage past every rule of the chain",
    ),
    (
        &[
            "assets.freeze",
            "assets.block",
            "assets.startDestroy",
            "assets.setMinBalance",
            "assets.burn",
            "assets.forceTransfer",
        ],
        "takes or stops XUSD that running leases may need",
    ),
    (&["balances.forceUnreserve"], "frees XE that a deposit or a bond counts on"),
    (&["session.purgeKeys"], "takes a validator's keys away, so that it leaves the set"),
    (&["council.vote", "council.close"], "acts on a motion unchecked, which `council vote` checks"),
    (&["sudo.setKey"], "gives one account all of the council's power"),
];

/// A slot may become this many times as long in one step.
const MAX_SLOWING: u128 = 2;

fn number(value: &Value) -> u128 {
    value.to_string().parse().unwrap_or(0)
}

fn of_change(Change { name, old, new }: &Change) -> Option<String> {
    let (before, after) = (number(old), number(new));
    let harm = match (&**name, old, new) {
        ("clock.iterations", ..) if after > before.saturating_mul(MAX_SLOWING) => {
            "more than doubles the work in a slot, and every block and deadline slows with it"
        }
        ("certificates.acceptedWorkloads", Value::List(old), Value::List(new))
            if old.iter().any(|version| !new.contains(version)) =>
        {
            "loses a version, whose providers can then take no lease and renew none"
        }
        ("xusd.isFrozen", _, Value::Bool(true)) => "stops every payment of every lease",
        ("xusd.isSufficient", _, Value::Bool(false)) => "shuts out accounts that hold only XUSD",
        ("xusd.minBalance", ..) if after > before => "rises, and smaller balances are then lost",
        _ => return None,
    };
    Some(format!("{name} {harm}."))
}

async fn of_market(chain: &Chain, params: Params, at: Head) -> Result<Vec<String>, Error> {
    if let Err(cause) = params.check(chain.clock_rules(at).await?.config.history_blocks) {
        return Ok(vec![format!("The chain would refuse these parameters: {cause}.")]);
    }
    let now = chain.lease_params(at).await?.economy;
    if params.economy.emission_rate >= now.emission_rate {
        return Ok(Vec::new());
    }
    let is_freed = |(_, lease): &(_, Lease)| {
        lease.status == Status::Active
            && lease.is_underpaid(&params.economy)
            && !lease.is_underpaid(&now)
    };
    let freed = chain.leases(None, at).await?.into_iter().filter(is_freed).count();
    Ok(Vec::from_iter((freed > 0).then(|| {
        format!("The emission rate falls so far that providers may leave {freed} of the running leases.")
    })))
}

async fn of_call(chain: &Chain, call: &Decoded, at: Head) -> Result<Vec<String>, Error> {
    let unread = || Error::Unsupported(format!("call {}", call.name));
    match &*call.name {
        "sys.setTimekeepers" => seats::timekeepers(chain, call.read().ok_or_else(unread)?).await,
        "uptimeClaims.setSentinels" => {
            seats::sentinels(chain, call.read().ok_or_else(unread)?, at).await
        }
        "leases.setParams" => of_market(chain, call.read().ok_or_else(unread)?, at).await,
        "council.setMembers" => seats::council(chain, call.read().ok_or_else(unread)?, at).await,
        "grandpa.noteStalled" => {
            validators::forced(chain, call.read().ok_or_else(unread)?, at).await
        }
        name => {
            let applies = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
            let harms = BLUNT.iter().filter(|(starts, _)| applies(starts));
            Ok(harms.map(|(_, harm)| format!("{name} {harm}.")).collect())
        }
    }
}

/// How many of the calls in `call` make [`of`] ask the network, or read every lease.
pub fn inquiries(call: &Decoded) -> usize {
    let costly = ["sys.setTimekeepers", "uptimeClaims.setSentinels", "leases.setParams"];
    call.calls().iter().filter(|one| costly.contains(&&*one.name)).count()
}

/// What could go wrong with `call`, and with each call inside it. It may ask the network, for seconds.
pub async fn of(chain: &Chain, call: &Decoded, at: Head) -> Result<Vec<String>, Error> {
    let mut hazards = Vec::from_iter(changes(chain, call, at).await?.iter().filter_map(of_change));
    for one in call.calls() {
        match of_call(chain, one, at).await {
            // After an upgrade, an older program must still be able to force its vote.
            Err(Error::Unsupported(_) | Error::Undecodable(_)) => {
                hazards.push(format!("This program is too old to check {}.", one.name))
            }
            found => hazards.extend(found?),
        }
    }
    hazards.extend(validators::changed(chain, call, at).await?);
    hazards.dedup();
    Ok(hazards)
}
