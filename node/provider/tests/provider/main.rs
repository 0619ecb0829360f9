//! The provider's decisions and its evidence, and the heartbeat exchange with a real consumer's.

mod batch;
mod book;
mod daemon;
mod deployments;
mod disks;
mod drain;
mod exchange;
mod fixture;
mod follower;
mod inbox;
mod node;
mod offer;
mod operator;
mod plan;
mod scribe;
mod sessions;
mod speed;
mod timed;
mod timeline;
