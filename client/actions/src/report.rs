//! An action, as the page sees it.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sp_core::H256;
use tenure_client::AccountId;
use tenure_report::Amount;

/// Of all that a command says, the newest lines within this are kept.
const MAX_TEXT_BYTES: usize = 256 * 1024;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Running,
    Asking,
    Signing,
    Done,
    Failed,
    Declined,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Sent,
    Included,
    Final,
    /// In a final block. It has cost its fee.
    Failed,
    /// It is in no block, and never can be.
    Dropped,
    Unknown,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Transaction {
    pub hash: H256,
    pub stage: Stage,
    pub block: Option<u32>,
    /// In millionths of an XE.
    pub fee: Option<String>,
}

/// The most that one transaction's fee may be when it is signed.
#[derive(Clone, Serialize)]
pub struct Fee {
    pub what: String,
    pub xe: Amount,
}

/// An earlier action of the same order.
#[derive(Clone, Serialize)]
pub struct Earlier {
    pub id: String,
    pub began: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Report {
    pub id: String,
    pub kind: String,
    pub account: AccountId,
    /// In Unix nanoseconds.
    pub began: String,
    pub state: State,
    pub lines: Vec<String>,
    pub doing: Option<String>,
    pub question: Option<Value>,
    pub signing: Option<Value>,
    pub transactions: Vec<Transaction>,
    pub lease: Option<String>,
    pub result: Option<Value>,
    pub text: Option<String>,
    pub error: Option<String>,
    pub field: Option<String>,
    pub interrupted: bool,
}

impl Report {
    pub fn new(id: &str, kind: &str, account: AccountId) -> Self {
        Self {
            id: id.into(),
            kind: kind.into(),
            account,
            began: tenure_attestation::system_time().to_string(),
            state: State::Running,
            lines: Vec::new(),
            doing: None,
            question: None,
            signing: None,
            transactions: Vec::new(),
            lease: None,
            result: None,
            text: None,
            error: None,
            field: None,
            interrupted: false,
        }
    }

    pub fn began(&self) -> tenure_attestation::Nanos {
        self.began.parse().unwrap_or_default()
    }

    pub fn is_over(&self) -> bool {
        matches!(self.state, State::Done | State::Failed | State::Declined)
    }

    /// Whether a transaction has been carried out, or may have been.
    pub fn may_have_paid(&self) -> bool {
        self.transactions.iter().any(|it| !matches!(it.stage, Stage::Dropped | Stage::Failed))
    }

    /// It waits for nothing, and is in this state.
    pub fn turn(&mut self, state: State) {
        (self.state, self.question, self.signing) = (state, None, None);
    }

    pub fn say(&mut self, mut line: String) {
        if line.len() > MAX_TEXT_BYTES / 2 {
            line.truncate(line.floor_char_boundary(MAX_TEXT_BYTES / 2));
            line += "\n(The rest is too long to show. The command line shows it.)";
        }
        self.lines.push(line);
        while self.lines.iter().map(|line| line.len() + 1).sum::<usize>() > MAX_TEXT_BYTES {
            self.lines.remove(0);
        }
    }
}
