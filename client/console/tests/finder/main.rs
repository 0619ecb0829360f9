//! Search, accounts, lists and the table of providers, against the real pallets.

mod lists;
mod node;
mod offers;
mod search;
