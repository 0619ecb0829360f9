use crate::samples::{key, world};
use k8s_openapi::api::core::v1 as core;
use serde_json::{from_value, json, Value};
use std::time::{Duration, Instant};
use tenure_kubernetes::{
    chores::{due, Chore},
    ledger::Ledger,
    plan::{Plan, Planned},
    seen::{Namespace, Pod, Workload},
    status::View,
    world::{Knock, World},
};
use tenure_manifest::{Condition, State};

/// A lease with `db`, and `web`, which is held back until that is healthy.
struct Lease {
    world: World,
    ledger: Ledger,
    began: Instant,
}

fn in_state(phase: &str, state: Value, ready: bool) -> Value {
    json!({ "phase": phase, "startTime": "1970-01-01T00:00:00Z", "containerStatuses": [{ "state": state, "ready": ready }] })
}

fn running(ready: bool) -> Value {
    in_state("Running", json!({ "running": { "startedAt": "1970-01-01T00:00:00Z" } }), ready)
}

fn waiting(reason: &str, message: &str) -> Value {
    in_state("Pending", json!({ "waiting": { "reason": reason, "message": message } }), false)
}

fn failed(reason: &str, code: i32) -> Value {
    in_state("Failed", json!({ "terminated": { "reason": reason, "exitCode": code } }), false)
}

impl Lease {
    fn new(is_job: bool) -> Self {
        let planned =
            |name: &str| Planned { workload: name.into(), replicas: 1, ..Planned::default() };
        let db = Planned { patience_secs: 30, ..planned("db") };
        let web =
            Planned { depends_on: [("db".into(), Condition::Healthy)].into(), ..planned("web") };
        let plan =
            Plan { services: [("db".into(), db), ("web".into(), web)].into(), ..Plan::default() };
        let mut world = world();
        world
            .namespaces
            .items
            .insert(key("", "n"), Namespace { plan: Some(plan.into()), ..Namespace::default() });
        let db =
            Workload { uid: "owner".into(), is_job, replicas: 1, proven: 1, ..Workload::default() };
        let mirror = if is_job { &mut world.jobs } else { &mut world.deployments };
        mirror.items.insert(key("n", "db"), db);
        world.deployments.items.insert(key("n", "web"), Workload::default());
        Self { world, ledger: Ledger::default(), began: Instant::now() }
    }

    /// Sets a pod of `db`.
    fn put(&mut self, name: &str, server: &str, status: Value) -> &mut Pod {
        let metadata = json!({
            "uid": name,
            "labels": { "tenure/service": "db", "tenure/workload": "db" },
            "ownerReferences": [{ "uid": "owner" }],
        });
        let pod = json!({ "metadata": metadata, "spec": { "nodeName": server }, "status": status });
        self.world.pods.items.insert(key("n", name), from_value::<core::Pod>(pod).unwrap().into());
        self.world.pods.items.get_mut(&key("n", name)).unwrap()
    }

    /// How `db` is at this second.
    fn at(&mut self, second: u32) -> (State, String) {
        let (view, now) =
            (View::of(&self.world, "n").unwrap(), self.began + Duration::from_secs(second.into()));
        let db = view.status(&mut self.ledger, now, second.into()).services.remove(0);
        (db.state, db.reason)
    }

    fn chores(&self) -> Vec<Chore> {
        due(&self.world, "n", None)
    }
}

#[test]
fn a_tenants_own_trouble_is_never_missed_time() {
    let mut evicted = failed("ContainerStatusUnknown", 137);
    evicted["reason"] = "Evicted".into();
    let crash = in_state("Running", json!({ "terminated": { "exitCode": 3 } }), false);
    for (status, state, reason) in [
        (running(false), State::Unhealthy, "its health check fails"),
        (crash, State::Restarting, "it exited with code 3"),
        (failed("OOMKilled", 137), State::Restarting, "it ran out of memory"),
        (evicted, State::Restarting, "it wrote more than its scratch disk holds"),
        (
            waiting("ErrImagePull", "hunter2: not found"),
            State::Restarting,
            "its image cannot be pulled: the registry does not have it",
        ),
        (waiting("RunContainerError", "hunter2"), State::Restarting, "it cannot start"),
        (json!({ "phase": "Succeeded" }), State::Completed, ""),
    ] {
        let mut lease = Lease::new(true);
        lease.put("a", "one", status);
        lease.at(0);
        assert_eq!(lease.at(9_999), (state, reason.into()));
    }
}

#[test]
fn a_check_that_has_passed_once_gets_no_more_patience() {
    let (mut lease, mut status) = (Lease::new(false), running(false));
    status["conditions"] =
        json!([{ "type": "ContainersReady", "lastTransitionTime": "1970-01-01T00:00:05Z" }]);
    lease.put("a", "one", status);
    assert_eq!(lease.at(5).0, State::Unhealthy);
}

#[test]
fn a_lost_server_is_missed_time_until_the_pod_runs_elsewhere() {
    let mut lease = Lease::new(false);
    lease.put("a", "one", running(true));
    assert_eq!(lease.at(0).0, State::Running);
    lease.world.knocks.insert("one".into(), Knock::Silent);
    assert_eq!(lease.at(1), (State::Lost, "its server is lost".into()));

    lease.put("a", "one", running(true)).leaving = true;
    assert_eq!(lease.chores(), [], "Kubernetes must agree that it is lost");
    lease.world.servers.items.get_mut(&key("", "one")).unwrap().ready = None;
    assert_eq!(lease.chores(), [Chore::WriteOff { pod: "a".into() }]);
    lease.world.pods.items.clear();
    assert_eq!(lease.at(2).0, State::Lost);
    lease.put("b", "two", waiting("ContainerCreating", ""));
    lease.world.pulling.insert("b".into());
    assert_eq!(lease.at(3), (State::Lost, "its image is being pulled".into()));
    lease.put("b", "two", running(false));
    assert_eq!(lease.at(4), (State::Starting, "its health check has yet to pass".into()));
}

