//! The leases pallet, in a runtime of its own.

mod acceptance;
mod checks;
mod departures;
mod descriptions;
mod endings;
mod index;
mod invariants;
mod mandates;
mod mock;
mod notices;
mod offers;
mod orders;
mod params;
mod payouts;
mod renewals;
mod reprieves;
mod requests;
mod speeds;
mod stakes;
mod steps;
