//! What one block did to one account. Nodes store these, so add variants only at the end.

use crate::{period::Time, units::Units};
use codec::{Decode, Encode};
use serde::{Deserialize, Serialize};
use sp_core::H256;
use std::collections::BTreeMap;
use tenure_client::{AccountId, Funds};

/// One currency. What is held is still the account's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Purse {
    pub free: Units,
    pub held: Units,
}

impl Purse {
    pub fn total(self) -> Units {
        self.free + self.held
    }
}

impl From<Funds> for Purse {
    fn from(funds: Funds) -> Self {
        Self { free: funds.free.into(), held: funds.held.into() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Balances {
    pub xusd: Purse,
    pub xe: Purse,
}

/// A way in which money comes or goes. Each is a column of the statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[derive(Encode, Decode, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flow {
    PaidXusd,
    EarnedXusd,
    EarnedXe,
    LostXusd,
    LostXe,
    FeeXe,
    SentXusd,
    ReceivedXusd,
    SentXe,
    ReceivedXe,
    RedeemedXusd,
    RedeemedXe,
    OtherXusd,
    OtherXe,
}

impl Flow {
    pub const ALL: [Self; 14] = {
        use Flow::*;
        [
            PaidXusd,
            EarnedXusd,
            EarnedXe,
            LostXusd,
            LostXe,
            FeeXe,
            SentXusd,
            ReceivedXusd,
            SentXe,
            ReceivedXe,
            RedeemedXusd,
            RedeemedXe,
            OtherXusd,
            OtherXe,
        ]
    };

    /// What `amount` of it does to the XUSD, and to the XE.
    fn effect(self, amount: Units) -> (Units, Units) {
        use Flow::*;
        let none = Units::ZERO;
        match self {
            EarnedXusd | ReceivedXusd | RedeemedXusd | OtherXusd => (amount, none),
            PaidXusd | LostXusd | SentXusd => (none - amount, none),
            EarnedXe | ReceivedXe | OtherXe => (none, amount),
            LostXe | FeeXe | SentXe | RedeemedXe => (none, none - amount),
        }
    }
}

/// The flows that are not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Flows(BTreeMap<Flow, Units>);

impl Flows {
    pub fn get(&self, flow: Flow) -> Units {
        self.0.get(&flow).copied().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, flow: Flow, amount: impl Into<Units>) {
        match self.get(flow) + amount.into() {
            Units::ZERO => self.0.remove(&flow),
            sum => self.0.insert(flow, sum),
        };
    }

    pub fn add_all(&mut self, more: &Self) {
        more.0.iter().for_each(|(flow, amount)| self.add(*flow, *amount));
    }

    pub fn change_xusd(&self) -> Units {
        self.0.iter().map(|(flow, amount)| flow.effect(*amount).0).sum()
    }

    pub fn change_xe(&self) -> Units {
        self.0.iter().map(|(flow, amount)| flow.effect(*amount).1).sum()
    }

    /// The XUSD and the XE that these leave out of the way from `before` to `after`.
    pub(crate) fn shortfall(&self, before: Balances, after: Balances) -> (Units, Units) {
        (
            after.xusd.total() - before.xusd.total() - self.change_xusd(),
            after.xe.total() - before.xe.total() - self.change_xe(),
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// One that the account rents or provides.
    Lease,
    Transfer,
    /// A share of the pools, or a bounty.
    Reward,
    Redeem,
    Bond,
    /// A challenge or a contest of another's lease.
    Dispute,
    Deposit,
    /// A transaction that has no other entry.
    Fee,
    /// What no known event explains.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Renter,
    Provider,
}

/// How a lease stood after a block. The amounts are those of its whole life until then.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct LeaseState {
    pub role: Role,
    pub status: String,
    pub ending: Option<String>,
    pub created_at: u32,
    pub cost: Units,
    pub refunded: Units,
    /// The account's own XUSD: a renter's payment, or a provider's stake.
    pub held: Units,
}

impl LeaseState {
    pub fn is_closed(&self) -> bool {
        self.status == "closed"
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Entry {
    pub kind: Kind,
    pub lease: Option<H256>,
    pub counterparty: Option<AccountId>,
    pub flows: Flows,
    /// Only for [`Kind::Lease`].
    pub state: Option<LeaseState>,
    /// It may hold a stranger's text.
    pub note: String,
}

impl Entry {
    pub fn new(kind: Kind, note: impl Into<String>) -> Self {
        let (flows, note) = (Flows::default(), note.into());
        Self { kind, lease: None, counterparty: None, flows, state: None, note }
    }

    pub fn with(mut self, flow: Flow, amount: impl Into<Units>) -> Self {
        self.flows.add(flow, amount);
        self
    }

    /// The entry for this much unexplained XUSD and XE, if there is any.
    pub(crate) fn unexplained((xusd, xe): (Units, Units)) -> Option<Self> {
        let entry = Self::new(Kind::Other, "");
        Some(entry.with(Flow::OtherXusd, xusd).with(Flow::OtherXe, xe))
            .filter(|entry| !entry.flows.is_empty())
    }

    /// Takes in a later entry of the same lease.
    pub(crate) fn absorb(&mut self, later: Self) {
        self.flows.add_all(&later.flows);
        self.state = later.state;
        if !later.note.is_empty() {
            self.note = later.note;
        }
    }
}

/// The entries add up to the difference between the balances.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, Serialize, Deserialize)]
pub struct Change {
    pub block: u32,
    pub time: Time,
    pub before: Balances,
    pub after: Balances,
    pub entries: Vec<Entry>,
}
