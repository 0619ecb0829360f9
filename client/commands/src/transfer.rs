//! `tenure transfer`.

use crate::{
    output::{fields, say, Consent},
    signer::{send, Signer},
    usage, Failure, Node, Outcome, Output,
};
use serde::Deserialize;
use serde_json::json;
use sp_core::Bytes;
use tenure_client::{
    calls::{assets, balances},
    AccountId, Call, Chain, Funds, Head, Key, Scheme, Setting,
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

/// At most what `call` costs now. The node is shown a stranger's signature, since it could carry
/// out the user's own before they have agreed.
async fn fee_of(chain: &Chain, call: &Call, at: Head) -> Result<Balance, Failure> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Quote {
        partial_fee: String,
    }
    let stranger = Key::from_secret("//stranger", Scheme::Sr25519);
    let stranger = stranger.ok_or(Failure::Error("cannot make a key".into()))?;
    let setting = Setting { nonce: u32::MAX, genesis: Default::default(), birth: at };
    let transaction = Bytes(setting.sign(&*chain.metadata(at).await?, &stranger, call)?);
    let quote: Quote = chain.rpc("payment_queryInfo", json!([transaction, at.hash])).await?;
    Ok(quote.partial_fee.parse()?)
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
        let (fee, reserve) = (fee_of(chain, &call, at).await?, chain.xe_reserve(from, at).await?);
        let why = match reserve > LEAST_BALANCE {
            true => "for the fee, and to serve the leases that this account provides",
            false => "for the fee, and to keep the account open",
        };
        xusd.check(kept_xusd, "to keep the account open").map_err(Failure::Error)?;
        xe.check(reserve.saturating_add(fee), why).map_err(Failure::Error)?;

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
            return Err(usage("an amount must be more than 0"));
        }
        self.node.with(async |chain| {
            let key = self.signer.key(&chain).await?;
            let (from, to) = (key.account(), &self.to);
            if from == *to {
                return Err(usage("that is the account which would pay"));
            }
            let call = self.prepare(&chain, &from).await?;
            self.consent.ask("A transfer cannot be undone. Send it?")?;
            let receipt = send(&chain, &key, call).await?;
            let mut events = receipt.events.iter();
            let paid = events.find(|event| event.is("TransactionPayment", "TransactionFeePaid"));
            // The money has gone, so nothing may fail from here on.
            let fee = paid.and_then(|event| event.field("actual_fee").ok()).map(Amount);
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
