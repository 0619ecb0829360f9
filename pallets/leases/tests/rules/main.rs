//! The leases pallet, in a runtime of its own.

mod acceptance;
mod descriptions;
mod endings;
mod invariants;
mod mock;
mod offers;
mod params;
mod payouts;
mod renewals;
mod requests;
mod steps;
