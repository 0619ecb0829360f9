//! What the pallets' tests share. It knows no pallet of Tenure's, only the traits that they meet by.
//!
//! Every stand-in keeps its state in storage, so a test starts afresh and a failed call undoes it.

mod books;
mod chain;
mod clock;
mod keys;
pub mod market;
mod runtime;
mod timekeepers;

pub use books::{
    Bounties, BurnedBonds, FakeBonds, FakeEarnings, NotedPayouts, NotedWork, Underbonded,
};
pub use chain::{extend, Chain};
pub use clock::{now, slot_claim, FakeClock, FinalityStopsAt, OtherVrf, Overtime, HISTORY_BLOCKS};
pub use keys::Key;
pub use runtime::{ONE_PERCENT, RICH};
pub use timekeepers::{attest, FakeTimekeepers, RetiredAt, NO_QUORUM};

pub use frame_support::{assert_noop, assert_ok, hypothetically};
pub use sp_runtime::{AccountId32, DispatchError, DispatchError::BadOrigin, DispatchResult};
pub use tenure_attestation::{seconds, Nanos, SECOND};
pub use tenure_support::Clock as _;
