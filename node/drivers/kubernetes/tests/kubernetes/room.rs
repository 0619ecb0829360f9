use crate::samples::{key, manifest, volume, world};
use k8s_openapi::api::core::v1 as core;
use serde_json::{from_value, json, Value};
use tenure_driver::Supply;
use tenure_kubernetes::{
    plan::{Plan, Planned},
    room::{check, supply},
    seen::{Namespace, Pod},
    world::{Fence, Knock, World},
};
use tenure_lease::Resources;

fn add_pod(world: &mut World, namespace: &str, server: &str, requests: Value) {
    let container = json!({ "name": "a", "resources": { "requests": requests } });
    let pod = json!({ "spec": { "nodeName": server, "containers": [container] } });
    world
        .pods
        .items
        .insert(key(namespace, server), Pod::from(from_value::<core::Pod>(pod).unwrap()));
}

fn room(vcpus: u32, memory_gib: u32, disk_gib: u32) -> Supply {
    Supply::Room(Resources { vcpus, memory_gib, disk_gib })
}

#[test]
fn the_room_is_what_others_leave_of_the_servers_that_work() {
    let mut world = world();
    world.namespaces.items.insert(key("", "lease"), Namespace::default());
    add_pod(&mut world, "lease", "one", json!({ "cpu": "2" }));
    assert_eq!(supply(&world), room(8, 16, 200), "the provider counts its leases itself");
    add_pod(
        &mut world,
        "other",
        "one",
        json!({ "cpu": "1500m", "memory": "2Gi", "ephemeral-storage": "1e10" }),
    );
    assert_eq!(supply(&world), room(6, 14, 190));
    world.knocks.insert("one".into(), Knock::Silent);
    assert_eq!(supply(&world), room(4, 8, 100));
    world.servers.items.get_mut(&key("", "two")).unwrap().taints.push("gpu".into());
    assert!(matches!(supply(&world), Supply::Unknown(_)));
}

#[test]
fn only_servers_on_which_the_fence_holds_are_offered() {
    let with = |fence| supply(&World { fence, ..world() });
    assert_eq!(with(Fence::Holds(["one".into()].into())), room(4, 8, 100));
    assert_eq!(with(Fence::Fails("open".into())), Supply::Unfit("open".into()));
    assert_eq!(with(Fence::Doubtful("no probe".into())), Supply::Unknown("no probe".into()));
    assert!(matches!(with(Fence::Unchecked), Supply::Unknown(_)));
    let mut world = world();
    world.pods.trouble = Some("away".into());
    assert_eq!(supply(&world), Supply::Unknown("away".into()));
}

#[test]
fn a_service_must_fit_on_one_server() {
    let mut world = world();
    let fits = |world: &World, service| check(world, "own", &manifest(json!({ "web": service })));
    let too_large = Err("service `web` fits on no single server".into());
    assert_eq!(fits(&world, json!({ "cpu_millis": 4_001 })), too_large);
    assert_eq!(fits(&world, json!({ "cpu_millis": 2_500, "replicas": 3 })), too_large);
    let pair = json!({ "cpu_millis": 3_000, "replicas": 2 });
    assert_eq!(fits(&world, pair.clone()), Ok(()));
    let sharing = json!({ "cpu_millis": 3_000, "replicas": 2, "mounts": { "/a": volume("a") } });
    assert!(fits(&world, sharing).unwrap_err().contains("share its volumes"));

    add_pod(&mut world, "own", "one", json!({ "cpu": "4" }));
    assert_eq!(fits(&world, pair.clone()), Ok(()), "an update replaces its own pods");
    add_pod(&mut world, "other", "two", json!({ "cpu": "2" }));
    assert_eq!(fits(&world, pair), too_large);
}

#[test]
fn room_that_a_waiting_service_was_promised_is_not_let_again() {
    let (mut world, wanted) = (world(), manifest(json!({ "web": { "cpu_millis": 2_000 } })));
    let waiting = Planned { replicas: 2, size: [3_000, 16, 16], ..Planned::default() };
    let plan = Plan { services: [("db".into(), waiting)].into(), ..Plan::default() };
    world
        .namespaces
        .items
        .insert(key("", "other"), Namespace { plan: Some(plan.into()), ..Namespace::default() });
    assert!(check(&world, "own", &wanted).is_err());
    assert_eq!(check(&world, "other", &wanted), Ok(()));
}
