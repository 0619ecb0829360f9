//! The pallets, in the real runtime with the `dev` genesis. `try_state` runs after every call and
//! every block.

mod batches;
mod bonds;
mod certificates;
mod challenges;
mod cheats;
mod claims;
mod clock;
mod compatibility;
mod delegation;
mod descriptions;
mod double_votes;
mod earnings;
mod endings;
mod evidence;
mod governance;
mod hardening;
mod harness;
mod hunger;
mod leases;
mod liars;
mod limits;
mod market;
mod payouts;
mod plays;
mod random_walk;
mod reserves;
mod reviews;
mod rounds;
mod statements;
mod transactions;
mod upgrade;
mod validators;
mod weights;
mod windows;
