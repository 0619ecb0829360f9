//! What stands in for the terminal, while a command runs for a page.

use crate::{
    action::Action,
    record::Origin,
    report::{Earlier, Fee, Stage, State},
};
use parking_lot::Mutex;
use serde_json::{json, Value};
use std::{collections::BTreeMap, path::PathBuf, sync::Arc};
use tenure_client::{Call, Chain, Error, Key, Receipt, Step};
use tenure_lease::Balance;
use tenure_report::Amount;

pub struct Page {
    /// Who signs.
    pub key: Key,
    /// The only files that the command may read, by their names.
    pub files: BTreeMap<String, String>,
    /// The data folder.
    pub home: PathBuf,
    pub(crate) action: Arc<Action>,
    pub(crate) repeats: Option<Earlier>,
    /// The transactions that have been agreed to and not yet sent.
    pub(crate) allowed: Mutex<Vec<Quote>>,
    /// A field, and what was wrong with it.
    pub(crate) blamed: Mutex<Option<(&'static str, String)>>,
}

pub(crate) struct Quote {
    /// The numbers of the pallet and the call.
    call: Vec<u8>,
    fee: Balance,
}

impl Quote {
    async fn of(chain: &Chain, call: &Call) -> Result<Self, Error> {
        let best = chain.best().await?;
        let mut numbers = chain.metadata(best).await?.encode(call)?.0;
        numbers.truncate(2);
        Ok(Self { call: numbers, fee: chain.fee_of(call, best).await? })
    }

    /// Fees move a little with each block.
    fn most(&self) -> Balance {
        self.fee.saturating_add(self.fee.div_ceil(10))
    }
}

impl Page {
    pub fn say(&self, line: String) {
        self.action.say(line);
    }

    /// Shows what the command waits for, and gives what it waited for before.
    pub fn wait_for(&self, what: Option<String>) -> Option<String> {
        std::mem::replace(&mut self.action.lock().record.report.doing, what)
    }

    /// Takes the command's result.
    pub fn print(&self, result: Value, text: String) {
        let mut inner = self.action.lock();
        (inner.record.report.result, inner.record.report.text) = (Some(result), Some(text));
        inner.save();
    }

    /// Names the field to show `cause` beside, should the command end with that.
    pub fn blame(&self, field: &'static str, cause: &str) {
        *self.blamed.lock() = Some((field, cause.into()));
    }

    async fn put(&self, question: &str, fees: Vec<Fee>) -> Result<(), Error> {
        let question = json!({ "text": question, "fees": fees, "repeats": self.repeats });
        self.action.prompt(State::Asking, question).await.map(drop).map_err(Error::Withheld)
    }

    /// Asks, with the fee of each call that may follow. A yes allows those, once each.
    pub async fn ask(
        &self,
        chain: &Chain,
        question: &str,
        calls: &[(&str, Call)],
    ) -> Result<(), Error> {
        let (mut quotes, mut fees) = (Vec::new(), Vec::new());
        for (what, call) in calls {
            let quote = Quote::of(chain, call).await?;
            fees.push(Fee { what: what.to_string(), xe: Amount(quote.most()) });
            quotes.push(quote);
        }
        self.put(question, fees).await?;
        *self.allowed.lock() = quotes;
        Ok(())
    }

    fn take_allowed(&self, quote: &Quote) -> Option<Quote> {
        let mut allowed = self.allowed.lock();
        let place = allowed.iter().position(|it| it.call == quote.call)?;
        Some(allowed.remove(place))
    }

    /// Comes before each signing. It asks, unless such a call has been allowed at today's fee.
    pub async fn allow(&self, chain: &Chain, call: &Call) -> Result<(), Error> {
        self.prepare(chain).await?;
        let (mut now, account) = (Quote::of(chain, call).await?, self.key.account());
        let mut shown = self.take_allowed(&now);
        loop {
            // The node would refuse it, and the wallet be asked again and again.
            if chain.xe(&account, chain.best().await?).await?.free < now.fee {
                let fee = Amount(now.fee);
                return Err(Error::Withheld(format!("{account} lacks the fee of {fee} XE")));
            }
            let question = match shown {
                Some(shown) if now.fee <= shown.most() => return Ok(()),
                Some(_) => "The fee has risen. Send it all the same?",
                None => "Send the transaction?",
            };
            self.put(question, vec![Fee { what: "Fee".into(), xe: Amount(now.most()) }]).await?;
            shown = Some(std::mem::replace(&mut now, Quote::of(chain, call).await?));
        }
    }

    /// Comes before each transaction, even one that an earlier run has signed.
    pub async fn prepare(&self, chain: &Chain) -> Result<(), Error> {
        let origin = Origin::of(chain).await?;
        let record = &mut self.action.lock().record;
        // A command that goes on has found out what came of the last one.
        (record.origin, record.open) = (origin, None);
        Ok(())
    }

    /// The outbox's witness.
    pub fn witness(&self, step: Step) -> Result<(), String> {
        match step {
            Step::Signed(signed) => return self.action.record(signed),
            Step::Included(receipt) => self.action.lock().reach(Stage::Included, Some(receipt)),
        }
        Ok(())
    }

    /// Takes the outbox's outcome. A council's call does not wait out a stall of finality.
    pub async fn conclude(&self, chain: &Chain, outcome: &Result<Receipt, Error>, waited: bool) {
        let is_final = match outcome {
            Ok(receipt) if !waited => chain.is_final(receipt.block).await.unwrap_or(false),
            _ => true,
        };
        self.action.lock().conclude(outcome, is_final);
    }
}
