//! The flags that say how large a machine is wanted, and for how long.

use crate::{output::span, usage, Failure};
use tenure_lease::{Params, Resources, ResourcesError};
use tenure_report::{check_duration, Size, USUAL_SIZE};

/// What is wanted.
#[derive(Debug, clap::Args)]
pub struct Machine {
    /// Virtual CPUs [default: 1].
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
    vcpus: Option<u32>,
    /// Memory, such as 4GiB, 4G or 512MiB. It is rounded up to whole GiB [default: 1GiB].
    #[arg(long, value_name = "SIZE", value_parser = tenure_input::memory_gibibytes)]
    memory: Option<u32>,
    /// Disk [default: 10GiB].
    #[arg(long, value_name = "SIZE", value_parser = tenure_input::gibibytes)]
    disk: Option<u32>,
    /// For how long, such as 90m, 1h30m or 2d.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    pub duration: u32,
}

/// Refuses a size that no lease can have.
pub fn check_size(size: Resources) -> Result<(), Failure> {
    size.check().map_err(|cause| {
        usage(&cause).of(match cause {
            ResourcesError::Vcpus => "vcpus",
            ResourcesError::Memory => "memory",
            ResourcesError::Disk => "disk",
        })
    })
}

impl Machine {
    pub fn size(&self) -> Resources {
        self.size_or(USUAL_SIZE)
    }

    /// The size, with what was not given taken from `other`.
    pub fn size_or(&self, other: Resources) -> Resources {
        Resources {
            vcpus: self.vcpus.unwrap_or(other.vcpus),
            memory_gib: self.memory.unwrap_or(other.memory_gib),
            disk_gib: self.disk.unwrap_or(other.disk_gib),
        }
    }

    /// Refuses a size or a duration outside the limits of `params`.
    pub fn check(&self, size: Resources, params: &Params) -> Result<(), Failure> {
        check_size(size)?;
        check_duration(self.duration, params).map_err(|cause| usage(cause).of("duration"))
    }

    pub fn show(&self, size: Resources) -> String {
        format!("{} for {}", Size::from(size), span(self.duration))
    }
}
