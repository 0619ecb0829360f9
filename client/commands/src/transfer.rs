//! `tenure transfer`.

use crate::{
    output::{fields, say, Consent},
    signer::{send, Signer},
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use tenure_client::{
    calls::{assets, balances},
    AccountId, Call, Chain, Funds,
};
use tenure_lease::{fees::LEAST_BALANCE, Balance, XUSD};
use tenure_report::Amount;

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("amount").args(["xusd", "xe"]).required(true).multiple(true))]
pub struct Command {
    /// Who gets it: an SS58 address or a key in hex.
    #[arg(value_name = "TO", value_parser = tenure_input::account)]
    to: AccountId,
    /// How much XUSD to send.
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true, value_parser = tenure_input::amount)]
    xusd: Option<Balance>,
    /// How much XE to send.
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true, value_parser = tenure_input::xe_amount)]
    xe: Option<Balance>,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

/// One currency's part of a transfer.
struct Leg {
    unit: &'static str,
    amount: Balance,
    own: Funds,
    theirs: Funds,
    /// The least that an account can hold.
    least: Balance,
}

impl Leg {
    /// `kept` must stay, for the reason `why`.
    fn check(&self, kept: Balance, why: &str) -> Result<(), String> {
        let (unit, spare) = (self.unit, self.own.free.saturating_sub(kept));
        let [amount, free, least] = [self.amount, self.own.free, self.least].map(Amount);
        if self.amount > self.own.free {
            Err(format!("cannot send {amount} {unit}: only {free} is free"))
        } else if self.amount > spare {
            Err(format!(
                "at most {} {unit} can go: {} must stay {why}",
                Amount(spare),
                Amount(kept)
            ))
        } else if self.amount > 0 && self.theirs.free.saturating_add(self.amount) < self.least {
            Err(format!("the recipient has no {unit} yet, and needs at least {least} to begin"))
        } else {
            Ok(())
        }
    }

    fn takes_all(&self) -> bool {
        self.amount == self.own.free && self.own.held == 0
    }
}

impl Command {
    fn sum(&self) -> String {
        let parts = [(self.xusd, "XUSD"), (self.xe, "XE")].into_iter();
        let parts = parts.filter_map(|(sum, unit)| Some(format!("{} {unit}", Amount(sum?))));
        Vec::from_iter(parts).join(" and ")
    }

    /// Checks the transfer, shows it, and gives its call.
    async fn prepare(&self, chain: &Chain, from: &AccountId) -> Result<Call, Failure> {
        let (to, at) = (&self.to, chain.best().await?);
        let xusd = Leg {
            unit: "XUSD",
            amount: self.xusd.unwrap_or(0),
            own: chain.xusd(from, at).await?,
            theirs: chain.xusd(to, at).await?,
            least: chain.least_xusd(at).await?,
        };
        let xe = Leg {
            unit: "XE",
            amount: self.xe.unwrap_or(0),
            own: chain.xe(from, at).await?,
            theirs: chain.xe(to, at).await?,
            least: LEAST_BALANCE,
        };
        // Without keeping alive, the chain would sweep along a rest that is too small to hold.
        let (send_xusd, kept_xusd): (fn(_, _, _) -> Call, _) = match xusd.takes_all() {
            true => (assets::transfer, 0),
            false => (assets::transfer_keep_alive, xusd.least),
        };
        let calls = [
            self.xusd.map(|sum| send_xusd(XUSD.into(), to.clone().into(), sum.into())),
            self.xe.map(|sum| balances::transfer_keep_alive(to.clone().into(), sum.into())),
        ];
        let call = match <[Call; 1]>::try_from(Vec::from_iter(calls.into_iter().flatten())) {
            Ok([call]) => call,
            Err(both) => chain.all_or_none(both, at).await?,
        };
        let (fee, reserve) = (chain.fee_of(&call, at).await?, chain.xe_reserve(from, at).await?);
        let why = match reserve > LEAST_BALANCE {
            true => "for the fee, and to serve the leases that this account provides",
            false => "for the fee, and to keep the account open",
        };
        xusd.check(kept_xusd, "to keep the account open")
            .map_err(|it| Failure::Error(it).of("xusd"))?;
        xe.check(reserve.saturating_add(fee), why).map_err(|it| Failure::Error(it).of("xe"))?;

        let is_new = xusd.theirs == Funds::default() && xe.theirs == Funds::default();
        let warning = if is_new { ", which holds nothing yet: check the address" } else { "" };
        say(fields([
            ("Send", self.sum()),
            ("From", from.to_string()),
            ("To", format!("{to}{warning}")),
            ("Fee", format!("about {} XE", Amount(fee))),
        ]));
        Ok(call)
    }

    pub fn run(&self) -> Outcome {
        if [self.xusd, self.xe].contains(&Some(0)) {
            let field = if self.xusd == Some(0) { "xusd" } else { "xe" };
            return Err(usage("an amount must be more than 0").of(field));
        }
        self.node.with(async |chain| {
            let key = self.signer.key(&chain).await?;
            let (from, to) = (key.account(), &self.to);
            if from == *to {
                return Err(usage("that is the account which would pay").of("to"));
            }
            let call = self.prepare(&chain, &from).await?;
            let call = self.consent.to(&chain, "A transfer cannot be undone. Send it?", call).await?;
            let receipt = send(&chain, &key, call).await?;
            // The money has gone, so nothing may fail from here on.
            let fee = receipt.fee().map(Amount);
            let [xusd, xe] = [self.xusd, self.xe].map(|sum| Amount(sum.unwrap_or(0)));
            let block = receipt.block.number;
            let sent = format!("Sent {} to {to}, in block {block}.", self.sum());
            self.output.print(
                json!({ "from": from, "to": to, "xusd": xusd, "xe": xe, "fee": fee, "block": block }),
                sent,
            );
            Ok(())
        })
    }
}
