//! A whole statement, as the command's JSON and the console have it.

use crate::{period::Period, row::Row, statement::Statement, units::Units};
use serde::Serialize;
use serde_json::Value;
use std::collections::BTreeMap;
use tenure_client::AccountId;

/// All of a statement but its rows.
#[derive(Serialize)]
pub struct Sums {
    account: AccountId,
    #[serde(flatten)]
    period: Period,
    unseen: Option<Period>,
    opening: Value,
    closing: Value,
    totals: BTreeMap<String, Units>,
}

#[derive(Serialize)]
pub struct Report<'a> {
    #[serde(flatten)]
    pub sums: &'a Sums,
    pub rows: &'a [Row],
}

impl Sums {
    /// Of a statement whose last row has been read.
    pub fn of(statement: &Statement) -> Self {
        let (heading, (closing, totals)) = (&statement.heading, statement.close());
        Self {
            account: heading.account.clone(),
            period: heading.period,
            unseen: heading.unseen,
            opening: heading.opening.report(),
            closing: closing.report(),
            totals: totals.columns().into_iter().collect(),
        }
    }
}
