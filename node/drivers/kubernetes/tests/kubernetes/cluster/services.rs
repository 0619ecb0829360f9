//! What a manifest can ask for.

use super::tenant::{open, until, Tenant};
use crate::samples::{manifest, volume};
use serde_json::json;
use tenure_driver::{Deployments, Driver, Purpose};
use tenure_manifest::{Login, State};

const LOG: Purpose = Purpose::Logs { follow: false, tail: None };

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn services_start_in_order_and_reach_only_their_own_networks() {
    let file = json!({ "content": "aHVudGVyMg==", "mode": 0o400 });
    let mount = |source| json!({ "source": source, "read_only": false });
    let check = json!({
        "command": ["test", "-f", "/data/go"], "interval_secs": 1, "timeout_secs": 5, "retries": 1,
        "start_period_secs": 0, "start_interval_secs": 1,
    });
    let driver = open("ingress = { class = 'any', domain = 'apps.test' }").await;
    let tenant = Tenant::new(
        &driver,
        manifest(json!({
            "seed": {
                "command": ["sh", "-c", "echo Seeded. | tee /data/index.html"],
                "restart": { "policy": "never" },
                "user": { "uid": 1000 },
                "mounts": { "/data": volume("data") },
            },
            "my_db": {
                "command": ["httpd", "-f", "-h", "/data"],
                "user": { "uid": 1000 },
                "mounts": { "/data": volume("data") },
                "depends_on": { "seed": "completed" },
                "healthcheck": check,
                "networks": { "internal": ["store"] },
            },
            "app": {
                "command": ["sh", "-c", "echo \"$0\"; exec httpd -f", "$(A)"],
                "restart": { "policy": "on_failure" },
                "user": { "uid": 1000 },
                "environment": { "A": "$(B)", "B": "" },
                "ports": [{ "published": "80", "target": 80 }],
                "mounts": {
                    "/run/secrets/a": mount(json!({ "type": "file", "file": file })),
                    "/etc/app": mount(json!({ "type": "folder", "files": { "in/b": file } })),
                    "/tmp": mount(json!({ "type": "memory", "size_mib": 1 })),
                },
                "depends_on": { "my_db": "healthy" },
                "networks": { "default": [], "internal": [] },
            },
            "edge": { "replicas": 2, "cpu_millis": 100 },
        })),
    );
    tenant.start().await.unwrap();
    tenant.await_state("my_db", State::Unhealthy).await;
    assert_eq!(
        tenant.await_state("app", State::Waiting).await.reason,
        "it waits for `my_db` to be healthy"
    );
    assert!(tenant.attend("app", LOG, b"").await.unwrap_err().0.contains("it waits for"));
    assert_eq!(tenant.attend("seed", LOG, b"").await, Ok((0, "Seeded.".into())));
    assert_eq!(driver.health(&tenant.lease).await, Ok(()));

    assert_eq!(tenant.sh("my_db", "chmod 755 /data && touch /data/go").await.0, 0);
    let url = tenant.await_state("app", State::Running).await.url.unwrap();
    assert!(tenant.kubectl("get ingress").contains(&url["http://".len()..]));
    let seen =
        tenant.sh("app", "echo $A; cat /run/secrets/a /etc/app/in/b; ls /var/run/secrets").await.1;
    assert!(seen.contains("$(B)\nhunter2hunter2") && !seen.contains("kubernetes.io"), "{seen}");
    assert_eq!(tenant.attend("app", LOG, b"").await, Ok((0, "$(A)".into())));
    for name in ["store", "my-db", "my_db"] {
        until(async || {
            tenant.reaches("app", &format!("{name} 80")).await.then_some(()).ok_or(name)
        })
        .await;
    }
    assert!(tenant.reaches("edge", "app 80").await && !tenant.reaches("edge", "store 80").await);
    assert!(tenant.reaches("edge", "public.test 80").await);
    assert!(!tenant.reaches("my_db", "public.test 80").await);

    let page =
        tenant.attend("my_db", Purpose::Forward { port: 80 }, b"GET / HTTP/1.0\r\n\r\n").await;
    assert!(page.unwrap().1.ends_with("Seeded."));
    let closed = tenant.attend("my_db", Purpose::Forward { port: 81 }, b"").await;
    assert!(closed.unwrap_err().0.contains("nothing answers"));
    let run = |program: &str, terminal| Purpose::Exec { command: vec![program.into()], terminal };
    assert!(tenant.attend("edge", run("tty", true), b"").await.unwrap().1.contains("/dev/pts/"));
    let absent = tenant.attend("edge", run("absent", false), b"").await;
    assert!(absent.unwrap_err().0.contains("executable file not found"));

    let mut smaller = tenant.manifest.clone();
    smaller.services.retain(|name, _| name != "seed");
    smaller.services.get_mut("my_db").unwrap().depends_on.clear();
    smaller.services.get_mut("edge").unwrap().replicas = 1;
    tenant.sh("app", "touch /tmp/mark").await;
    driver.update(&tenant.lease, &smaller).await.unwrap();
    assert_eq!(tenant.sh("app", "test -f /tmp/mark").await.0, 0, "it was left alone");
    assert!(!tenant.kubectl("get jobs,services,secrets").contains("seed"));
    tenant.stop().await;
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn an_image_is_run_only_by_those_who_may_pull_it() {
    let driver = open("").await;
    let private = manifest(json!({ "web": { "image": "192.0.2.10:5001/private:1" } }));
    let mut owner = Tenant::new(&driver, private.clone());
    let login = Login { username: "renter".into(), password: "open-sesame".into() };
    owner.manifest.registries.insert("192.0.2.10:5001".into(), login);
    owner.start().await.unwrap();
    owner.await_state("web", State::Running).await;

    let refusal = "service `web`: its image cannot be pulled: the registry refuses access to it";
    assert_eq!(driver.update(&owner.lease, &private).await.unwrap_err().0, refusal);
    let quota = owner.kubectl("get quota lease --output jsonpath={.spec.hard}");
    assert!(quota.contains(r#""limits.cpu":"1","#), "it is exact again: {quota}");
    assert_eq!(owner.sh("web", "cat /etc/version").await.1, "private");
    let other = Tenant::new(&driver, private);
    assert_eq!(other.start().await.unwrap_err().0, refusal);
    tokio::join!(owner.stop(), other.stop());
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn a_tenants_failures_cost_the_provider_nothing() {
    let driver = open("").await;
    let never = json!({ "policy": "never" });
    let tenant = Tenant::new(
        &driver,
        manifest(json!({
            "absent": { "command": ["hunter2"], "restart": never },
            "greedy": { "command": ["sh", "-c", "head -c 30000000 /dev/zero >/a; sleep 999"], "restart": never },
            "retried": { "command": ["false"], "restart": { "policy": "on_failure", "retries": 1 } },
        })),
    );
    tenant.start().await.unwrap();
    let reasons = until(async || {
        driver.health(&tenant.lease).await.unwrap();
        let all = driver.status(&tenant.lease).await.unwrap().services;
        let reasons = Vec::from_iter(all.iter().map(|it| (it.reason.clone(), it.restarts)));
        all.iter().all(|it| it.state == State::Failed).then_some(reasons).ok_or(all)
    });
    let expected = [
        ("it cannot start: its program is not in the image", 0),
        ("it wrote more than its scratch disk holds", 0),
        ("it exited with code 1", 1),
    ];
    assert_eq!(reasons.await, expected.map(|(reason, restarts)| (reason.to_owned(), restarts)));
    tenant.stop().await;
}
