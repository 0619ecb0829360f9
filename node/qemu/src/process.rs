//! Starting and ending QEMU.

use crate::{
    config::{Accelerator, Config, Image, Network},
    disk, errors, fail, gone, monitor, seed, Lease, POLL,
};
use nix::{sys::signal, unistd::Pid};
use std::{
    fs::{self, File, TryLockError},
    io,
    os::unix::process::CommandExt,
    process::{Command, Stdio},
};

/// QEMU inherits this lock, so it is held exactly while there is a QEMU, whatever became of its id.
const LOCK: &str = "qemu.lock";
const PID: &str = "qemu.pid";

fn lock() -> io::Result<Option<File>> {
    let file = File::options().read(true).append(true).create(true).open(LOCK)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Ok(None),
        locked => Ok(locked.map(|()| Some(file))?),
    }
}

pub fn is_running() -> io::Result<bool> {
    Ok(lock()?.is_none())
}

fn pid() -> Option<Pid> {
    let pid = fs::read_to_string(PID).ok()?.trim().parse().ok();
    pid.filter(|pid| *pid > 1).map(Pid::from_raw)
}

/// Whether the host is giving QEMU its turns: it is there, and no signal has stopped it.
pub fn is_scheduled() -> io::Result<bool> {
    let stat = pid().and_then(|pid| fs::read_to_string(format!("/proc/{pid}/stat")).ok());
    let state = stat.as_ref().and_then(|stat| stat.rsplit(") ").next()?.chars().next());
    Ok(is_running()? && matches!(state, Some('R' | 'S' | 'D')))
}

/// Nothing here comes from the consumer but three numbers.
fn options(config: &Config, lease: &Lease) -> String {
    let accelerator = match config.accelerator {
        Accelerator::Auto => "kvm -accel tcg",
        Accelerator::Kvm => "kvm",
        Accelerator::Tcg => "tcg",
    };
    let restrict = if config.network == Network::Isolated { "on" } else { "off" };
    format!(
        "-machine q35 -accel {accelerator} -cpu max -smp {vcpus} -m {memory}G
        -nodefaults -no-user-config -display none
        -sandbox on,obsolete=deny,elevateprivileges=deny,spawn=deny,resourcecontrol=deny
        -drive if=none,id=disk,format=qcow2,file={disk} -device virtio-blk-pci,drive=disk,bootindex=1
        -drive if=none,id=seed,driver=vvfat,dir={seed},label=CIDATA,read-only=on
        -device virtio-blk-pci,drive=seed -device virtio-rng-pci -device pvpanic
        -netdev user,id=net,ipv6=off,restrict={restrict} -device virtio-net-pci,netdev=net,romfile=
        -chardev ringbuf,id=console,size=65536 -serial chardev:console
        -qmp unix:{socket},server=on,wait=off -pidfile {PID} -action shutdown=pause,panic=pause",
        vcpus = lease.vcpus,
        memory = lease.memory_gib,
        disk = disk::FILE,
        seed = seed::FOLDER,
        socket = monitor::SOCKET,
    )
}

/// Starts QEMU in a process group of its own, so that it outlives the driver and the node.
pub fn launch(config: &Config, image: &Image, lease: &Lease) -> io::Result<()> {
    let Some(lock) = lock()? else { return Ok(()) };
    gone(fs::remove_file(PID))?;
    let mut command = Command::new("qemu-system-x86_64");
    command.args(options(config, lease).split_whitespace());
    let direct = [
        ("-kernel", image.kernel.as_ref().map(|path| path.as_os_str())),
        ("-initrd", image.initrd.as_ref().map(|path| path.as_os_str())),
        ("-append", image.append.as_ref().map(AsRef::as_ref)),
    ];
    for (option, value) in direct {
        command.args(value.into_iter().flat_map(|value| [option.as_ref(), value]));
    }
    command.stdin(lock).stdout(Stdio::null()).stderr(errors::create()?).process_group(0);
    command.spawn().map(drop).or_else(|cause| fail(format!("cannot run QEMU: {cause}")))
}

/// Kills QEMU, frozen or not, and waits until it is gone.
pub async fn end() -> io::Result<()> {
    while is_running()? {
        if let Some(pid) = pid() {
            let _ = signal::kill(pid, signal::SIGKILL);
        }
        tokio::time::sleep(POLL).await;
    }
    Ok(())
}
