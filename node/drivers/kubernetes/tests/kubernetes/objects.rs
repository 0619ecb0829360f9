use crate::samples::{config, manifest, volume};
use serde_json::{json, Value};
use tenure_driver::Lease;
use tenure_kubernetes::{
    names,
    objects::{egress, fence, groups, ingress, node_port, Context, Form, Kind, Object},
    registry,
};
use tenure_manifest::{Login, Manifest};

/// The objects of the first service.
fn objects(manifest: &Manifest) -> Vec<Object> {
    let config = config("runtime_class = 'gvisor'");
    Form::all(Context { config: &config, namespace: "n", manifest }).unwrap()[0].objects(None, 0)
}

fn workload(service: Value) -> Object {
    objects(&manifest(json!({ "web": service }))).pop().unwrap()
}

fn pod(service: Value) -> Value {
    workload(service).body["spec"]["template"]["spec"].take()
}

#[test]
fn a_pod_gets_nothing_of_the_clusters_and_no_more_than_its_size() {
    let pod = pod(json!({}));
    let container = &pod["containers"][0];
    assert_eq!(pod["automountServiceAccountToken"], false);
    assert_eq!(pod["enableServiceLinks"], false);
    assert_eq!(pod["runtimeClassName"], "gvisor");
    assert_eq!(pod["securityContext"]["seccompProfile"]["type"], "RuntimeDefault");
    assert_eq!(container["imagePullPolicy"], "Always");
    let size = json!({ "cpu": "200m", "memory": "64Mi", "ephemeral-storage": "16Mi" });
    assert_eq!(container["resources"], json!({ "requests": size, "limits": size }));
}

#[test]
fn a_command_stays_text() {
    let words = |service| {
        let container = &pod(service)["containers"][0];
        json!([container["command"], container["args"]])
    };
    assert_eq!(words(json!({ "command": ["$(A)", "$$"] })), json!([null, ["$$(A)", "$$$$"]]));
    assert_eq!(words(json!({ "entrypoint": ["a"], "command": null })), json!([["a"], null]));
    assert_eq!(words(json!({ "entrypoint": [], "command": ["b"] })), json!([["b"], null]));
}

#[test]
fn only_secrets_hold_variables_files_and_logins() {
    let file = json!({ "type": "file", "file": { "content": "aHVudGVyMg==", "mode": 256 } });
    let mut manifest = manifest(json!({ "web": {
        "environment": { "A": "hunter2" },
        "mounts": { "/run/secrets/a": { "source": file, "read_only": true } },
    } }));
    let login = Login { username: "me".into(), password: "hunter2".into() };
    manifest.registries.insert("docker.io".into(), login);
    let all = objects(&manifest);
    let kinds = Vec::from_iter(all.iter().map(|object| object.kind));
    assert_eq!(kinds, [Kind::Secret, Kind::Secret, Kind::Deployment]);
    assert_eq!(
        all[1].body["data"],
        json!({ "file-0": "aHVudGVyMg==", "variable-0": "aHVudGVyMg==" })
    );
    let public = all[2].body.to_string();
    assert!(!public.contains("hunter2") && !public.contains("aHVudGVyMg"));
}

#[test]
fn a_service_is_replaced_only_for_what_its_containers_see() {
    let first = workload(json!({})).name;
    for same in
        [json!({ "replicas": 3 }), json!({ "ports": [{ "published": "80", "target": 80 }] })]
    {
        assert_eq!(workload(same).name, first);
    }
    for other in [json!({ "image": "busybox:2" }), json!({ "environment": { "A": "" } })] {
        assert_ne!(workload(other).name, first);
    }
}

#[test]
fn a_service_that_may_end_is_a_job() {
    let job = |restart| {
        let Object { kind, body, .. } = workload(json!({ "restart": restart }));
        assert_eq!((kind, &body["spec"]["suspend"]), (Kind::Job, &json!(true)));
        json!([
            body["spec"]["backoffLimitPerIndex"],
            body["spec"]["template"]["spec"]["restartPolicy"]
        ])
    };
    assert_eq!(job(json!({ "policy": "never" })), json!([0, "Never"]));
    assert_eq!(job(json!({ "policy": "on_failure", "retries": 3 })), json!([3, "Never"]));
    assert_eq!(job(json!({ "policy": "on_failure" })), json!([null, "OnFailure"]));
}

#[test]
fn services_that_are_tied_by_volumes_are_one_group() {
    let manifest = manifest(json!({
        "a": { "mounts": { "/1": volume("z") } },
        "b": { "mounts": { "/1": volume("x") } },
        "c": { "mounts": { "/1": volume("z"), "/2": volume("x") } },
        "d": { "mounts": { "/1": volume("y") } },
        "e": {},
    }));
    assert_eq!(json!(groups(&manifest)), json!({ "a": "x", "b": "x", "c": "x", "d": "y" }));
}

