//! What lets `tenure console` act.
//!
//! An action is a run of one of the program's own [`Commands`], so no rule is written twice. The
//! page's `order` becomes its arguments, and it runs on a thread of its own, with a [`Page`] in the
//! terminal's place. No transaction is signed until the page has agreed to its fee, and none is sent
//! until it is in the action's `record` on disk. After a restart that one is followed, and never
//! signed anew.

mod action;
mod desk;
mod follow;
mod guard;
mod keys;
mod kinds;
mod order;
mod own;
mod page;
mod record;
mod report;
mod routes;
mod wallet;
mod watcher;

pub use desk::{Commands, Desk};
pub use guard::Guard;
pub use order::Misfit;
pub use own::Own;
pub use page::Page;
pub use routes::routes;
pub use watcher::Watcher;
