//! Summing an account's changes into rows.

use crate::{
    change::{Balances, Change, Entry, Flows, Kind},
    changes::{Changes, Step},
    period::{Period, Time},
    row::Row,
    Error,
};
use sp_core::H256;
use std::collections::{btree_map, BTreeMap, VecDeque};
use tenure_client::{AccountId, Chain};

/// What is known before the first row.
#[derive(Clone, Debug)]
pub struct Heading {
    pub account: AccountId,
    /// What the rows cover. It ends no later than the newest final block.
    pub period: Period,
    /// What was asked for too, and the node does not keep.
    pub unseen: Option<Period>,
    pub opening: Balances,
}

/// Gives its rows one at a time, and remembers only the leases that are open.
pub struct Statement {
    pub heading: Heading,
    changes: Changes,
    is_read: bool,
    balances: Balances,
    totals: Flows,
    open: BTreeMap<H256, Row>,
    ready: VecDeque<Row>,
}

impl Statement {
    pub async fn open(chain: &Chain, account: &AccountId, asked: Period) -> Result<Self, Error> {
        let (mut changes, period, unseen) = Changes::open(chain, account, asked).await?;
        let step = changes.next().await?;
        let opening = match &step {
            Step::Change(change) => change.before,
            Step::End(balances) => *balances,
        };
        let mut statement = Self {
            heading: Heading { account: account.clone(), period, unseen, opening },
            changes,
            is_read: false,
            balances: opening,
            totals: Flows::default(),
            open: BTreeMap::new(),
            ready: VecDeque::new(),
        };
        statement.take(step);
        Ok(statement)
    }

    pub async fn next_row(&mut self) -> Result<Option<Row>, Error> {
        while self.ready.is_empty() && !self.is_read {
            let step = self.changes.next().await?;
            self.take(step);
        }
        Ok(self.ready.pop_front().inspect(|row| self.totals.add_all(&row.entry.flows)))
    }

    /// After the last row: the closing balances, and the sum of each column.
    pub fn close(&self) -> (Balances, Flows) {
        (self.balances, self.totals.clone())
    }

    /// A migration or the council can change a balance with no event.
    fn reach(&mut self, balances: Balances, time: Time) {
        let entry = Entry::unexplained(Flows::default().shortfall(self.balances, balances));
        self.ready.extend(entry.map(|entry| Row { time, block: None, began_before: false, entry }));
        self.balances = balances;
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Change(Change { block, time, before, after, entries }) => {
                self.reach(before, time);
                for entry in entries {
                    let began_before = entry.state.as_ref().is_some_and(|it| it.created_at < block);
                    self.add(Row { time, block: Some(block), began_before, entry });
                }
                self.balances = after;
            }
            Step::End(closing) => {
                let mut open = Vec::from_iter(std::mem::take(&mut self.open).into_values());
                open.sort_by_key(|row| row.time);
                self.ready.extend(open);
                self.reach(closing, self.heading.period.to.unwrap_or_default());
                self.is_read = true;
            }
        }
    }

    fn add(&mut self, row: Row) {
        let Some(id) = row.entry.lease.filter(|_| row.entry.kind == Kind::Lease) else {
            return self.ready.push_back(row);
        };
        let is_closed = row.entry.state.as_ref().is_some_and(|state| state.is_closed());
        match self.open.entry(id) {
            btree_map::Entry::Vacant(place) => {
                place.insert(row);
            }
            btree_map::Entry::Occupied(mut place) => {
                let sum = place.get_mut();
                (sum.time, sum.block) = (row.time, row.block);
                sum.entry.absorb(row.entry);
            }
        }
        if is_closed {
            self.ready.extend(self.open.remove(&id));
        }
    }
}
