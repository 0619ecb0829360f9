//! What would spoil a lease after it is paid for, and can be seen before.

use super::{
    delegate::POCKET_XE,
    plan::{Load, Plan},
};
use crate::{output::say, sending, Failure, Outcome};
use std::{fs, path::Path};
use tenure_client::{AccountId, Cause, Chain};
use tenure_input::shown_path;
use tenure_lease::Balance;
use tenure_order::Order;
use tenure_report::Amount;

/// Refuses a folder that could not take the heartbeat key or the evidence.
pub fn check_home(folder: &Path) -> Outcome {
    let trial = folder.join(format!("trial-{:016x}", rand::random::<u64>()));
    let written = fs::create_dir_all(folder).and_then(|()| fs::write(&trial, [0]));
    let _ = fs::remove_file(trial);
    written.map_err(|cause| {
        Failure::Error(format!(
            "cannot save a heartbeat key or evidence in {}: {cause}. Name another folder with --data-dir",
            shown_path(folder)
        ))
    })
}

/// A machine's usual probe is an SSH handshake. Unless this command watches, that may be done elsewhere.
pub async fn check_ssh(plan: &Plan, watches: bool) -> Outcome {
    let is_machine = match &plan.workload {
        Load::Machine(_) => true,
        Load::Deployment(_) => false,
        Load::Text(text) => Order::parse(text).is_ok(),
    };
    if !is_machine {
        return Ok(());
    }
    match tenure_ssh::check_client().await {
        Err(cause) if watches => {
            return Err(Failure::Error(format!("{cause} to watch a machine, or else a --probe")))
        }
        Err(cause) => say(format!("Warning: {cause} to log in to the machine, and to watch it.")),
        Ok(()) => {}
    }
    Ok(())
}

/// Refuses what the chain would refuse for a fee, or after it has taken the cost.
pub async fn check_funds(
    chain: &Chain,
    account: &AccountId,
    (cost, funds_watcher): (Balance, bool),
) -> Outcome {
    let xe = sending::check_fee(chain, account).await?;
    let best = chain.best().await?;
    let xusd = chain.xusd(account, best).await?.free;
    if xusd < cost {
        let refusal = chain.metadata(best).await?.refusal(Cause::CannotPayCost);
        let [xusd, cost] = [xusd, cost].map(Amount);
        return Err(Failure::Error(format!(
            "{account} has {xusd} XUSD, and needs {cost}: {refusal}"
        )));
    } else if funds_watcher && xe <= POCKET_XE {
        let [xe, pocket] = [xe, POCKET_XE].map(Amount);
        return Err(Failure::Error(format!(
            "{account} has {xe} XE, and --weak-limit needs {pocket} for the heartbeat key beside the fees"
        )));
    }
    Ok(())
}
