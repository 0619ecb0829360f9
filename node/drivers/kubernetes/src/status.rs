//! How each service of a lease is doing, and whose doing that is.

use crate::{
    ledger::{Ledger, Provision},
    plan::{Plan, Planned},
    seen::{Pod, Stage, Workload},
    world::World,
};
use std::time::Instant;
use tenure_manifest::{label, Condition, ServiceStatus, State, Status};

/// One lease's part of the world.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub world: &'a World,
    pub namespace: &'a str,
    pub plan: &'a Plan,
}

type Finding = (State, Provision, String);

fn found(state: State, provision: Provision, reason: &str) -> Finding {
    (state, provision, reason.into())
}

impl<'a> View<'a> {
    pub fn of(world: &'a World, namespace: &'a str) -> Option<Self> {
        Some(Self { world, namespace, plan: world.plan(namespace)? })
    }

    pub fn workload(self, service: &Planned) -> Option<&'a Workload> {
        self.world.workload(self.namespace, &service.workload)
    }

    /// The pods of a service's present form, oldest first.
    pub fn pods(self, service: &Planned) -> Vec<(&'a String, &'a Pod)> {
        let job = self.workload(service).filter(|workload| workload.is_job);
        let mut pods = Vec::from_iter(self.world.pods.within(self.namespace).filter(|(_, pod)| {
            pod.workload.as_ref() == Some(&service.workload)
                && job.is_none_or(|job| pod.owner.as_ref() == Some(&job.uid))
                && !pod.leaving
        }));
        pods.sort_by_key(|(_, pod)| pod.created);
        pods
    }

    /// Whether it is a Job that would not replace a pod that the cluster has ended.
    pub fn is_wronged(self, workload: &Workload) -> bool {
        let mut pods = self.world.pods.within(self.namespace);
        workload.is_job
            && pods.any(|(_, pod)| pod.wronged && pod.owner.as_ref() == Some(&workload.uid))
    }

    fn count(self, service: &Planned, counts: impl Fn(&Pod) -> bool) -> u32 {
        self.pods(service).into_iter().filter(|(_, pod)| counts(pod)).count() as u32
    }

    fn succeeded(self, service: &Planned) -> u32 {
        let seen = || self.count(service, |pod| pod.stage == Stage::Succeeded);
        self.workload(service).filter(|it| it.is_job).map_or(0, |job| job.succeeded.max(seen()))
    }

    /// How many replicas have got a container.
    pub fn started(self, service: &Planned) -> u32 {
        let has_run = |pod: &Pod| {
            matches!(pod.stage, Stage::Running { .. } | Stage::Crashed(_) | Stage::Failed(_))
        };
        self.count(service, has_run) + self.succeeded(service)
    }

    /// What an update asks for is the tenant's risk until it has run once. Otherwise one service
    /// that no server can start would make all the others free.
    fn liable(self, service: &Planned, provision: Provision) -> Provision {
        let is_unproven = self.workload(service).is_some_and(|it| it.proven < service.replicas);
        match provision {
            Provision::Due | Provision::Refused if is_unproven => Provision::Slow,
            other => other,
        }
    }

    fn ready(self, service: &Planned) -> u32 {
        let running = self.count(service, |pod| {
            matches!(pod.stage, Stage::Running { ready: true, .. }) && !self.is_stranded(pod)
        });
        (running + self.succeeded(service)).min(service.replicas)
    }

    fn is_stranded(self, pod: &Pod) -> bool {
        pod.is_live() && pod.server.as_ref().is_some_and(|server| self.world.is_lost(server))
    }

    /// The first service that this one still has to wait for.
    pub fn awaited(self, service: &'a Planned) -> Option<(&'a String, Condition)> {
        let is_met = |other: &Planned, condition| {
            let replicas = match condition {
                Condition::Started => self.started(other),
                Condition::Healthy => self.ready(other),
                Condition::Completed => self.succeeded(other),
            };
            replicas >= other.replicas
        };
        let mut all = service.depends_on.iter().map(|(name, condition)| (name, *condition));
        all.find(|(name, it)| {
            self.plan.services.get(*name).is_some_and(|other| !is_met(other, *it))
        })
    }

    fn examine_pod(self, service: &Planned, pod: &Pod, unix_time: i64) -> Option<Finding> {
        use {Provision::*, State::*};
        Some(match &pod.stage {
            Stage::Preparing if self.world.pulling.contains(&pod.uid) => {
                found(Starting, Slow, "its image is being pulled")
            }
            Stage::Preparing => found(Starting, Due, "its container is being made"),
            Stage::Refused => found(Starting, Refused, "no server has room for it"),
            Stage::Unpullable(cause) => {
                let is_ours =
                    pod.server.as_ref().is_some_and(|it| self.world.cannot_pull.contains(it));
                (
                    Restarting,
                    if is_ours { Due } else { Slow },
                    format!("its image cannot be pulled: {cause}"),
                )
            }
            Stage::Crashed(cause) => found(Restarting, Given, cause),
            Stage::Running { ready: true, .. } => found(Running, Given, ""),
            Stage::Running { .. } if service.patience_secs == 0 => {
                found(Starting, Given, "it has just started")
            }
            Stage::Running { since, checked: false, .. }
                if unix_time - since < service.patience_secs as i64 =>
            {
                found(Starting, Given, "its health check has yet to pass")
            }
            Stage::Running { .. } => found(Unhealthy, Given, "its health check fails"),
            Stage::Succeeded | Stage::Failed(_) | Stage::Interrupted => return None,
        })
    }

    /// A finding for each replica, or one for all.
    fn examine(self, name: &str, service: &'a Planned, unix_time: i64) -> Vec<Finding> {
        use {Provision::*, State::*};
        let (name, mut all) = (Some(label(name)), self.world.pods.within(self.namespace));
        if all.any(|(_, pod)| pod.service == name && self.is_stranded(pod)) {
            return vec![found(Starting, Provision::Lost, "its server is lost")];
        }
        let Some(workload) = self.workload(service) else {
            return vec![found(Starting, Due, "it is being set up")];
        };
        if workload.replicas == 0 && service.replicas > 0 {
            return vec![match self.awaited(service) {
                Some((other, condition)) => (Waiting, Given, waiting_for(other, condition)),
                None => found(Starting, Due, "it is being set up"),
            }];
        }
        let pods = Vec::from_iter(self.pods(service).into_iter().map(|(_, pod)| pod));
        if self.is_wronged(workload) {
            return vec![found(Starting, Provision::Lost, "its server ended it")];
        }
        let mut findings =
            Vec::from_iter(pods.iter().filter_map(|pod| self.examine_pod(service, pod, unix_time)));
        findings.extend((0..self.succeeded(service)).map(|_| found(Completed, Given, "")));
        let failure = pods.iter().rev().find_map(|pod| match &pod.stage {
            Stage::Failed(cause) => Some(cause.as_str()),
            _ => None,
        });
        let failed = found(Failed, Given, failure.unwrap_or("it has failed"));
        findings.extend((0..workload.given_up).map(|_| failed.clone()));
        if findings.len() < service.replicas as usize {
            findings.push(match failure {
                Some(cause) => found(Restarting, if workload.is_job { Slow } else { Due }, cause),
                None => found(Starting, Due, "its container is being made"),
            });
        }
        findings
    }

    /// `unix_time` is compared with the servers' clocks, and `now` with the ledger's own notes.
    pub fn status(self, ledger: &mut Ledger, now: Instant, unix_time: i64) -> Status {
        let services = self.plan.services.iter().map(|(name, service)| {
            let findings = self.examine(name, service, unix_time);
            let idle = found(State::Running, Provision::Given, "");
            let (_, provision, lack) = findings.iter().max_by_key(|it| it.1).unwrap_or(&idle);
            let (state, _, reason) = findings.iter().max().unwrap_or(&idle);
            let provision = self.liable(service, *provision);
            let missed = ledger.is_missed((self.namespace.into(), name.clone()), provision, now);
            let restarts = self.pods(service).into_iter().map(|(_, pod)| pod.restarts);
            let failures = self.count(service, |pod| matches!(pod.stage, Stage::Failed(_)));
            let given_up = self.workload(service).map_or(0, |workload| workload.given_up);
            ServiceStatus {
                name: name.clone(),
                state: if missed { State::Lost } else { *state },
                replicas: service.replicas,
                ready: self.ready(service),
                restarts: restarts.fold(failures.saturating_sub(given_up), u32::saturating_add),
                reason: if missed { lack } else { reason }.clone(),
                ports: service.ports.keys().copied().collect(),
                url: service.url.clone(),
            }
        });
        Status { services: services.collect() }
    }
}

fn waiting_for(other: &str, condition: Condition) -> String {
    let what = match condition {
        Condition::Started => "start",
        Condition::Healthy => "be healthy",
        Condition::Completed => "complete",
    };
    format!("it waits for `{other}` to {what}")
}
