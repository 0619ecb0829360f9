//! The objects that a lease is made of.

pub mod check;
mod gate;
mod limits;
mod mounts;
mod namespace;
mod object;
mod pod;
mod policies;
mod services;
mod workload;

pub use mounts::groups;
pub use namespace::{binding, claim, namespace, quota};
pub use object::{Kind, Object};
pub use pod::{small, Context, SMALL};
pub use policies::{egress, fence, networks, policy};
pub use services::{host_names, ingress, node_port};
pub use workload::Form;
