//! The way to the chain: one node's RPC, how a node is judged, and the choice among several.

mod condition;
mod endpoints;
mod pulse;
mod remote;
mod roster;
mod transport;
mod vitals;

pub use condition::{judge, Condition, Stillness};
pub use endpoints::Endpoints;
pub use pulse::{Pulse, Reading, PULSE_METHOD};
pub use remote::{list_urls, web_client, Remote};
pub use roster::{EndpointState, News};
pub use transport::Transport;
pub(crate) use transport::{final_head, Header};
pub use vitals::Vitals;
pub(crate) use vitals::{block_time, nanos};
