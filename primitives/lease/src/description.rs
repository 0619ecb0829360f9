//! What a provider says of its workloads. The chain stores it, and does not judge whether it is true.

use crate::Balance;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::ConstU32;
use sp_runtime::BoundedVec;

/// The longest name of a kind, an image or a region.
pub const MAX_NAME_BYTES: u32 = 64;
/// The most kinds of workload in a description.
pub const MAX_KINDS: u32 = 8;
/// The most images in a description.
pub const MAX_IMAGES: u32 = 64;
/// The most ports that one lease may publish.
pub const MAX_PORTS: u16 = 64;

/// UTF-8 without control characters.
pub type Name = BoundedVec<u8, ConstU32<MAX_NAME_BYTES>>;

/// What a provider runs, so that a consumer can choose before it pays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Description {
    /// Such as `machine`.
    pub kinds: BoundedVec<Name, ConstU32<MAX_KINDS>>,
    pub images: BoundedVec<Name, ConstU32<MAX_IMAGES>>,
    /// The most ports that it publishes for one lease.
    pub ports: u16,
    /// Whether a workload reaches the internet.
    pub egress: bool,
    /// Whether a workload's processor is emulated.
    pub emulated: bool,
    /// Empty if it names none.
    pub region: Name,
    /// The longest that it keeps a disk after its lease.
    pub keep_disk_secs: u32,
    /// Whether a workload can be given user data.
    pub user_data: bool,
    /// What the disks that it keeps take of its offer.
    pub kept_gib: u32,
}

/// Why a description cannot be published.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum DescriptionError {
    #[error("it must name a kind of workload")]
    NoKind,
    #[error("a name must be UTF-8 text that is not empty and has no control characters")]
    Name,
    #[error("a lease has at most {MAX_PORTS} ports")]
    Ports,
}

/// Whether these bytes may name a kind, an image or a region.
pub fn is_name(bytes: &[u8]) -> bool {
    (1..=MAX_NAME_BYTES as usize).contains(&bytes.len())
        && core::str::from_utf8(bytes).is_ok_and(|text| !text.contains(char::is_control))
}

impl Description {
    /// Checks each field.
    pub fn check(&self) -> Result<(), DescriptionError> {
        let region = Some(&self.region).filter(|region| !region.is_empty());
        if self.kinds.is_empty() {
            Err(DescriptionError::NoKind)
        } else if !self.kinds.iter().chain(&self.images).chain(region).all(|name| is_name(name)) {
            Err(DescriptionError::Name)
        } else if self.ports > MAX_PORTS {
            Err(DescriptionError::Ports)
        } else {
            Ok(())
        }
    }
}

/// A description as it is stored.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Described {
    pub description: Description,
    /// XE held for this entry.
    pub deposit: Balance,
}
