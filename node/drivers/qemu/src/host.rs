//! What this host can do for machines. It is tried once, before anything is offered.

use crate::{
    config::{Accelerator, Config, Network, QEMU},
    fence::{self, User},
};
use nix::unistd::{geteuid, Gid, Group, Uid};
use std::{
    fs,
    net::{IpAddr, Ipv4Addr},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::Duration,
};
use tenure_program::Program;

const LOOKUP_LIMIT: Duration = Duration::from_secs(5);
/// What Debian's /etc/hosts gives for the host's own name.
const OWN_NAME: Ipv4Addr = Ipv4Addr::new(127, 0, 1, 1);
/// What it takes to run, and later end, a process as another user behind a firewall, with the bit of
/// each in the kernel's mask.
const CAPABILITIES: [(&str, u32); 5] = [
    ("CAP_CHOWN", 0),
    ("CAP_KILL", 5),
    ("CAP_SETGID", 6),
    ("CAP_SETUID", 7),
    ("CAP_NET_ADMIN", 12),
];

/// The addresses by which consumers reach this host. Behind NAT, no interface has them. A guest on
/// the public network must not reach them, so there it is an error to know of none.
pub(crate) async fn outside_addresses(config: &Config) -> Result<Vec<Ipv4Addr>, String> {
    let lookup = tokio::time::timeout(LOOKUP_LIMIT, tokio::net::lookup_host((&*config.host, 0)));
    let found = lookup.await.into_iter().flatten().flatten().filter_map(|found| match found.ip() {
        IpAddr::V4(address) if address != OWN_NAME => Some(address),
        _ => None,
    });
    let all = Vec::from_iter(found.chain(config.host_addresses.iter().copied()));
    match all.is_empty() && config.network == Network::Public {
        true => Err(
            "qemu.host to resolve to this host's outside IPv4 address, or else qemu.host_addresses"
                .into(),
        ),
        false => Ok(all),
    }
}

pub(crate) async fn try_kvm() -> Result<(), String> {
    let options = "-machine q35 -accel kvm -cpu max -nodefaults -display none -S -monitor stdio";
    let trial =
        Program { path: QEMU.into(), arguments: options.split(' ').map(Into::into).collect() };
    trial.run(None, "quit\n", Duration::from_secs(20)).await.map(drop)
}

/// Whether machines will run under emulation.
pub async fn emulates(config: &Config) -> bool {
    match config.accelerator {
        Accelerator::Kvm => false,
        Accelerator::Tcg => true,
        Accelerator::Auto => try_kvm().await.is_err(),
    }
}

fn check_privileges() -> Result<(), String> {
    // A driver is a child of the node, and only root's children inherit more than the ambient set.
    let set = if geteuid().is_root() { "CapEff:" } else { "CapAmb:" };
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix(set)?.trim(), 16).ok());
    let lacking = CAPABILITIES.into_iter().filter(|(_, bit)| mask.unwrap_or(0) >> bit & 1 == 0);
    match Vec::from_iter(lacking.map(|(name, _)| name)).join(", ") {
        names if names.is_empty() => Ok(()),
        names => Err(format!("root, or these capabilities, which the node lacks: {names}")),
    }
}

fn check_ids(config: &Config) -> Result<(), String> {
    let is_taken = |id: &u32| {
        *id == geteuid().as_raw()
            || nix::unistd::User::from_uid(Uid::from_raw(*id)).is_ok_and(|user| user.is_some())
            || Group::from_gid(Gid::from_raw(*id)).is_ok_and(|group| group.is_some())
    };
    match config.user_ids.clone().find(is_taken) {
        Some(id) => {
            Err(format!("qemu.user_ids that nobody else has, and {id} is a user or a group"))
        }
        None => Ok(()),
    }
}

/// QEMU is handed these open, so their folders may be closed to it.
fn check_shared_files(config: &Config) -> Result<(), String> {
    let images =
        config.images.values().flat_map(|image| image.files()).map(|file| (file.clone(), 0o004));
    let files = images.chain(std::env::current_exe().map(|own| (own, 0o001)));
    for (file, bit) in files {
        if file.metadata().is_ok_and(|about| about.mode() & bit == 0) {
            return Err(format!("every user to have access to {}: chmod o+rX it", file.display()));
        }
    }
    Ok(())
}

/// Modes are judged, and not a trial: QEMU can also reach a file from its working folder.
fn check_secrets(config: &Config, keystore: &Path) -> Result<(), String> {
    let exposed = |file: &PathBuf| {
        file.metadata().is_ok_and(|about| {
            let kvm = fs::metadata("/dev/kvm")
                .is_ok_and(|kvm| kvm.gid() != 0 && kvm.gid() == about.gid());
            let in_group = kvm || config.user_ids.contains(&about.gid());
            about.mode() & 0o004 != 0
                || config.user_ids.contains(&about.uid())
                || in_group && about.mode() & 0o040 != 0
        })
    };
    let files = fs::read_dir(keystore).into_iter().flatten().flatten();
    match files.map(|entry| entry.path()).find(exposed) {
        Some(_) => Err(format!(
            "a keystore that machines cannot read: chmod 600 the files in {}",
            keystore.display()
        )),
        None => Ok(()),
    }
}

/// Refuses a network that this host cannot keep safe, and says what it lacks.
pub async fn check(config: &Config, keystore: Option<&Path>) -> Result<(), String> {
    if config.network != Network::Public {
        return Ok(());
    }
    let checks = async {
        check_privileges()?;
        check_ids(config)?;
        check_shared_files(config)?;
        keystore.map_or(Ok(()), |keystore| check_secrets(config, keystore))?;
        let trial = User(*config.user_ids.start()).run(&[QEMU.into(), "--version".into()]).await;
        trial.map_err(|cause| {
            format!("setpriv, of the package util-linux, to run QEMU as another user ({cause})")
        })?;
        fence::raise(config, &outside_addresses(config).await?).await
    };
    checks.await.map(drop).map_err(|lack| format!("network = \"public\" needs {lack}"))
}
