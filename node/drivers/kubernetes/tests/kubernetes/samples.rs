//! Manifests and worlds to start from.

use serde_json::{json, Value};
use std::path::Path;
use tenure_kubernetes::{
    config::{Config, Table},
    seen::Server,
    world::{Fence, Surroundings, World},
};
use tenure_manifest::{Manifest, Size};

pub fn config(more: &str) -> Config {
    let table: Table =
        toml::from_str(&format!("in_cluster = true\nhost = 'a.org'\n{more}")).unwrap();
    table.check(Path::new("")).unwrap()
}

/// Each service is a small one that sleeps, with these fields changed. What they name is declared.
pub fn manifest(services: Value) -> Manifest {
    let mut all = json!({ "services": {}, "volumes": {}, "networks": {}, "registries": {} });
    for (name, changes) in services.as_object().unwrap() {
        let mut service = json!({
            "image": "busybox:1", "command": ["sleep", "9999"], "environment": {}, "read_only": false,
            "stop_grace_secs": 1, "ports": [], "expose": [], "mounts": {}, "depends_on": {},
            "restart": { "policy": "always" }, "replicas": 1, "networks": { "default": [] },
            "cpu_millis": 200, "memory_mib": 64, "scratch_mib": 16,
        });
        service.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        for network in service["networks"].as_object().unwrap().keys() {
            all["networks"][network] = json!({ "internal": network == "internal" });
        }
        for mount in service["mounts"].as_object().unwrap().values() {
            if let Some(volume) = mount["source"]["name"].as_str() {
                all["volumes"][volume] = json!({ "size_mib": 100 });
            }
        }
        all["services"][name] = service;
    }
    Manifest::parse(&all.to_string()).unwrap()
}

pub fn volume(name: &str) -> Value {
    json!({ "source": { "type": "volume", "name": name }, "read_only": false })
}

pub fn key(namespace: &str, name: &str) -> (String, String) {
    (namespace.into(), name.into())
}

/// Servers `one` and `two`, each with 4 processors, 8 GiB of memory and 100 GiB of disk.
pub fn world() -> World {
    let names = ["one", "two"];
    let mut world = World {
        surroundings: Some(Surroundings::default()),
        fence: Fence::Holds(names.map(Into::into).into()),
        ..World::default()
    };
    let size = Size { cpu_millis: 4_000, memory_mib: 8_192, disk_mib: 102_400 };
    let server = Server { ready: Some(true), size, most_pods: 110, ..Server::default() };
    world.servers.items.extend(names.map(|name| (key("", name), server.clone())));
    (world.namespaces.known, world.servers.known, world.pods.known) = (true, true, true);
    (world.deployments.known, world.jobs.known, world.pulls.known) = (true, true, true);
    world
}
