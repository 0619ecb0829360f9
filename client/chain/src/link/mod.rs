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
pub use pulse::Pulse;
pub use remote::{list_urls, web_client, Remote};
pub use roster::{EndpointState, News};
pub use transport::Transport;
pub(crate) use transport::{final_head, Header};
pub(crate) use vitals::{block_time, nanos};
pub use vitals::{Reading, Vitals, PULSE_METHOD};
