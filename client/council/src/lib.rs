//! Any call or stored value, by the chain's own metadata, and what a council's motion would do.
//!
//! A call is written from JSON and read back as a [`Decoded`]. The metadata comes from a node, which
//! could describe a transfer as a remark. So the form of each call is held against `calls.txt`, and
//! one that is not there is named in [`Decoded::unknown`], for the signer to refuse.

pub mod attendance;
mod decode;
mod encode;
pub mod hazards;
pub mod known;
mod motion;
pub mod parameters;
pub mod roll_call;
pub mod sessions;
mod shape;
mod storage;
mod value;
pub mod voters;

pub use decode::decode;
pub use encode::{encode, signatures, Signature, NO_CALL};
pub use motion::{for_council, MotionReport};
pub use storage::{Entry, Stored};
pub use value::{hash_of, Decoded, Value};
