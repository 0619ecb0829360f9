//! Whether QEMU and its gate are there, by what they hold in the state folder.

use crate::folder;
use nix::unistd::Pid;
use std::{fs, io, path::Path};

/// QEMU inherits this lock, so it is held exactly while there is a QEMU, whatever became of its id.
pub const LOCK: &str = "qemu.lock";
/// The same for the gate. A QEMU that was started without one has no such file.
pub const GATE_LOCK: &str = "gate.lock";
pub const PID: &str = "qemu.pid";

pub fn is_running() -> io::Result<bool> {
    folder::is_locked(LOCK)
}

/// Whether the machine is cut off from the network for good.
pub fn has_lost_gate() -> io::Result<bool> {
    Ok(Path::new(GATE_LOCK).exists() && !folder::is_locked(GATE_LOCK)?)
}

pub fn pid() -> Option<Pid> {
    let pid = fs::read_to_string(PID).ok()?.trim().parse().ok();
    pid.filter(|pid| *pid > 1).map(Pid::from_raw)
}

/// Whether the host is giving QEMU its turns: it is there, and no signal has stopped it.
pub fn is_scheduled() -> io::Result<bool> {
    let stat = pid().and_then(|pid| fs::read_to_string(format!("/proc/{pid}/stat")).ok());
    let state = stat.as_ref().and_then(|stat| stat.rsplit(") ").next()?.chars().next());
    Ok(is_running()? && matches!(state, Some('R' | 'S' | 'D')))
}
