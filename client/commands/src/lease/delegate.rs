//! `tenure lease delegate`.

use super::{show::report, Target};
use crate::{
    output::{say, Consent},
    signer::{send, Signer},
    upgraded, Outcome,
};
use tenure_client::{
    calls::{balances, leases},
    AccountId,
};
use tenure_lease::{Balance, MICRO};
use tenure_report::Amount;

/// What the heartbeat key's account is topped up to: the fees of some twenty calls.
const POCKET_XE: Balance = MICRO / 10;

#[derive(Debug, clap::Args)]
pub struct Delegate {
    /// How much of your XUSD the watcher may put up as bonds, in all, to challenge false claims.
    #[arg(long, value_name = "XUSD", default_value = "0", value_parser = tenure_input::amount)]
    bonds: Balance,
    /// Take the mandate back.
    #[arg(long, conflicts_with = "bonds")]
    revoke: bool,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Delegate {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            upgraded::needed_for("a mandate", &chain).await?;
            let (key, (id, lease, best)) =
                (self.signer.key(&chain).await?, self.target.read(&chain).await?);
            let mut calls = vec![leases::delegate(id, (!self.revoke).then_some(self.bonds))];
            if !self.revoke {
                let watcher = AccountId::from(lease.request.heartbeat_key);
                let fees = POCKET_XE.saturating_sub(chain.xe(&watcher, best).await?.free);
                let [bonds, xe] = [self.bonds, fees].map(Amount);
                say(format!("The heartbeat key may end this lease and risk {bonds} XUSD of yours. It gets {xe} XE for its fees."));
                self.consent.ask("Allow that?")?;
                calls.extend((fees > 0).then(|| balances::transfer_keep_alive(watcher.into(), fees.into())));
            }
            send(&chain, &key, chain.all_or_none(calls, best).await?).await?;
            report(&chain, id, self.target.output).await
        })
    }
}
