//! Where an account's money went.
//!
//! A [`Reader`] turns a block into a [`Change`] for each account that it touched. The balances
//! before and after come from the state, and the events explain the difference. What they leave
//! unexplained is an entry of its own, so the sums hold under any runtime.
//!
//! A node soon discards old states, and their events with them. So it keeps the changes, and
//! serves them as a [`Page`]. A [`Statement`] takes those, reads any later blocks itself, and sums
//! each lease into one [`Row`].

mod block;
mod change;
mod changes;
pub mod csv;
mod kept;
mod meaning;
mod period;
mod report;
mod row;
mod series;
mod statement;
mod units;

pub use block::Reader;
pub use change::{Balances, Change, Entry, Flow, Flows, Kind, LeaseState, Purse, Role};
pub use kept::{has_state, last_fee, oldest_state, Mark, Page, Span, METHOD};
pub use period::{Date, Period, Time};
pub use report::{Report, Sums};
pub use row::Row;
pub use series::Series;
pub use statement::{Heading, Statement};
pub use units::Units;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] tenure_client::Error),
    #[error("this node cannot see {0}: ask one that has followed the chain since then")]
    Unseen(Period),
    #[error("the node's history is out of order, or has changed while it was read: try again")]
    Disordered,
}
