//! What a provider accepts, and how large a lease it takes.

use serde_json::{json, Value};
use tenure_lease::Resources;
use tenure_manifest::{label, Manifest, Port, ServiceStatus, Size, State, Status, MAX_BYTES};

fn fixture() -> Value {
    serde_json::from_str(include_str!("../../../fixtures/compose/manifests.json")).unwrap()
}

/// The manifest that a case describes.
fn written(case: &Value) -> Value {
    let base = fixture()["service"].take();
    let service = |changes: &Value| {
        let mut service = base.as_object().unwrap().clone();
        service.extend(changes.as_object().cloned().unwrap_or_default());
        Value::Object(service)
    };
    let mut services = json!({ "web": service(&case["web"]) });
    for (name, changes) in case["others"].as_object().into_iter().flatten() {
        services[name] = service(changes);
    }
    let or_empty = |key| case.get(key).cloned().unwrap_or(json!({}));
    json!({
        "services": services,
        "volumes": or_empty("volumes"),
        "networks": { "default": { "internal": false } },
        "registries": or_empty("registries"),
    })
}

fn parse(case: &Value) -> Result<Manifest, String> {
    Manifest::parse(&written(case).to_string())
}

#[test]
fn the_shared_cases_are_accepted_or_refused() {
    for case in fixture()["cases"].as_array().unwrap() {
        let name = &case["name"];
        match (parse(case), case["error"].as_array()) {
            (Ok(manifest), None) => {
                let again: Value = serde_json::from_str(&manifest.to_json()).unwrap();
                assert_eq!(again, written(case), "{name}");
            }
            (Err(error), Some(fragments)) => {
                assert!(
                    fragments.iter().all(|it| error.contains(it.as_str().unwrap())),
                    "{name}: {error}"
                );
                assert!(!error.contains("hunter2"), "{name}: {error}");
            }
            (outcome, _) => panic!("{name}: {:?}", outcome.err()),
        }
    }
}

#[test]
fn a_manifest_has_at_most_one_mebibyte() {
    let with = |bytes| json!({ "web": { "environment": { "A": "a".repeat(bytes) } } });
    let room = MAX_BYTES - written(&with(0)).to_string().len();
    let mut largest = parse(&with(room)).unwrap();
    assert!(parse(&with(room + 1)).err().unwrap().contains("1 MiB"));
    largest.services.get_mut("web").unwrap().image.push('a');
    assert!(largest.check().unwrap_err().contains("1 MiB"));
}

#[test]
fn deep_nesting_is_refused() {
    let mount =
        format!(r#"{{"services":{{"a":{{"mounts":{{"/a":{{"source":{{"b":{}"#, "[".repeat(500_000));
    assert!(Manifest::parse(&mount).err().unwrap().contains("not a manifest"));
}

#[test]
fn a_lease_must_hold_every_replica_and_have_the_same_ports() {
    let manifest = parse(&json!({
        "web": { "replicas": 3, "ports": [{ "published": "80", "target": 8080 }] },
        "others": { "db": { "cpu_millis": 501 } },
        "volumes": { "data": { "size_mib": 1 } },
    }))
    .unwrap();
    assert_eq!(manifest.size(), Size { cpu_millis: 2_001, memory_mib: 2_048, disk_mib: 4_097 });
    let enough = Resources { vcpus: 3, memory_gib: 2, disk_gib: 5 };
    assert_eq!(manifest.size().rounded_up(), enough);

    let fit = |leased, ports: &[&str]| {
        manifest.check_fit(leased, &ports.iter().map(|it| it.parse::<Port>().unwrap()).collect())
    };
    assert_eq!(fit(enough, &["80"]), Ok(()));
    for (outcome, cause) in [
        (fit(Resources { vcpus: 2, ..enough }, &["80"]), "need 3 vCPUs"),
        (fit(Resources { memory_gib: 1, ..enough }, &["80"]), "need 2 GiB of memory"),
        (fit(Resources { disk_gib: 4, ..enough }, &["80"]), "need 5 GiB of disk"),
        (fit(enough, &[]), "port 80 is not one"),
        (fit(enough, &["80", "80/udp"]), "80/udp, and no service does"),
    ] {
        assert!(outcome.unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn a_label_is_a_host_name() {
    for (name, expected) in [("My_db", "my-db"), ("3proxy", "x3proxy"), ("_a.b_", "a-b")] {
        assert_eq!(label(name), expected);
    }
    assert_eq!(label(&format!("{}-1", "1".repeat(61))), format!("x{}", "1".repeat(61)));
}

#[test]
fn a_status_names_the_first_service_that_is_unwell_in_plain_text() {
    let service = |name: &str, state| ServiceStatus {
        name: name.into(),
        state,
        replicas: 1,
        ready: 0,
        restarts: 0,
        reason: "exit\x1b[2J".into(),
        ports: Vec::new(),
        url: None,
    };
    let mut status =
        Status { services: vec![service("a", State::Completed), service("b", State::Running)] };
    assert_eq!(status.first_unwell(), None);
    status.services.push(service("c", State::Failed));
    assert_eq!(status.first_unwell().unwrap().to_string(), r"service `c` is failed: exit\u{1b}[2J");
}
