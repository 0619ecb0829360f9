//! `tenure lease delegate`.

use super::{show::report, Target};
use crate::{
    output::{say, Consent},
    signer::{send, Signer},
    upgraded, Failure, Outcome,
};
use tenure_client::{
    calls::{balances, leases},
    AccountId, Call, Chain,
};
use tenure_lease::{Balance, MICRO};
use tenure_report::Amount;

/// What the heartbeat key's account is topped up to: the fees of some twenty calls.
pub const POCKET_XE: Balance = MICRO / 10;

pub fn state_pocket() {
    let xe = Amount(POCKET_XE);
    say(format!("The heartbeat key gets up to {xe} XE, to cancel a false notice with."));
}

/// The XE that a heartbeat key lacks for its fees, and the call that sends it, if any.
pub async fn pocket(chain: &Chain, key: [u8; 32]) -> Result<(Balance, Option<Call>), Failure> {
    let watcher = AccountId::from(key);
    let xe = POCKET_XE.saturating_sub(chain.xe(&watcher, chain.best().await?).await?.free);
    Ok((xe, (xe > 0).then(|| balances::transfer_keep_alive(watcher.into(), xe.into()))))
}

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
                let (fees, transfer) = pocket(&chain, lease.request.heartbeat_key).await?;
                let [bonds, xe] = [self.bonds, fees].map(Amount);
                say(format!("The heartbeat key may end this lease and risk {bonds} XUSD of yours. It gets {xe} XE for its fees."));
                self.consent.ask("Allow that?")?;
                calls.extend(transfer);
            }
            send(&chain, &key, chain.all_or_none(calls, best).await?).await?;
            report(&chain, id, self.target.output).await
        })
    }
}
