//! The host's ports that lead to a guest's. QEMU binds them, so nobody can race for one.

use crate::{
    config::Config,
    fail, folder,
    monitor::{Forwards, Monitor},
};
use rand::Rng;
use std::{collections::HashSet, fs, io, path::Path};
use tenure_driver::Lease;
use tenure_order::{Order, Port};

/// The host's port that the consumer was told for SSH.
const SSH: &str = "port";
/// The same for the others, as JSON.
const PUBLISHED: &str = "ports.json";
/// Says that only the disk is kept, so that its ports may go to a machine that finds no others.
const ASIDE: &str = "kept";

fn recorded(folder: &Path) -> Forwards {
    let read = |name| fs::read_to_string(folder.join(name)).unwrap_or_default();
    let mut forwards: Forwards = serde_json::from_str(&read(PUBLISHED)).unwrap_or_default();
    forwards.extend(read(SSH).parse().ok().map(|port| (Port::SSH, port)));
    forwards
}

fn record(forwards: &Forwards) -> io::Result<()> {
    let mut others = forwards.clone();
    let ssh = others.remove(&Port::SSH).unwrap_or_default();
    folder::save(PUBLISHED, serde_json::to_vec(&others)?)?;
    folder::save(SSH, ssh.to_string())
}

/// The ports of other machines, and those of kept disks. After a reboot of the host they are free
/// to bind, until their own machine is back.
fn spoken_for() -> io::Result<[HashSet<u16>; 2]> {
    let [mut machines, mut disks] = [HashSet::new(), HashSet::new()];
    for folder in folder::neighbours()? {
        let holders = if folder.join(ASIDE).exists() { &mut disks } else { &mut machines };
        holders.extend(recorded(&folder).into_values());
    }
    Ok([machines, disks])
}

/// Forwards SSH and the order's ports, each to where it was before.
pub async fn forward(
    monitor: &mut Monitor,
    config: &Config,
    order: &Order,
    lease: &Lease,
) -> io::Result<Forwards> {
    let (before, mut forwards) = (recorded(Path::new(".")), monitor.forwards().await?);
    let wanted = || order.ports().iter().copied().chain([Port::SSH]);
    if wanted().all(|port| forwards.contains_key(&port)) && forwards == before {
        return folder::remove(&[ASIDE]).map(|()| forwards);
    }
    let _turn = folder::take_common_turn()?;
    let [machines, disks] = spoken_for()?;
    let mut free = Vec::from_iter(config.ports.clone().filter(|port| !machines.contains(port)));
    // Other programs may draw on the same range, and mostly from its beginning.
    let first = rand::thread_rng().gen_range(0..=free.len());
    free.rotate_left(first);
    free.retain(|port| !before.values().any(|own| own == port));
    free.sort_by_key(|port| disks.contains(port));
    let mut free = free.into_iter();

    for guest in wanted() {
        let mut promised = before.get(&guest).copied().filter(|port| !machines.contains(port));
        while !forwards.contains_key(&guest) {
            let any = config.ports.contains(&0).then_some(0);
            let Some(host) = promised.or(any).or_else(|| free.next()) else {
                return fail("the provider has no free port");
            };
            let bound = monitor.forward(config.listen, host, guest).await?;
            if bound && host == 0 {
                forwards = monitor.forwards().await?;
            } else if bound {
                forwards.insert(guest, host);
            } else if promised.take().is_none() && host == 0 {
                return fail("the provider has no free port: it cannot listen on qemu.listen");
            } else if before.get(&guest) == Some(&host) && lease.is_accepted() && order.full_form {
                return fail(format!("another program has the machine's port {host}"));
            }
        }
    }
    record(&forwards)?;
    folder::remove(&[ASIDE]).map(|()| forwards)
}

pub fn set_aside() -> io::Result<()> {
    folder::save(ASIDE, "")
}

pub fn remove() -> io::Result<()> {
    folder::remove(&[SSH, PUBLISHED, ASIDE])
}