#[test]
fn a_server_that_answers_is_not_lost_for_an_outage_of_the_api() {
    let mut lease = Lease::new(false);
    lease.put("a", "one", running(true));
    lease.world.pods.trouble = Some("away".into());
    lease.world.servers.items.get_mut(&key("", "one")).unwrap().ready = None;
    lease.world.knocks.insert("one".into(), Knock::Answered);
    assert_eq!(lease.at(0).0, State::Running);
    lease.world.knocks.clear();
    assert_eq!(lease.at(1).0, State::Lost);
}

#[test]
fn the_cluster_has_a_while_to_make_a_container_and_a_registry_has_for_ever() {
    let states = |rolling: bool, pulling: bool| {
        let mut lease = Lease::new(false);
        lease.put("a", "one", waiting("ContainerCreating", ""));
        lease.world.pulling.extend(pulling.then(|| "a".into()));
        if rolling {
            lease.ledger.note_roll_out("n", lease.began);
        }
        [0, 59, 60, 179, 180].map(|second| lease.at(second).0 == State::Lost)
    };
    assert_eq!(states(false, false), [false, false, true, true, true]);
    assert_eq!(states(true, false), [false, false, false, false, true]);
    assert_eq!(states(false, true), [false; 5]);
}

#[test]
fn what_an_update_asks_for_is_the_tenants_risk_until_it_has_run() {
    let mut lease = Lease::new(false);
    let refused = json!({ "phase": "Pending", "conditions": [{ "reason": "Unschedulable" }] });
    let prove = |lease: &mut Lease, replicas| {
        lease.world.deployments.items.get_mut(&key("n", "db")).unwrap().proven = replicas
    };
    prove(&mut lease, 0);
    lease.put("a", "one", refused.clone());
    assert_eq!([0, 9_999].map(|second| lease.at(second).0), [State::Starting; 2]);
    lease.put("a", "one", running(false));
    assert_eq!(
        lease.chores(),
        [Chore::Prove { workload: "db".into(), is_job: false, replicas: 1 }]
    );
    prove(&mut lease, 1);
    lease.put("a", "one", refused);
    assert_eq!(lease.at(10_000).0, State::Lost);
}

#[test]
fn a_server_that_pulls_nothing_at_all_is_the_providers_fault() {
    let mut lease = Lease::new(false);
    lease.put("a", "one", waiting("ErrImagePull", ""));
    lease.world.cannot_pull.insert("one".into());
    assert_eq!([0, 60].map(|second| lease.at(second).0), [State::Restarting, State::Lost]);
}

#[test]
fn a_pod_that_may_still_write_to_a_volume_is_not_written_off() {
    let mut lease = Lease::new(false);
    let pod = lease.put("a", "one", running(true));
    (pod.leaving, pod.has_volumes) = (true, true);
    lease.world.servers.items.get_mut(&key("", "one")).unwrap().ready = None;
    for (knock, chores) in [(Knock::Answered, 0), (Knock::Refused, 0), (Knock::Silent, 1)] {
        lease.world.knocks.insert("one".into(), knock);
        assert_eq!(lease.chores().len(), chores);
    }
}

#[test]
fn what_an_older_plan_left_running_is_retired() {
    let mut lease = Lease::new(false);
    for (name, replicas) in [("older", 1), ("next", 0)] {
        lease
            .world
            .deployments
            .items
            .insert(key("n", name), Workload { replicas, ..Workload::default() });
    }
    assert_eq!(lease.chores(), [Chore::Retire { workload: "older".into() }]);
}

#[test]
fn a_service_is_released_once_its_dependency_is_healthy_and_its_old_form_is_gone() {
    let mut lease = Lease::new(false);
    lease.put("a", "one", running(false));
    assert_eq!(lease.chores(), []);
    lease.put("a", "one", running(true));
    lease.put("old", "one", running(true)).workload = Some("older".into());
    assert_eq!(lease.chores(), []);
    lease.world.pods.items.remove(&key("n", "old"));
    assert_eq!(lease.chores(), [Chore::Scale { deployment: "web".into(), replicas: 1 }]);
}

#[test]
fn a_job_that_a_servers_restart_or_draining_ended_is_run_again() {
    let drained = json!({ "phase": "Succeeded", "conditions": [{ "type": "DisruptionTarget", "status": "True" }] });
    for (status, leaving) in [(failed("Unknown", 255), false), (drained, true)] {
        let mut lease = Lease::new(true);
        lease.put("a", "one", status).leaving = leaving;
        assert_eq!(lease.at(0), (State::Lost, "its server ended it".into()));
        assert_eq!(
            lease.chores(),
            [Chore::Redo { service: "db".into(), job: "db".into(), uid: "owner".into() }]
        );
    }
}

#[test]
fn failed_pods_do_not_pile_up() {
    let mut lease = Lease::new(false);
    for created in 0..4 {
        lease.put(&format!("pod-{created}"), "one", failed("Error", 1)).created = created;
    }
    assert_eq!(lease.chores(), [Chore::Sweep { pod: "pod-0".into() }]);
}
