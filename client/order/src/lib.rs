//! What a consumer asks of a provider beside a size, and whether a provider can give it.

mod deployment;
mod needs;
mod order;
pub mod ports;
mod user_data;
mod workload;

pub use deployment::Deployment;
pub use needs::{Needs, COMPOSE, CUSTOM, MACHINE};
pub use order::Order;
pub use ports::{Port, Protocol};
pub use user_data::{Private, UserData, MAX_USER_DATA_BYTES};
pub use workload::Workload;
