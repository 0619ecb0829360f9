//! Reaching the containers of a deployment, through sessions with its provider.

mod choice;
mod copy;
mod exec;
mod forward;
mod logs;
mod stream;
mod terminal;

pub use choice::{Choice, Named};
pub use copy::{download, upload, Transfer};
pub use exec::Exec;
pub use forward::forward;
pub use logs::{last_lines, logs};
