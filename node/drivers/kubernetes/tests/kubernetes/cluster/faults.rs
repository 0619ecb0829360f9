//! What can go wrong with the cluster.

use super::tenant::{cluster, create, kubectl, open, until, Tenant};
use crate::samples::manifest;
use serde_json::json;
use tenure_driver::{Deployments, Driver, Supply};
use tenure_kubernetes::{names, Kubernetes};
use tenure_manifest::State;

async fn await_supply(driver: &Kubernetes, is_it: fn(&Supply) -> bool) {
    until(async || is_it(&driver.supply()).then_some(()).ok_or(driver.supply())).await
}

fn is_room(supply: &Supply) -> bool {
    matches!(supply, Supply::Room(_))
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn nothing_is_offered_while_policies_are_not_enforced() {
    let driver = open("check_every = '1s'").await;
    let tenant = Tenant::new(&driver, manifest(json!({ "web": {} })));
    tenant.start().await.unwrap();
    tenant.await_state("web", State::Running).await;
    cluster("policies off").await;
    tenant.kubectl("delete pods --all");
    await_supply(&driver, |it| matches!(it, Supply::Unfit(why) if why.contains("not enforced")))
        .await;
    let gate = "get pods --output jsonpath={..initContainerStatuses..state}";
    until(async || Some(tenant.kubectl(gate)).filter(|it| it.contains("running")).ok_or("no gate"))
        .await;
    assert!(driver.update(&tenant.lease, &tenant.manifest).await.is_err());
    tenant.await_state("web", State::Starting).await;
    cluster("policies on").await;
    await_supply(&driver, is_room).await;
    tenant.await_state("web", State::Running).await;
    tenant.stop().await;
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn nothing_is_offered_without_names_or_with_storage_that_keeps_data() {
    let class = r#"{ "apiVersion": "storage.k8s.io/v1", "kind": "StorageClass", "metadata": { "name": "keeps" }, "provisioner": "none", "reclaimPolicy": "Retain" }"#;
    create(class, kubectl);
    let keeps = open("storage_class = 'keeps'").await;
    await_supply(
        &keeps,
        |it| matches!(it, Supply::Unfit(why) if why.contains("keep tenants' data")),
    )
    .await;
    drop(keeps);
    let nameless = open("cluster_domain = 'wrong.test'\ncheck_every = '1s'").await;
    await_supply(&nameless, |it| matches!(it, Supply::Unfit(why) if why.contains("by name"))).await;
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn an_update_that_was_cut_off_is_mended() {
    let driver = open("").await;
    let mut tenant = Tenant::new(&driver, manifest(json!({ "web": {} })));
    tenant.start().await.unwrap();
    tenant.lease.start = Some("0".into());
    tenant.kubectl("delete service web");
    kubectl(&format!(
        "annotate namespace {} tenure/changing=0",
        names::namespace(&tenant.lease).unwrap()
    ));
    until(async || driver.health(&tenant.lease).await.err().ok_or("it is still healthy")).await;
    tenant.start().await.unwrap();
    until(async || driver.health(&tenant.lease).await).await;
    assert_eq!(tenant.kubectl("get services --output name"), "service/web");
    tenant.stop().await;
}

#[tokio::test]
#[ignore = "needs the test cluster"]
async fn a_lease_outlasts_the_provider_the_api_and_its_server() {
    let (first, second);
    first = open("").await;
    let services = json!({ "job": { "restart": { "policy": "never" } }, "web": {} });
    let mut tenant = Tenant::new(&first, manifest(services));
    await_supply(&first, is_room).await;
    kubectl("cordon node1");
    let started = tenant.start().await.unwrap();
    for service in ["job", "web"] {
        tenant.await_state(service, State::Running).await;
    }
    kubectl("uncordon node1");

    second = open("").await;
    tenant.driver = &second;
    tenant.lease.start = Some("0".into());
    await_supply(&second, is_room).await;
    cluster("stop api").await;
    await_supply(&second, |it| matches!(it, Supply::Unknown(_))).await;
    assert_eq!((tenant.start().await, second.health(&tenant.lease).await), (Ok(started), Ok(())));
    cluster("start api").await;
    await_supply(&second, is_room).await;
    assert_eq!(second.health(&tenant.lease).await, Ok(()));

    cluster("stop node2").await;
    until(async || second.health(&tenant.lease).await.err().ok_or("it is still healthy")).await;
    until(async || second.health(&tenant.lease).await).await;
    let running = "get pods --field-selector status.phase=Running --output jsonpath={..nodeName}";
    assert_eq!(tenant.kubectl(running), "node1 node1");
    tenant.stop().await;
    cluster("start node2").await;
}

/// The driver must go on while `kubectl drain` holds this thread.
#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs the test cluster"]
async fn a_service_that_ends_well_as_its_server_is_drained_runs_again() {
    let driver = open("").await;
    let command = ["sh", "-c", "trap 'exit 0' TERM; sleep 9999 & wait"];
    let job = json!({ "command": command, "restart": { "policy": "never" } });
    let mut tenant = Tenant::new(&driver, manifest(json!({ "job": job })));
    tenant.start().await.unwrap();
    tenant.await_state("job", State::Running).await;
    tenant.lease.start = Some("0".into());
    let server = tenant.kubectl("get pods --output jsonpath={..nodeName}");
    kubectl(&format!("drain {server} --pod-selector tenure/service=job"));
    kubectl(&format!("uncordon {server}"));
    tenant.await_state("job", State::Lost).await;
    // As a provider does while `health` fails.
    until(async || {
        tenant.start().await?;
        driver.health(&tenant.lease).await
    })
    .await;
    tenant.await_state("job", State::Running).await;
    tenant.stop().await;
}
