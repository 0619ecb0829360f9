//! Makes a namespace follow a manifest. The new workloads are made held back, and writing the plan
//! is the one step that turns from the old to them.

use super::trial::Servers;
use crate::{
    cluster::Cluster,
    names,
    objects::{self, Context, Form, Kind, Object},
    plan::{self, Plan, Planned},
    status::View,
    world::World,
};
use k8s_openapi::jiff::Timestamp;
use serde_json::json;
use std::time::Duration;
use tenure_driver::{Failure, Lease, Outcome};
use tenure_manifest::Healthcheck;

/// How long the watches may take to show what was made.
const TO_SHOW: Duration = Duration::from_secs(10);

fn patience_secs(check: &Healthcheck) -> u64 {
    let each = u64::from(check.interval_secs) * u64::from(check.retries);
    u64::from(check.start_period_secs) + each + u64::from(check.timeout_secs)
}

async fn prune_workloads(cluster: &Cluster, namespace: &str, plan: &Plan) -> Outcome {
    let workloads = Vec::from_iter(plan.services.values().map(|service| &*service.workload));
    let unused = format!("{0},{0} notin ({1})", names::WORKLOAD, workloads.join(","));
    cluster.api.delete_all(namespace, &[Kind::Deployment, Kind::Job, Kind::Secret], &unused).await
}

/// Deletes what `plan` has no use for.
pub async fn prune(cluster: &Cluster, namespace: &str, plan: &Plan) -> Outcome {
    prune_workloads(cluster, namespace, plan).await?;
    let older = format!("{0},{0}!={1}", names::EDITION, plan.edition);
    let kinds = [Kind::Ingress, Kind::Service, Kind::NetworkPolicy];
    cluster.api.delete_all(namespace, &kinds, &older).await
}

/// Makes all that the new plan needs. `servers` is absent for an update, which is not proven yet.
async fn prepare(
    cluster: &Cluster,
    Context { config, namespace, manifest }: Context<'_>,
    lease: &Lease,
    forms: &[Form<'_>],
    servers: Option<&Servers>,
) -> Outcome<Plan> {
    let (api, edition) = (&cluster.api, plan::edition(lease, manifest));
    let dated = |object: Object| object.labelled(names::EDITION, &edition);
    let mut plan = Plan { lease: lease.lease.clone(), edition: edition.clone(), ..Plan::default() };
    let mut made_once = vec![objects::check::SECRET.clone()];
    let mut rewritten = objects::networks(manifest);
    for form in forms {
        let server = servers.and_then(|servers| servers.get(form.name)).map(String::as_str);
        made_once.extend(form.objects(server, servers.map_or(0, |_| form.service.replicas)));
    }
    // A tenant's values are in these, so a refusal comes before anything has changed.
    api.put_all(namespace, &made_once).await?;
    api.note(namespace, names::CHANGING, Some(&Timestamp::now().as_second().to_string())).await?;

    for Form { name, service, workload, .. } in forms {
        let mut planned = Planned {
            workload: workload.clone(),
            replicas: service.replicas,
            size: [service.cpu_millis, service.memory_mib, service.scratch_mib],
            depends_on: service.depends_on.clone(),
            patience_secs: service.healthcheck.as_ref().map_or(0, patience_secs),
            ..Planned::default()
        };
        for port in &service.ports {
            let object = dated(objects::node_port(namespace, name, service, *port));
            let stored = api.put(namespace, &object).await?.unwrap_or_default();
            let given =
                stored["spec"]["ports"][0]["nodePort"].as_u64().and_then(|it| it.try_into().ok());
            let given = given.ok_or(Failure("the cluster gave no node port".into()))?;
            planned.ports.insert(port.published, given);
        }
        let route =
            config.ingress.as_ref().and_then(|it| objects::ingress(namespace, (name, service), it));
        let (ingress, url) = route.unzip();
        planned.url = url;
        rewritten.extend(objects::host_names(name, service).into_iter().chain(ingress));
        plan.services.insert((*name).clone(), planned);
    }
    api.put_all(namespace, &Vec::from_iter(rewritten.into_iter().map(dated))).await?;
    Ok(plan)
}

/// Returns as soon as the new plan stands.
pub async fn run(
    cluster: &Cluster,
    context: Context<'_>,
    lease: &Lease,
    forms: &[Form<'_>],
    servers: Option<&Servers>,
) -> Outcome<Plan> {
    let namespace = context.namespace;
    let plan = match prepare(cluster, context, lease, forms, servers).await {
        Ok(plan) => plan,
        Err(failure) => {
            // Or each refused update would leave its objects behind.
            let old = cluster.world().plan(namespace).cloned().unwrap_or_default();
            let _ = prune_workloads(cluster, namespace, &old).await;
            return Err(failure);
        }
    };
    let notes = json!({ names::PLAN: json!(plan).to_string(), names::CHANGING: null });
    let patch = json!({ "metadata": { "annotations": notes } });
    if let Err(failure) = cluster.api.merge("", Kind::Namespace, namespace, &patch).await {
        // Perhaps only the answer was lost.
        let stands = |world: &World| world.plan(namespace).filter(|it| ***it == plan).map(drop);
        cluster.until(TO_SHOW, stands).await.ok_or(failure)?;
    }
    Ok(plan)
}

/// Removes what the plan has replaced, and waits until questions are answered by the plan.
pub async fn finish(cluster: &Cluster, namespace: &str, plan: &Plan) -> Outcome {
    prune(cluster, namespace, plan).await?;
    let is_shown = |world: &World| {
        let view = View::of(world, namespace).filter(|view| view.plan == plan)?;
        plan.services.values().all(|service| view.workload(service).is_some()).then_some(())
    };
    cluster.until(TO_SHOW, is_shown).await.ok_or_else(|| cluster.doubt())
}
