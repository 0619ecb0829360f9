//! The size of a machine.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// Whole units only, so that nothing runs larger than it is billed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Resources {
    pub vcpus: u32,
    pub memory_gib: u32,
    pub disk_gib: u32,
}

/// A dimension is zero or past its bound.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ResourcesError {
    #[error("vCPUs must be from 1 to 65,536")]
    Vcpus,
    #[error("memory must be from 1 GiB to 1,024 TiB")]
    Memory,
    #[error("disk must be from 1 GiB to 16,384 TiB")]
    Disk,
}

impl Resources {
    /// Checks each dimension.
    pub fn check(&self) -> Result<(), ResourcesError> {
        let within =
            |value: u32, max: u32, error| (1..=max).contains(&value).then_some(()).ok_or(error);
        within(self.vcpus, 1 << 16, ResourcesError::Vcpus)?;
        within(self.memory_gib, 1 << 20, ResourcesError::Memory)?;
        within(self.disk_gib, 1 << 24, ResourcesError::Disk)
    }

    /// Both together.
    pub fn checked_add(self, other: Self) -> Option<Self> {
        self.zip(other, u32::checked_add)
    }

    /// What is left after `other`, if it fits.
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.zip(other, u32::checked_sub)
    }

    fn zip(self, other: Self, combine: fn(u32, u32) -> Option<u32>) -> Option<Self> {
        Some(Self {
            vcpus: combine(self.vcpus, other.vcpus)?,
            memory_gib: combine(self.memory_gib, other.memory_gib)?,
            disk_gib: combine(self.disk_gib, other.disk_gib)?,
        })
    }
}
