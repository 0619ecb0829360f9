//! What holds a machine that can reach the internet, even if its guest takes QEMU over: a user id
//! of its own, and the kernel's firewall on that id.

use crate::{config::Config, disk, fail, folder, seed};
use rand::seq::IteratorRandom;
use std::{
    collections::HashSet,
    ffi::OsString,
    fs, io,
    net::Ipv4Addr,
    ops::RangeInclusive,
    os::unix::fs::{chown, MetadataExt},
    path::{Path, PathBuf},
    time::Duration,
};
use tenure_program::Program;

/// Holds the machine's user id while it has one.
const RECORD: &str = "user";
/// The rules that it was started under. Their first line names the table.
const RULES: &str = "fence.nft";
/// For each machine, so that none can fill the kernel's table of connections.
const NEW_FLOWS: &str = "100/second burst 1000 packets";
const LIMIT: Duration = Duration::from_secs(20);

/// A user id, which is its own group too.
#[derive(Clone, Copy)]
pub struct User(pub u32);

impl User {
    /// The words before a command that runs as this user, with no way back.
    pub fn prefix(&self) -> Vec<OsString> {
        let kvm = fs::metadata("/dev/kvm").map(|device| device.gid()).ok().filter(|id| *id != 0);
        let groups = kvm.map_or("--clear-groups".into(), |group| format!("--groups={group}"));
        let id = self.0;
        let words = format!(
            "setpriv --reuid={id} --regid={id} {groups} --inh-caps=-all --ambient-caps=-all --no-new-privs --"
        );
        words.split(' ').map(Into::into).collect()
    }

    /// Runs a command as this user.
    pub async fn run(&self, command: &[OsString]) -> Result<Vec<u8>, String> {
        let mut arguments = [&self.prefix(), command].concat();
        Program { path: arguments.remove(0).into(), arguments }.run(None, "", LIMIT).await
    }
}

/// The servers to which QEMU may pass a guest's DNS queries.
fn name_servers() -> Vec<Ipv4Addr> {
    let file = fs::read_to_string("/etc/resolv.conf").unwrap_or_default();
    let server =
        |line: &str| line.strip_prefix("nameserver")?.split_whitespace().next()?.parse().ok();
    file.lines().filter_map(server).collect()
}

/// Replaces this range's table in one step, so that running machines are never without one.
fn rules(ids: &RangeInclusive<u32>, outside: &[Ipv4Addr]) -> String {
    let (first, last) = (ids.start(), ids.end());
    let users = if first == last { first.to_string() } else { format!("{first}-{last}") };
    let dns = String::from_iter(name_servers().iter().map(|server| {
        format!("ip daddr {server} meta l4proto {{ tcp, udp }} th dport 53 accept\n")
    }));
    let host =
        String::from_iter(outside.iter().map(|address| format!("ip daddr {address} reject\n")));
    let reserved = tenure_address::reserved_networks().join(", ");
    format!(
        "table inet tenure_{first}
        delete table inet tenure_{first}
        table inet tenure_{first} {{
            set callers {{
                typeof meta skuid
                flags dynamic
                size 65536
            }}
            chain machines {{
                ct direction reply accept
                ct state new add @callers {{ meta skuid limit rate over {NEW_FLOWS} }} drop
                {dns}
                meta nfproto ipv6 reject
                fib daddr type {{ local, broadcast }} reject
                ip daddr {{ {reserved} }} reject
                {host}
                tcp dport 25 reject
            }}
            chain output {{
                type filter hook output priority filter
                meta skuid {users} jump machines
            }}
        }}\n"
    )
}

async fn nft(commands: &str) -> Result<(), String> {
    // A service's PATH often lacks the administrator's folders.
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&folders).chain(["/usr/sbin", "/sbin"].map(PathBuf::from));
    let path = folders.map(|folder| folder.join("nft")).find(|path| path.is_file());
    let path = path.ok_or("the program nft, of the package nftables")?;
    let nft = Program { path, arguments: vec!["-f".into(), "-".into()] };
    let outcome = nft.run(None, commands, LIMIT).await.map(drop);
    outcome.map_err(|cause| format!("a kernel with nftables, and leave to use it (nft: {cause})"))
}

/// Puts the firewall's rules in force, and returns them.
pub async fn raise(config: &Config, outside: &[Ipv4Addr]) -> Result<String, String> {
    let rules = rules(&config.user_ids, outside);
    nft(&rules).await.map(|()| rules)
}

/// Puts a machine's rules back if they are gone, as they are after a firewall's reload.
pub async fn mend() {
    let Ok(rules) = fs::read_to_string(RULES) else { return };
    let table = rules.lines().next().unwrap_or_default();
    if nft(&format!("list {table}\n")).await.is_err() {
        let _ = nft(&rules).await;
    }
}

fn recorded(folder: &Path) -> Option<u32> {
    fs::read_to_string(folder.join(RECORD)).ok()?.parse().ok()
}

/// The user id of the process with this folder in `/proc`, unless it has ended.
fn user_of(process: &Path) -> Option<u32> {
    let status = fs::read_to_string(process.join("status")).ok()?;
    let field =
        |name| status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next());
    let ended = field("State:") == Some("Z") && field("Threads:") == Some("1");
    field("Uid:").filter(|_| !ended)?.parse().ok()
}

/// Whether this process runs as the machine's user.
pub fn holds(process: i32) -> bool {
    let user = user_of(&Path::new("/proc").join(process.to_string()));
    user.is_some() && user == recorded(Path::new("."))
}

/// Gives the machine a user that no other has, and opens to it the files that QEMU needs. They stay
/// the node's, so that QEMU can put nothing in the node's way.
pub async fn admit(config: &Config, outside: &[Ipv4Addr]) -> io::Result<User> {
    let rules = raise(config, outside).await;
    folder::save(RULES, rules.or_else(|lack| fail(format!("the provider lacks {lack}")))?)?;
    let _turn = folder::take_common_turn()?;
    let mut taken: HashSet<_> =
        folder::neighbours()?.iter().filter_map(|other| recorded(other)).collect();
    // Another node may draw on the same ids.
    taken.extend(fs::read_dir("/proc")?.flatten().filter_map(|process| user_of(&process.path())));
    let free = config.user_ids.clone().filter(|id| !taken.contains(id));
    let Some(id) = free.choose(&mut rand::thread_rng()) else {
        return fail("the provider has no free user id");
    };
    folder::save(RECORD, id.to_string())?;
    let seed = seed::FILES.map(|file| (file, 0o640));
    for (path, mode) in
        [(disk::FILE, 0o660), (seed::FOLDER, 0o750), (".", 0o710)].into_iter().chain(seed)
    {
        chown(path, None, Some(id))?;
        folder::set_mode(path, mode)?;
    }
    Ok(User(id))
}

/// Frees the machine's user id, and shuts out whoever has it next.
pub fn release() -> io::Result<()> {
    folder::close().and_then(|()| folder::remove(&[RECORD, RULES]))
}
