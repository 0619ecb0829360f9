//! Starting and ending QEMU, and the gate beside it.

use crate::{
    cgroup,
    config::{Accelerator, Config, Image, Network, QEMU},
    console, disk, errors, fail,
    fence::{self, User},
    folder, gate, host,
    liveness::{is_running, pid, GATE_LOCK, LOCK, PID},
    monitor, seed, POLL,
};
use nix::{
    fcntl::{fcntl, FcntlArg, FdFlag},
    sys::signal,
};
use std::{
    ffi::OsString,
    fs::File,
    io,
    os::{
        fd::{AsRawFd, OwnedFd, RawFd},
        unix::{
            net::{UnixListener, UnixStream},
            process::CommandExt,
        },
    },
    path::Path,
    process::{Command, Stdio},
};
use tenure_driver::Lease;
use tenure_program::Program;

/// Each of a guest's connections takes a descriptor, up to 256 KiB of buffers, and one of the host's ports.
const MAX_DESCRIPTORS: u32 = 4_096;

/// The caller has its turn and has found the lock free, so it waits only for a verb that is looking.
fn lock(name: &str) -> io::Result<File> {
    let file = File::options().read(true).append(true).create(true).open(name)?;
    file.lock().map(|()| file)
}

/// What the next child inherits. A user of its own could reach none of it by a path.
#[derive(Default)]
struct Legacy(Vec<OwnedFd>);

impl Legacy {
    fn add(&mut self, open: impl Into<OwnedFd>) -> io::Result<RawFd> {
        let open = open.into();
        let number = open.as_raw_fd();
        fcntl(number, FcntlArg::F_SETFD(FdFlag::empty()))?;
        self.0.push(open);
        Ok(number)
    }

    fn add_file(&mut self, path: &Path) -> io::Result<String> {
        let file = File::open(path).or_else(|_| fail(disk::IMAGE_MISSING))?;
        Ok(format!("/proc/self/fd/{}", self.add(file)?))
    }
}

/// Nothing here comes from the consumer but two numbers. The order of the devices gives them their
/// PCI slots, which a guest may remember, so a new one goes last.
fn options(config: &Config, lease: &Lease, base: &str, [guest, world, qmp]: [RawFd; 3]) -> String {
    let accelerator = match config.accelerator {
        Accelerator::Auto => "kvm -accel tcg",
        Accelerator::Kvm => "kvm",
        Accelerator::Tcg => "tcg",
    };
    format!(
        "-machine q35 -accel {accelerator} -cpu max -smp {vcpus} -m {memory}G
        -nodefaults -no-user-config -display none
        -sandbox on,obsolete=deny,elevateprivileges=deny,spawn=deny,resourcecontrol=deny
        -drive if=none,id=disk,format=qcow2,file={disk}{base},throttling.bps-total={bps},throttling.iops-total={iops}
        -device virtio-blk-pci,drive=disk,bootindex=1
        -drive if=none,id=seed,driver=vvfat,dir={seed},label=CIDATA,read-only=on
        -device virtio-blk-pci,drive=seed -device virtio-rng-pci -device pvpanic
        -netdev socket,id=guest,fd={guest} -device virtio-net-pci,netdev=guest,romfile=
        -netdev socket,id=world,fd={world} -netdev hubport,id=to-gate,hubid=0,netdev=world
        -netdev user,id=net,ipv6=off -netdev hubport,id=to-net,hubid=0,netdev=net
        -device VGA
        -chardev ringbuf,id=console,size={console} -serial chardev:console
        -chardev socket,id=qmp,fd={qmp},server=on,wait=off -mon chardev=qmp,mode=control
        -action shutdown=pause,panic=pause",
        vcpus = lease.vcpus,
        memory = lease.memory_gib,
        disk = disk::FILE,
        bps = u64::from(config.limits.disk_mib_per_sec) << 20,
        iops = config.limits.disk_iops,
        seed = seed::FOLDER,
        console = console::KEPT_BYTES,
    )
}

