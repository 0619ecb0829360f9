//! What a deployment of containers is made of.
//!
//! A renter's Compose files become a [`Manifest`], which goes to the provider as JSON. It has no
//! aliases, variables or host paths left, and both ends [check](Manifest::check) it.

mod check;
mod manifest;
mod names;
mod size;
mod status;

pub use manifest::{
    Condition, Content, File, Healthcheck, Login, Manifest, Mount, Network, Publication, Restart,
    Service, Source, User, Volume,
};
pub use names::{is_name, label};
pub use size::Size;
pub use status::{ServiceStatus, State, Status, MAX_REASON_BYTES};
pub use tenure_order::{Port, Protocol};

/// The largest manifest, as JSON, and the largest Compose file.
pub const MAX_BYTES: usize = 1 << 20;
pub const MAX_SERVICES: usize = 64;
/// The most containers of all services together.
pub const MAX_REPLICAS: u32 = 128;
/// The most volumes, networks or registries, and the most mounts, ports or aliases of one service.
pub const MAX_ITEMS: usize = 64;
/// The most files that are mounted in one service.
pub const MAX_FILES: usize = 256;
/// A lease's end must not wait for long.
pub const MAX_STOP_GRACE_SECS: u32 = 60;
