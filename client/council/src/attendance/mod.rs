//! Who is at work among those that the chain relies on, and how many more may fail.
//!
//! Each report is what one node hears now. Reading one may ask the network, for seconds.

mod margin;
mod members;
mod timekeepers;
mod validators;

pub use margin::Margin;
pub use members::{Member, Members};
pub use timekeepers::{Clock, Timekeeper, Timekeepers};
pub use validators::{Seat, Validator, Validators};
