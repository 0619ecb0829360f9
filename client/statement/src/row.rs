//! A statement's rows and columns, which are the same in JSON and in CSV.

use crate::{
    change::{Balances, Entry, Flow, Flows, Purse},
    period::Time,
    units::Units,
};
use serde::{Serialize, Serializer};
use serde_json::{json, Value};
use tenure_input::printable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// For a lease, those of the last thing that happened to it in the period.
    pub time: Time,
    pub block: Option<u32>,
    /// Whether it is a lease that was made before the period.
    pub began_before: bool,
    pub entry: Entry,
}

pub(crate) enum Cell {
    Empty,
    Count(u32),
    Amount(Units),
    Text(String),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(printable(text.to_string().as_bytes()))
    }

    fn text_or_empty(text: Option<impl ToString>) -> Self {
        text.map_or(Self::Empty, Self::text)
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty => serializer.serialize_none(),
            Self::Count(count) => count.serialize(serializer),
            Self::Amount(amount) => amount.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
        }
    }
}

/// What a variant is called in JSON.
fn name(variant: impl Serialize) -> String {
    json!(variant).as_str().unwrap_or_default().into()
}

impl Flows {
    /// Every flow by its name, and then what they come to.
    pub fn columns(&self) -> Vec<(String, Units)> {
        let sums = [("change_xusd", self.change_xusd()), ("change_xe", self.change_xe())];
        let flows = Flow::ALL.into_iter().map(|flow| (name(flow), self.get(flow)));
        flows.chain(sums.map(|(name, sum)| (name.into(), sum))).collect()
    }
}

impl Balances {
    /// Both currencies, each with its total.
    pub fn report(self) -> Value {
        let purse = |it: Purse| json!({ "free": it.free, "held": it.held, "total": it.total() });
        json!({ "xusd": purse(self.xusd), "xe": purse(self.xe) })
    }
}

impl Row {
    pub fn kind(&self) -> String {
        name(self.entry.kind)
    }

    /// The entry's own note, and how a lease reaches beyond the period. It is safe for a terminal.
    pub fn note(&self) -> String {
        let is_open = self.entry.state.as_ref().is_some_and(|state| !state.is_closed());
        let parts = [
            (self.began_before, "began before this period"),
            (is_open, "still open"),
            (!self.entry.note.is_empty(), &self.entry.note),
        ];
        let parts = parts.into_iter().filter_map(|(holds, words)| holds.then_some(words));
        printable(Vec::from_iter(parts).join(", ").as_bytes())
    }

    pub(crate) fn cells(&self) -> Vec<(String, Cell)> {
        let Entry { lease, counterparty, flows, state, .. } = &self.entry;
        let state = state.as_ref();
        let first = [
            ("time", Cell::text(self.time)),
            ("block", self.block.map_or(Cell::Empty, Cell::Count)),
            ("kind", Cell::text(self.kind())),
            ("lease", Cell::text_or_empty(lease.map(|hash| format!("{hash:#x}")))),
            ("role", Cell::text_or_empty(state.map(|it| name(it.role)))),
            ("status", Cell::text_or_empty(state.map(|it| &it.status))),
            ("ending", Cell::text_or_empty(state.and_then(|it| it.ending.as_ref()))),
            ("counterparty", Cell::text_or_empty(counterparty.as_ref())),
        ];
        let last = [
            ("lease_cost_xusd", state.map_or(Cell::Empty, |it| Cell::Amount(it.cost))),
            ("lease_refunded_xusd", state.map_or(Cell::Empty, |it| Cell::Amount(it.refunded))),
            ("lease_held_xusd", state.map_or(Cell::Empty, |it| Cell::Amount(it.held))),
            ("note", Cell::Text(self.note())),
        ];
        let named = |(name, cell): (&str, Cell)| (name.to_string(), cell);
        let flows = flows.columns().into_iter().map(|(name, sum)| (name, Cell::Amount(sum)));
        first.into_iter().map(named).chain(flows).chain(last.map(named)).collect()
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.cells())
    }
}