/// Returns the gate's process, and QEMU's ends of its two sides: the guest's and the world's.
fn launch_gate(
    policy: &gate::Policy,
    gate: &Program,
    user: Option<User>,
) -> io::Result<(u32, [UnixStream; 2])> {
    // A gate that is left over keeps its lock on the old file.
    folder::remove(&[GATE_LOCK])?;
    let lock = lock(GATE_LOCK)?;
    let (mut legacy, mut words) = (Legacy::default(), Vec::new());
    match user {
        Some(user) => {
            words.extend(user.prefix().into_iter().chain([legacy.add_file(&gate.path)?.into()]))
        }
        None => words.push(gate.path.clone().into_os_string()),
    }
    let ((guest, guests_gate), (world, worlds_gate)) = (UnixStream::pair()?, UnixStream::pair()?);
    let child = Command::new(&words[0])
        .args(&words[1..])
        .args(&gate.arguments)
        .args(policy.arguments())
        .env_clear()
        .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
        .stdin(OwnedFd::from(guests_gate))
        .stdout(OwnedFd::from(worlds_gate))
        .stderr(lock)
        .process_group(0)
        .spawn();
    Ok((child.or_else(|cause| fail(format!("cannot run the gate: {cause}")))?.id(), [guest, world]))
}

/// Starts QEMU in a process group of its own, so that it outlives the driver and the node.
pub async fn launch(
    config: &Config,
    image: &Image,
    lease: &Lease,
    gate: &Program,
) -> io::Result<()> {
    let lock = lock(LOCK)?;
    folder::remove(&[PID, monitor::SOCKET])?;
    let outside = host::outside_addresses(config)
        .await
        .or_else(|lack| fail(format!("the provider needs {lack}")))?;
    let user = match config.network {
        Network::Public => Some(fence::admit(config, &outside).await?),
        _ => None,
    };
    let (gate, [guest, world]) = launch_gate(&gate::Policy::of(config, &outside), gate, user)?;

    let mut legacy = Legacy::default();
    let qmp = UnixListener::bind(monitor::SOCKET)?;
    folder::set_mode(monitor::SOCKET, 0o600)?;
    let sockets = [legacy.add(guest)?, legacy.add(world)?, legacy.add(qmp)?];
    let mut reach = |path: &Path| match user {
        Some(_) => legacy.add_file(path).map(OsString::from),
        None => Ok(path.into()),
    };
    let base = match user {
        Some(_) => format!(",backing.file.filename={}", reach(&image.disk)?.display()),
        None => String::new(),
    };
    // The id is written before there is a QEMU, and by a user whom no guest can become.
    let prelude = format!("echo $$ >{PID} && {{ ulimit -n {MAX_DESCRIPTORS} 2>&-; exec \"$@\"; }}");
    let mut command = Command::new("/bin/sh");
    command.args(["-c", &prelude, "sh"]).args(user.iter().flat_map(User::prefix)).arg(QEMU);
    command.args(options(config, lease, &base, sockets).split_whitespace());
    for (option, path) in [("-kernel", &image.kernel), ("-initrd", &image.initrd)] {
        if let Some(path) = path {
            command.arg(option).arg(reach(path)?);
        }
    }
    command.args(image.append.iter().flat_map(|append| ["-append", append]));
    if user.is_some() {
        // The node's environment may name its secrets.
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    }
    command.stdin(lock).stdout(Stdio::null()).stderr(errors::create()?).process_group(0);
    let qemu = command.spawn().or_else(|cause| fail(format!("cannot run QEMU: {cause}")))?;
    if config.limits.cpu {
        cgroup::confine(lease.vcpus, &[qemu.id(), gate]);
    }
    Ok(())
}

/// Limits the processors of a QEMU that is adopted. A service manager lifts the limits at a restart.
pub fn confine(lease: &Lease) {
    cgroup::confine(lease.vcpus, &Vec::from_iter(pid().map(|pid| pid.as_raw().unsigned_abs())));
}

/// Kills QEMU, frozen or not, waits until it is gone, and gives back what it held. The gate ends
/// when its sockets close.
pub async fn end() -> io::Result<()> {
    // A QEMU that its guest has taken over may have let go of the lock.
    while is_running()? || pid().is_some_and(|pid| fence::holds(pid.as_raw())) {
        if let Some(pid) = pid() {
            let _ = signal::kill(pid, signal::SIGKILL);
        }
        tokio::time::sleep(POLL).await;
    }
    cgroup::release().await;
    fence::release()
}
