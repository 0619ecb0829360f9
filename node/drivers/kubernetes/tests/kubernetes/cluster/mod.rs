//! The driver on the test cluster, with the shipped rights. These run inside its sandbox:
//!
//!     scripts/cluster DIR up && scripts/cluster DIR provider-account
//!     cargo --config "target.'cfg(unix)'.runner = '$PWD/scripts/cluster DIR run'" \
//!         test --workspace --test kubernetes -- --ignored --test-threads 1

mod faults;
mod services;
mod tenant;

use crate::samples::{manifest, volume};
use serde_json::json;
use tenant::{as_provider, create, open, Tenant};
use tenure_driver::{conformance::Trial, Abilities, Delivery};
use tenure_kubernetes::names;

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn it_keeps_the_drivers_contract() {
    let driver = open("runtime_class = 'other'\nstorage_class = 'shared'").await;
    let tenant = Tenant::new(
        &driver,
        manifest(json!({ "web": {
        "command": ["httpd", "-f"],
        "ports": [{ "published": "8080", "target": 80 }, { "published": "53/udp", "target": 53 }],
        "mounts": { "/data": volume("data") },
    } })),
    );
    let (lease, delivery) =
        (tenant.lease.clone(), Some(Delivery::Manifest(tenant.manifest.clone())));
    let abilities = Abilities { keep: true, ..Abilities::default() };
    let mut findings = Vec::new();
    Trial { driver: &driver, abilities, lease, delivery }
        .run(|finding| findings.push(finding))
        .await;
    assert!(findings.len() > 15 && findings.iter().all(|it| it.1.is_ok()), "{findings:#?}");
    tenant.stop().await;
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn its_rights_end_at_its_own_namespaces() {
    for (command, refusal) in [
        ("get secrets --namespace kube-system", "cannot list"),
        ("create namespace tenure-unlabelled", "only the namespaces that it made"),
        ("label namespace kube-system app.kubernetes.io/managed-by=tenure", "only the namespaces that it made"),
        ("delete namespace tenure", "only the namespaces that it made"),
        (
            "create rolebinding a --namespace default --clusterrole tenure-lease --user system:serviceaccount:tenure:provider",
            "only the namespaces that it made",
        ),
    ] {
        let said = as_provider(&format!("{command}{}", if command.starts_with("get") { "" } else { " --dry-run=server" }));
        assert!(said.contains(refusal), "{command}: {said}");
}

    let driver = open("").await;
    let tenant = Tenant::new(&driver, manifest(json!({ "web": {} })));
    tenant.start().await.unwrap();
    let metadata = json!({ "name": "a", "namespace": names::namespace(&tenant.lease).unwrap() });
    let claim = json!({ "accessModes": ["ReadWriteOnce"], "resources": { "requests": { "storage": "1" } }, "volumeName": "a" });
    let pod = json!({ "containers": [{ "name": "a", "image": "a" }], "priorityClassName": "system-node-critical" });
    for (version, kind, spec, refusal) in [
        (
            "networking.k8s.io/v1",
            "Ingress",
            json!({ "rules": [{ "host": "www.a.test" }] }),
            "of its own making",
        ),
        ("v1", "PersistentVolumeClaim", claim, "volumes are new"),
        ("v1", "Pod", pod, "push no others out"),
    ] {
        let object =
            json!({ "apiVersion": version, "kind": kind, "metadata": metadata, "spec": spec });
        let said = create(&object.to_string(), as_provider);
        assert!(said.contains(refusal), "{kind}: {said}");
    }
    tenant.stop().await;
}
