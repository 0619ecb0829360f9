//! Rounds, reports and their ageing.

mod ageing;
mod medians;
mod mock;
mod reports;
mod rounds;
