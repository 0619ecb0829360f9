//! The flags that say how large a machine is wanted, and for how long.

use crate::{output::span, usage, Failure};
use tenure_lease::{Params, Resources};
use tenure_report::Size;

const USUAL: Resources = Resources { vcpus: 1, memory_gib: 1, disk_gib: 10 };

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

impl Machine {
    pub fn size(&self) -> Resources {
        self.size_or(USUAL)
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
        let (least, most) = (params.min_duration_secs, params.max_duration_secs);
        size.check().map_err(usage)?;
        let wrong = || usage(format!("a lease lasts from {} to {}", span(least), span(most)));
        (least..=most).contains(&self.duration).then_some(()).ok_or_else(wrong)
    }

    pub fn show(&self, size: Resources) -> String {
        format!("{} for {}", Size::from(size), span(self.duration))
    }
}
