//! Each machine's share of the processors, in a control group below the node's own.

use crate::POLL;
use std::{
    fs, io,
    path::{Path, PathBuf},
};

/// Holds the group's path, since the node may be in another one by the time the machine ends.
const RECORD: &str = "cgroup";
const PERIOD_MICROS: u64 = 100_000;
/// For QEMU's devices and the gate, beside the vCPUs: a quarter of a processor.
const OVERHEAD_MICROS: u64 = PERIOD_MICROS / 4;

/// A control group with the `cpu` controller.
#[derive(Debug, PartialEq, Eq)]
pub enum Group {
    V1(PathBuf),
    V2(PathBuf),
}

impl Group {
    /// A process's group, from its `cgroup` and `mountinfo` files.
    pub fn find(memberships: &str, mounts: &str) -> Option<Self> {
        let has_cpu = |list: &str| list.split(',').any(|name| name == "cpu");
        let member = |wanted: &dyn Fn(&str) -> bool| {
            let mut lines =
                memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
            lines.find(|(controllers, _)| wanted(controllers)).map(|(_, path)| Path::new(path))
        };
        let place = |path: &Path, wanted: &dyn Fn(&str, &str) -> bool| {
            mounts.lines().rev().find_map(|line| {
                let (mount, system) = line.split_once(" - ")?;
                let (mut mount, mut system) = (mount.split(' ').skip(3), system.split(' '));
                let (root, point) = (mount.next()?, mount.next()?);
                wanted(system.next()?, system.nth(1)?).then_some(())?;
                Some(Path::new(point).join(path.strip_prefix(root).ok()?))
            })
        };
        match member(&has_cpu) {
            Some(path) => {
                place(path, &|kind, options| kind == "cgroup" && has_cpu(options)).map(Self::V1)
            }
            None => place(member(&str::is_empty)?, &|kind, _| kind == "cgroup2").map(Self::V2),
        }
    }

    fn own() -> Option<Self> {
        let read = |name| fs::read_to_string(Path::new("/proc/self").join(name)).ok();
        Self::find(&read("cgroup")?, &read("mountinfo")?)
    }

    fn path(&self) -> &Path {
        let (Self::V1(path) | Self::V2(path)) = self;
        path
    }

    /// Gives a new group below this one its weight and its ceiling.
    fn limit(&self, child: &Path, vcpus: u64) -> io::Result<()> {
        let set = |name: &str, value: String| fs::write(child.join(name), value);
        let quota = vcpus * PERIOD_MICROS + OVERHEAD_MICROS;
        match self {
            Self::V1(_) => {
                set("cpu.shares", (vcpus * 1_024).min(262_144).to_string())?;
                // Refused if the node's own ceiling is lower, which then binds the machine too.
                let _ = set("cpu.cfs_quota_us", quota.to_string());
                Ok(())
            }
            Self::V2(parent) => {
                // A group that has processes, as the node's does, can have threaded children only.
                set("cgroup.type", "threaded".into())?;
                fs::write(parent.join("cgroup.subtree_control"), "+cpu")?;
                set("cpu.weight", (vcpus * 100).min(10_000).to_string())?;
                set("cpu.max", format!("{quota} {PERIOD_MICROS}"))
            }
        }
    }
}

/// Whether this host lets the node limit its machines' processors.
pub fn is_allowed() -> bool {
    Group::own().is_some_and(|own| {
        let controllers = fs::read_to_string(own.path().join("cgroup.controllers"));
        let has_cpu =
            controllers.is_ok_and(|list| list.split_whitespace().any(|name| name == "cpu"));
        (has_cpu || matches!(own, Group::V1(_)))
            && nix::unistd::access(own.path(), nix::unistd::AccessFlags::W_OK).is_ok()
    })
}

/// Limits a machine's processes. A host that does not allow it was reported when the node started.
pub(crate) fn confine(vcpus: u32, processes: &[u32]) {
    let attempt = || {
        let (own, folder) = (Group::own().filter(|_| is_allowed())?, std::env::current_dir().ok()?);
        let name = folder.file_name()?.to_string_lossy();
        let digits = String::from_iter(name.trim_start_matches("0x").chars().take(12));
        let group = own.path().join(format!("tenure-{digits}"));
        // A machine stays in the group that it has, even if the node has moved.
        if fs::read_to_string(RECORD).is_ok_and(|recorded| Path::new(&recorded) != group) {
            return None;
        }
        fs::write(RECORD, group.as_os_str().as_encoded_bytes()).ok()?;
        fs::create_dir_all(&group).and_then(|()| own.limit(&group, vcpus.into())).ok()?;
        let join = |process: &u32| fs::write(group.join("cgroup.procs"), process.to_string());
        processes.iter().try_for_each(join).ok()
    };
    attempt();
}

/// Removes the machine's group. Its last threads may take a moment to leave.
pub(crate) async fn release() {
    let Ok(group) = fs::read_to_string(RECORD) else { return };
    for _ in 0..30 {
        match fs::remove_dir(&group) {
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => {
                tokio::time::sleep(POLL).await
            }
            _ => break,
        }
    }
    let _ = fs::remove_file(RECORD);
}
