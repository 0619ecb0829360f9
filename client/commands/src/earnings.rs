//! `tenure earnings` and `tenure redeem`.

use crate::{
    output::{fields, say, Consent},
    signer::{send, Signer},
    upgraded, Failure, Node, Outcome, Output,
};
use serde_json::json;
use tenure_client::{calls::earnings, AccountId, Chain};
use tenure_input::PROGRAM;
use tenure_lease::{
    earnings::Earned,
    fees::{self, HIGHEST_FEE},
    Balance, Economy,
};
use tenure_report::Amount;

#[derive(Debug, clap::Args)]
pub struct Show {
    /// An SS58 address or a key in hex, such as a timekeeper's [default: your own].
    #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
    of: Option<AccountId>,
    /// Have that account paid what it is owed as a validator, a timekeeper or a sentinel. Yours
    /// pays the fee.
    #[arg(long)]
    collect: bool,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

#[derive(Debug, clap::Args)]
pub struct Redeem {
    /// How much XE to burn [default: all that your credit covers and your leases can spare].
    #[arg(long, value_name = "AMOUNT", value_parser = tenure_input::xe_amount)]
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

/// An account's earnings, at the best block.
struct Statement {
    owed: Earned,
    credit: Balance,
    free: Balance,
    reserve: Balance,
    /// Whether it takes new leases, which need XE too.
    offers: bool,
    economy: Economy,
}

impl Statement {
    async fn read(chain: &Chain, account: &AccountId) -> Result<Self, Failure> {
        let best = chain.best().await?;
        Ok(Self {
            owed: chain.owed(account, best).await?,
            credit: chain.credit(account, best).await?,
            free: chain.xe(account, best).await?.free,
            reserve: chain.xe_reserve(account, best).await?,
            offers: chain.provider(account, best).await?.is_some_and(|entry| entry.open),
            economy: chain.lease_params(best).await?.economy,
        })
    }

    /// The XE that can go, with `kept` and the fee left over.
    fn spare(&self, kept: Balance) -> Balance {
        self.free.saturating_sub(kept).saturating_sub(HIGHEST_FEE)
    }

    /// What stays, unless an amount is named.
    fn kept(&self) -> Balance {
        if self.offers {
            fees::ample(self.reserve)
        } else {
            self.reserve
        }
    }

    fn redeemable(&self) -> Balance {
        self.economy.xe_for(self.credit).unwrap_or(Balance::MAX).min(self.spare(self.kept()))
    }

    /// The XUSD that `xe` brings, or why it cannot be redeemed.
    fn quote(&self, xe: Balance) -> Result<Balance, String> {
        let (credit, xusd) = (self.credit, self.economy.worth(xe).unwrap_or(Balance::MAX));
        let spare = self.spare(self.reserve);
        if credit == 0 && self.owed.credit > 0 {
            Err(format!("collect your earnings first: {PROGRAM} earnings --collect"))
        } else if credit == 0 {
            Err("this account has no credit: only XE that was earned can be redeemed".into())
        } else if xusd > credit {
            Err(format!(
                "{} XE is worth more than your credit of {} XUSD",
                Amount(xe),
                Amount(credit)
            ))
        } else if xe > spare || spare == 0 {
            let (spare, reserve) = (Amount(spare), Amount(self.reserve));
            Err(format!("only {spare} XE can go: the account and its running leases need {reserve}, and this call its fee"))
        } else if xe == 0 && self.offers {
            Err(format!(
                "a provider keeps {} XE for its leases: name an amount with --xe",
                Amount(self.kept())
            ))
        } else if xusd == 0 {
            Err(format!("{} XE is too little to bring any XUSD", Amount(xe)))
        } else {
            Ok(xusd)
        }
    }

    fn print(&self, account: &AccountId, output: Output) {
        let [owed, credit, reserve, redeemable] =
            [self.owed.xe, self.credit, self.kept(), self.redeemable()].map(Amount);
        let rows = [
            ("Account", account.to_string()),
            ("To collect", format!("{owed} XE, with {} XUSD of credit", Amount(self.owed.credit))),
            ("Credit", format!("{credit} XUSD")),
            ("Kept back", format!("{reserve} XE")),
            ("To redeem", format!("{redeemable} XE")),
        ];
        let owed = json!({ "xe": owed, "credit": Amount(self.owed.credit) });
        output.print(
            json!({ "account": account, "owed": owed, "credit": credit, "reserve": reserve, "redeemable": redeemable }),
            fields(rows),
        );
    }
}

impl Show {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            upgraded::needed_for("showing earnings", &chain).await?;
            let account = self.signer.whose(&self.of, &chain).await?;
            if self.collect {
                let key = self.signer.key(&chain).await?;
                let owed = chain.owed(&account, chain.best().await?).await?.xe;
                if owed == 0 {
                    say("There is nothing to collect.");
                } else {
                    say(format!("The pools owe {} XE.", Amount(owed)));
                    let events = send(&chain, &key, earnings::collect(&account)).await?.events;
                    for event in events.iter().filter(|event| event.is("Earnings", "Collected")) {
                        say(format!("Collected {} XE.", Amount(event.field("xe")?)));
                    }
                }
            }
            Statement::read(&chain, &account).await?.print(&account, self.output);
            Ok(())
        })
    }
}

impl Redeem {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            upgraded::needed_for("redeeming", &chain).await?;
            let key = self.signer.key(&chain).await?;
            let statement = Statement::read(&chain, &key.account()).await?;
            let xe = self.xe.unwrap_or(statement.redeemable());
            let xusd = statement.quote(xe).map_err(|cause| Failure::Error(cause).of("xe"))?;
            let question = format!("Burn {} XE for {} XUSD?", Amount(xe), Amount(xusd));
            let call = self.consent.to(&chain, &question, earnings::redeem(xe, xusd)).await?;
            let events = send(&chain, &key, call).await?.events;
            // Governance may have raised the price meanwhile.
            let redeemed = events.iter().find(|event| event.is("Earnings", "Redeemed"));
            let xusd = redeemed.map_or(Ok(xusd), |event| event.field("xusd"))?;
            let [xe, xusd] = [xe, xusd].map(Amount);
            self.output.print(
                json!({ "account": key.account(), "xe": xe, "xusd": xusd }),
                format!("Redeemed {xe} XE for {xusd} XUSD."),
            );
            Ok(())
        })
    }
}
