//! `tenure bond`.

use crate::{
    output::{fields, say, span, Consent},
    signer::{send, Signer},
    upgraded, usage, Node, Outcome, Output,
};
use serde_json::json;
use tenure_client::{calls::bonds, AccountId, Chain};
use tenure_lease::{bonds::Bonder, Balance};
use tenure_report::{Amount, Time};

#[derive(Clone, Copy, Debug, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Role {
    /// In XUSD. It pays whoever catches a false claim, and renters prefer a provider that has one.
    Provider,
    /// In XE. It is burned for a double block or a double vote.
    Validator,
}

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("action").args(["of", "add", "remove", "withdraw"]))]
pub struct Command {
    #[arg(value_enum)]
    role: Role,
    /// Whose bond to show [default: your own].
    #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
    of: Option<AccountId>,
    /// Bond this much more.
    #[arg(long, value_name = "AMOUNT")]
    add: Option<String>,
    /// Start the wait for this much. It can still be lost meanwhile.
    #[arg(long, value_name = "AMOUNT")]
    remove: Option<String>,
    /// Take back what has waited.
    #[arg(long)]
    withdraw: bool,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

impl Command {
    /// The role as the chain knows it, and its currency.
    fn role(&self) -> (Bonder, &'static str) {
        match self.role {
            Role::Provider => (Bonder::Provider, "XUSD"),
            Role::Validator => (Bonder::Validator, "XE"),
        }
    }

    fn amount(&self, flag: &str, text: &Option<String>) -> Result<Option<Balance>, crate::Failure> {
        let read = match self.role {
            Role::Provider => tenure_input::amount,
            Role::Validator => tenure_input::xe_amount,
        };
        text.as_deref().map(read).transpose().map_err(|cause| usage(format!("{flag}: {cause}")))
    }

    async fn change(
        &self,
        chain: &Chain,
        add: Option<Balance>,
        remove: Option<Balance>,
    ) -> Outcome {
        let (role, unit) = self.role();
        let call = match (add, remove) {
            (Some(amount), _) => bonds::bond(role, amount),
            (_, Some(amount)) => bonds::unbond(role, amount),
            _ if self.withdraw => bonds::withdraw(role),
            _ => return Ok(()),
        };
        let key = self.signer.key(chain).await?;
        if let Some(amount) = add {
            let wait = chain.bond_params(chain.best().await?).await?.unbond_secs;
            say(format!("A bond takes {} to withdraw.", span(wait)));
            self.consent.ask(&format!("Bond {} {unit}?", Amount(amount)))?;
        }
        send(chain, &key, call).await.map(drop)
    }

    pub fn run(&self) -> Outcome {
        let (add, remove) =
            (self.amount("--add", &self.add)?, self.amount("--remove", &self.remove)?);
        self.node.with(async |chain| {
            upgraded::needed_for("a bond", &chain).await?;
            self.change(&chain, add, remove).await?;
            let ((role, unit), account) = (self.role(), self.signer.whose(&self.of, &chain).await?);
            let bond = chain.bond(role, &account, chain.best().await?).await?;
            let (active, leaving) = (Amount(bond.active), Amount(bond.leaving));
            let free_at = (bond.leaving > 0).then_some(Time(bond.free_at));
            let mut rows = vec![("Account", account.to_string()), ("Bonded", format!("{active} {unit}"))];
            rows.extend(free_at.map(|time| ("Leaving", format!("{leaving} {unit}, free from {time}"))));
            self.output.print(
                json!({ "account": account, "role": self.role, "active": active, "leaving": leaving, "free_at": free_at }),
                fields(rows),
            );
            Ok(())
        })
    }
}
