//! The provider's decisions and its evidence, and the heartbeat exchange with a real consumer's.

mod book;
mod disks;
mod exchange;
mod fixture;
mod follower;
mod plan;
