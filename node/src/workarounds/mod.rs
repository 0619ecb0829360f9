//! What the SDK does not do, or does otherwise than this node needs. Each says why it is here, so
//! that it can go when the SDK has changed.

pub mod database;
pub mod executor;
pub mod genesis;
pub mod outside_rpc;
pub mod pins;
pub mod tasks;
pub mod threads;