#[test]
fn the_way_out_leads_to_nothing_private_and_to_no_server() {
    let own = ["203.0.113.12/32", "10.1.0.0/24", "2001:db8::/64"].map(|it| it.parse().unwrap());
    let rules = |more| egress(&config(more), &own).body["spec"]["egress"].take();
    let open = rules("closed_networks = ['198.51.100.7/24']");
    let except = |family: usize| open[family]["to"][0]["ipBlock"]["except"].as_array().unwrap();
    for closed in
        ["10.0.0.0/8", "169.254.0.0/16", "203.0.113.12/32", "198.51.100.0/24", "168.63.129.16/32"]
    {
        assert!(except(0).contains(&json!(closed)), "{closed}");
    }
    assert_eq!(json!(except(1)), json!(["2001::/32", "2001:db8::/64", "2002::/16"]));
    assert_eq!(rules("egress = false"), json!([]));
    assert_eq!(rules("closed_networks = ['::/0']").as_array().unwrap().len(), 1);
}

#[test]
fn no_two_leases_have_the_same_host_name() {
    let ports =
        json!([{ "published": "53/udp", "target": 53 }, { "published": "80", "target": 1 }]);
    let (manifest, config) =
        (manifest(json!({ "web": { "ports": ports } })), config("ingress.domain = 'a.org'"));
    let route = |namespace| {
        ingress(namespace, ("web", &manifest.services["web"]), config.ingress.as_ref().unwrap())
            .unwrap()
    };
    let (object, url) = route("one");
    let rule = &object.body["spec"]["rules"][0];
    assert_eq!(url, format!("http://{}", rule["host"].as_str().unwrap()));
    assert_eq!(rule["http"]["paths"][0]["backend"]["service"]["port"]["number"], 80);
    assert_ne!(url, route("two").1);
}

#[test]
fn a_resuming_lease_has_the_first_leases_namespace() {
    let id = |digit: &str| format!("0x{}", digit.repeat(64));
    let first = Lease { lease: id("1"), state_dir: id("1").into(), ..Lease::default() };
    let third = Lease { lease: id("3"), resumes: Some(id("2")), ..first.clone() };
    assert_eq!(names::namespace(&first), Ok(format!("tenure-{}", "1".repeat(40))));
    assert_eq!(names::namespace(&third), names::namespace(&first));
    assert!(names::namespace(&Lease { lease: "../default".into(), ..first }).is_err());
}

#[tokio::test]
async fn an_image_comes_from_a_public_registry_or_an_allowed_one() {
    let config = config("private_registries = ['10.0.0.1:5000']");
    let servers = ["203.0.113.12/32".parse().unwrap()];
    for (image, allowed) in [
        ("team/app:1", true),
        ("192.0.2.10:5001/app", true),
        ("10.0.0.1:5000/app", true),
        ("10.0.0.1:5001/app", false),
        ("localhost/app", false),
        ("[::1]:5000/app", false),
        ("203.0.113.12/app", false),
        ("1.dkr.ecr.eu-west-1.amazonaws.com/app", false),
        ("gcr.io.:443/app", false),
    ] {
        let outcome = registry::check(&registry::of(image), &config, &servers).await;
        assert_eq!(outcome.is_ok(), allowed, "{image}");
    }
}

#[test]
fn what_would_harm_the_cluster_is_refused() {
    let config = config("");
    let refusal = |service| {
        let manifest = manifest(json!({ "web": service }));
        Form::all(Context { config: &config, namespace: "n", manifest: &manifest })
            .err()
            .unwrap_or_default()
    };
    let long = |bytes: usize, replicas: u32| json!({ "command": ["a".repeat(bytes)], "replicas": replicas });
    assert_eq!(refusal(long(100_000, 1)), "");
    assert!(
        refusal(long(300_000, 1)).contains("256 KiB")
            && refusal(long(100_000, 64)).contains("4 MiB")
    );

    let ports = json!([{ "published": "80", "target": 80 }]);
    let web = &manifest(json!({ "web": { "ports": ports } })).services["web"];
    let taken = node_port("n", "web", web, web.ports[0]).name;
    assert!(refusal(json!({ "ports": ports, "networks": { "a": [taken] } }))
        .contains("a published port"));
}

#[test]
fn a_trial_mounts_the_files_and_has_limits() {
    let folder = json!({ "type": "folder", "files": { "a": { "content": "", "mode": 256 } } });
    let manifest =
        manifest(json!({ "web": { "mounts": { "/a": { "source": folder, "read_only": true } } } }));
    let config = config("");
    let forms =
        Form::all(Context { config: &config, namespace: "n", manifest: &manifest }).unwrap();
    let trial = forms[0].trial("t", &[]);
    let pod = &trial[1].body["spec"];
    assert_eq!(pod["volumes"][0]["secret"]["secretName"], trial[0].name);
    assert_eq!(pod["containers"][0]["resources"]["limits"]["ephemeral-storage"], "64Mi");
}

#[test]
fn other_name_servers_are_open_for_names_alone() {
    let rule = &fence(&config("name_servers = ['10.0.0.53']")).body["spec"]["egress"][0];
    assert_eq!(rule["to"][0]["ipBlock"]["cidr"], "10.0.0.53/32");
    assert!(rule["ports"].as_array().unwrap().iter().all(|port| port["port"] == 53));
}
