//! The pallets, in the real runtime with the `dev` genesis. `try_state` runs after every call and
//! every block.

mod certificates;
mod challenges;
mod claims;
mod clock;
mod compatibility;
mod descriptions;
mod governance;
mod hardening;
mod harness;
mod leases;
mod limits;
mod market;
mod payouts;
mod random_walk;
mod reviews;
mod validators;
mod weights;
