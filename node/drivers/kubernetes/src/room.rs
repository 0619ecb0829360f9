//! How much the cluster has to let, and whether a manifest fits on its servers.

use crate::{
    objects::groups,
    status::View,
    world::{Fence, World},
};
use std::{cmp::Reverse, collections::BTreeMap, ops::Add};
use tenure_driver::Supply;
use tenure_lease::Resources;
use tenure_manifest::{Manifest, Size};

/// The fence is checked with two pods on each server.
const PROBES: u64 = 2;

#[derive(Clone, Copy, Default)]
struct Room {
    size: Size,
    pods: u64,
}

impl Room {
    fn parts(self) -> [u64; 4] {
        [self.size.memory_mib, self.size.cpu_millis, self.size.disk_mib, self.pods]
    }

    fn holds(self, other: Self) -> bool {
        self.parts().into_iter().zip(other.parts()).all(|(there, needed)| there >= needed)
    }

    fn take(&mut self, Self { size, pods }: Self) {
        self.size.cpu_millis = self.size.cpu_millis.saturating_sub(size.cpu_millis);
        self.size.memory_mib = self.size.memory_mib.saturating_sub(size.memory_mib);
        self.size.disk_mib = self.size.disk_mib.saturating_sub(size.disk_mib);
        self.pods = self.pods.saturating_sub(pods);
    }
}

/// What each usable and checked server has left beside the pods of the namespaces that `counts`.
fn left(world: &World, counts: impl Fn(&str) -> bool) -> BTreeMap<&String, Room> {
    let is_checked =
        |(name, _): &(&String, _)| matches!(&world.fence, Fence::Holds(on) if on.contains(*name));
    let mut servers =
        BTreeMap::from_iter(world.usable().filter(is_checked).map(|(name, server)| {
            (name, Room { size: server.size, pods: server.most_pods.saturating_sub(PROBES) })
        }));
    for ((namespace, _), pod) in &world.pods.items {
        let server = pod.server.as_ref().and_then(|server| servers.get_mut(server));
        if let Some(room) = server.filter(|_| pod.is_live() && counts(namespace)) {
            room.take(Room { size: pod.size, pods: 1 });
        }
    }
    servers
}

pub fn supply(world: &World) -> Supply {
    match (&world.fence, world.doubt()) {
        (Fence::Fails(reason), _) => Supply::Unfit(reason.clone()),
        (_, Some(doubt)) => Supply::Unknown(doubt),
        (Fence::Doubtful(reason), _) => Supply::Unknown(reason.clone()),
        (Fence::Unchecked, _) => Supply::Unknown("the network policies are being checked".into()),
        (Fence::Holds(_), _) => {
            let servers = left(world, |namespace| world.namespaces.get("", namespace).is_none());
            // As for a moment after an outage of the API.
            if servers.is_empty() {
                return Supply::Unknown("no server of the cluster takes pods".into());
            }
            let all = servers.values().map(|room| room.size).fold(Size::default(), Add::add);
            let whole = |parts: u64, unit| u32::try_from(parts / unit).unwrap_or(u32::MAX);
            Supply::Room(Resources {
                vcpus: whole(all.cpu_millis, 1_000),
                memory_gib: whole(all.memory_mib, 1_024),
                disk_gib: whole(all.disk_mib, 1_024),
            })
        }
    }
}

/// The replicas of other leases that have no server yet, such as those that wait for another service.
fn promised(world: &World, namespace: &str) -> Vec<Size> {
    let others = world.namespaces.within("").filter(|(other, _)| *other != namespace);
    let mut sizes = Vec::new();
    for view in others.filter_map(|(other, _)| View::of(world, other)) {
        for service in view.plan.services.values() {
            let placed = view
                .pods(service)
                .iter()
                .filter(|(_, it)| it.is_live() && it.server.is_some())
                .count();
            let over = view.workload(service).map_or(0, |it| it.succeeded + it.given_up);
            sizes.extend((placed as u32 + over..service.replicas).map(|_| service.size_of_one()));
        }
    }
    sizes
}

/// Takes `unit` from the roomiest server, if any holds it.
fn place(servers: &mut [Room], unit: Room) -> bool {
    let roomy = servers.iter_mut().filter(|room| room.holds(unit));
    roomy.max_by_key(|room| room.parts()).map(|room| room.take(unit)).is_some()
}

/// Names a service that would find no server, once what now runs in `namespace` has made way.
/// Kubernetes does the placing: this only keeps the provider from promising what cannot be placed.
pub fn check(world: &World, namespace: &str, manifest: &Manifest) -> Result<(), String> {
    let overhead = world.surroundings.as_ref().map(|it| it.overhead).unwrap_or_default();
    let groups = groups(manifest);
    // What must be on one server: a replica, or all that share volumes.
    let mut units: BTreeMap<(&str, Option<u32>), (&String, Room)> = BTreeMap::new();
    for (name, service) in &manifest.services {
        let size = Size {
            cpu_millis: service.cpu_millis.into(),
            memory_mib: service.memory_mib.into(),
            disk_mib: service.scratch_mib.into(),
        };
        for replica in 0..service.replicas {
            let key = groups.get(name).map_or((&**name, Some(replica)), |group| (&***group, None));
            let (_, unit) = units.entry(key).or_insert((name, Room::default()));
            *unit = Room { size: unit.size + size + overhead, pods: unit.pods + 1 };
        }
    }
    let mut units = Vec::from_iter(units.into_values());
    units.sort_by_key(|(_, unit)| Reverse(unit.parts()));
    let mut servers = Vec::from_iter(left(world, |other| other != namespace).into_values());
    for size in promised(world, namespace) {
        place(&mut servers, Room { size: size + overhead, pods: 1 });
    }
    for (name, unit) in units {
        if !place(&mut servers, unit) {
            let with =
                if unit.pods > 1 { ", with the containers that share its volumes" } else { "" };
            return Err(format!("service `{name}` fits on no single server{with}"));
        }
    }
    Ok(())
}
