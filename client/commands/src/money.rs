//! `tenure balance` and `tenure fund`.

use crate::{
    output::table,
    signer::{send, well_known, Signer},
    Node, Outcome, Output,
};
use serde_json::json;
use tenure_client::{
    calls::{assets, balances},
    AccountId, Chain,
};
use tenure_lease::{Balance, XUSD};
use tenure_report::{BalanceReport, FundsReport};

#[derive(Debug, clap::Args)]
pub struct Show {
    /// An SS58 address or a key in hex [default: your own].
    #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
    of: Option<AccountId>,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

#[derive(Debug, clap::Args)]
pub struct Fund {
    /// An SS58 address or a key in hex [default: your own].
    #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
    of: Option<AccountId>,
    /// XE, for fees and deposits.
    #[arg(long, value_name = "AMOUNT", default_value = "100", value_parser = tenure_input::xe_amount)]
    xe: Balance,
    /// XUSD, for leases, stakes and bonds.
    #[arg(long, value_name = "AMOUNT", default_value = "100", value_parser = tenure_input::amount)]
    xusd: Balance,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

async fn show(chain: &Chain, account: &AccountId, output: Output) -> Outcome {
    let report = BalanceReport::read(chain, account, chain.best().await?).await?;
    let row = |name: &str, funds: FundsReport| {
        [name.into(), funds.free.to_string(), funds.held.to_string()]
    };
    let rows =
        [["", "FREE", "HELD"].map(Into::into), row("XE", report.xe), row("XUSD", report.xusd)];
    output.print(json!(report), format!("{account}\n{}", table(rows)));
    Ok(())
}

impl Show {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            show(&chain, &self.signer.whose(&self.of, &chain).await?, self.output).await
        })
    }
}

impl Fund {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            let account = self.signer.whose(&self.of, &chain).await?;
            let to = || account.clone().into();
            let xe = balances::transfer_keep_alive(to(), self.xe.into());
            let xusd = assets::transfer_keep_alive(XUSD.into(), to(), self.xusd.into());
            let calls = [(self.xe, xe), (self.xusd, xusd)];
            let calls =
                calls.into_iter().filter(|(sum, _)| *sum > 0).map(|(_, call)| call).collect();
            let alice = well_known(&chain, "alice").await?;
            send(&chain, &alice, chain.all_or_none(calls, chain.best().await?).await?).await?;
            show(&chain, &account, self.output).await
        })
    }
}
