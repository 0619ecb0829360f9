//! What a deployment takes.

use crate::{Manifest, Service};
use std::ops::Add;
use tenure_lease::Resources;

/// Finer than a lease's [`Resources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub cpu_millis: u64,
    pub memory_mib: u64,
    pub disk_mib: u64,
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            cpu_millis: self.cpu_millis.saturating_add(other.cpu_millis),
            memory_mib: self.memory_mib.saturating_add(other.memory_mib),
            disk_mib: self.disk_mib.saturating_add(other.disk_mib),
        }
    }
}

impl Size {
    /// The smallest lease that holds it.
    pub fn rounded_up(self) -> Resources {
        let whole = |parts: u64, unit| parts.div_ceil(unit).max(1).try_into().unwrap_or(u32::MAX);
        Resources {
            vcpus: whole(self.cpu_millis, 1_000),
            memory_gib: whole(self.memory_mib, 1_024),
            disk_gib: whole(self.disk_mib, 1_024),
        }
    }
}

impl Service {
    /// That of all of its replicas, without named volumes.
    pub fn size(&self) -> Size {
        let all = |each: u32| u64::from(each) * u64::from(self.replicas);
        Size {
            cpu_millis: all(self.cpu_millis),
            memory_mib: all(self.memory_mib),
            disk_mib: all(self.scratch_mib),
        }
    }
}

impl Manifest {
    pub fn size(&self) -> Size {
        let disk_mib = self.volumes.values().map(|volume| u64::from(volume.size_mib)).sum();
        self.services
            .values()
            .map(Service::size)
            .fold(Size { disk_mib, ..Size::default() }, Add::add)
    }

    /// Says how a lease with these resources and ports is too small for it.
    pub fn check_fit(
        &self,
        leased: Resources,
        ports: &std::collections::BTreeSet<crate::Port>,
    ) -> Result<(), String> {
        let needed = self.size().rounded_up();
        let all = [
            ("vCPUs", needed.vcpus, leased.vcpus),
            ("GiB of memory", needed.memory_gib, leased.memory_gib),
            ("GiB of disk", needed.disk_gib, leased.disk_gib),
        ];
        if let Some((what, needed, leased)) = all.into_iter().find(|(_, it, most)| it > most) {
            return Err(format!("the services need {needed} {what}, and the lease has {leased}"));
        }
        match self.published().symmetric_difference(ports).next() {
            Some(port) if ports.contains(port) => {
                Err(format!("the lease publishes port {port}, and no service does"))
            }
            Some(port) => Err(format!("port {port} is not one that the lease publishes")),
            None => Ok(()),
        }
    }
}
