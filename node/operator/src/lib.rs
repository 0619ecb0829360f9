//! A provider's day: `tenure provider`, and its counterpart in the node.
//!
//! The two meet at a Unix socket, so no renter and no web page can give an order. The node answers
//! only its own user and root.

mod backup;
mod caller;
mod command;
mod desk;
mod door;
mod text;
mod wire;

pub use caller::Providers;
pub use command::Command;
pub use desk::Desk;
pub use door::Door;

const LOG: &str = "provider";
