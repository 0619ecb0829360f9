//! One check of the fence. Each server gets a new pod that is fenced as a tenant's is, and one that
//! is open. A policy lets one port through between them, so a call that fails for any other cause
//! than the fence does not pass for proof.

use crate::{
    api::explain,
    cluster::Cluster,
    names::{self, FENCE_NAMESPACE as NAMESPACE},
    objects::{policy, small, Kind, Object},
    seen::Stage,
    world::{Surroundings, World},
};
use futures::future::join_all;
use kube::api::AttachParams;
use serde_json::json;
use std::{
    collections::{BTreeMap, BTreeSet},
    net::{IpAddr, Ipv4Addr, SocketAddr},
    time::Duration,
};
use tenure_driver::{Failure, Outcome};

use tokio::{
    io::AsyncReadExt,
    time::{sleep, timeout},
};

const SIDE: &str = "tenure/side";
const RUN: &str = "tenure/run";
const SHUT_PORT: u16 = 8080;
const OPEN_PORT: u16 = 8081;
const START_LIMIT: Duration = Duration::from_secs(90);
const CALLS_LIMIT: Duration = Duration::from_secs(30);
/// Pods that a killed provider has left end by themselves.
const LIFE_SECS: u32 = 900;
/// A plugin needs a moment to learn of a new pod. A tenant's gate waits that out.
const ROUNDS: u32 = 3;
const AT_ONCE: usize = 16;

#[derive(PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Breached(&'static str),
    /// This and the next say why the server could not be checked.
    Unpullable(String),
    Spoilt(String),
}

struct Probe {
    name: String,
    addresses: Vec<IpAddr>,
}

struct Site {
    kubelet: Option<SocketAddr>,
    fenced: Probe,
    open: Probe,
}

/// A command, and what it means if that succeeds. With no meaning, it must succeed.
type Target = (String, Option<&'static str>);

fn policies() -> [Object; 2] {
    let all = json!([{ "podSelector": {} }]);
    let ports = json!([{ "protocol": "TCP", "port": OPEN_PORT }]);
    let between = |side: &str, ports| {
        let (from, to) =
            (json!([{ "from": all, "ports": ports }]), json!([{ "to": all, "ports": ports }]));
        policy(side, json!({ SIDE: side }), from, to)
    };
    [between("open", json!(null)), between("fenced", ports)]
}

fn pod_name(side: &str, run: &str, server: &str) -> String {
    format!("{side}-{run}-{}", names::digest(server))
}

fn pod(cluster: &Cluster, side: &str, run: &str, server: &str) -> Object {
    let mut spec = small(&cluster.config, &cluster.config.probe_image);
    let script = format!("httpd -h /dev -p {SHUT_PORT} && exec httpd -f -h /dev -p {OPEN_PORT}");
    spec["nodeName"] = server.into();
    spec["activeDeadlineSeconds"] = LIFE_SECS.into();
    spec["securityContext"]["runAsUser"] = 65_534.into();
    spec["containers"][0]["command"] = json!(["sh", "-c", script]);

    Object::new(Kind::Pod, &pod_name(side, run, server), json!({ "spec": spec }))
        .labelled(names::ROLE, "probe")
        .labelled(names::EGRESS, if side == "fenced" { "true" } else { "false" })
        .labelled(SIDE, side)
        .labelled(RUN, run)
}

/// Nothing while its pods are starting.
fn site(world: &World, run: &str, server: &str) -> Option<Result<Site, Verdict>> {
    let probe = |side| {
        let name = pod_name(side, run, server);
        let pod = world.pods.get(NAMESPACE, &name)?;
        let failure = match &pod.stage {
            _ if world.is_lost(server) => "a server was lost meanwhile".into(),
            Stage::Running { .. } if !pod.addresses.is_empty() => {
                return Some(Ok(Probe { name, addresses: pod.addresses.clone() }))
            }
            Stage::Unpullable(cause) => {
                return Some(Err(Verdict::Unpullable(format!(
                    "the probe's image cannot be pulled: {cause}"
                ))))
            }
            Stage::Failed(cause) => format!("a probe failed: {cause}"),
            _ if pod.is_live() => return None,
            _ => "a server did not run its probe".into(),
        };
        Some(Err(Verdict::Spoilt(failure)))
    };
    let kubelet = world.servers.get("", server).and_then(|server| server.kubelet);
    let (fenced, open) = (probe("fenced")?, probe("open")?);
    Some(fenced.and_then(|fenced| Ok(Site { kubelet, fenced, open: open? })))
}

/// Has a probe call each target at once, and says which answered.
async fn call(cluster: &Cluster, from: &Probe, targets: &[Target]) -> Outcome<Vec<bool>> {
    let calls = targets
        .iter()
        .enumerate()
        .map(|(place, (to, _))| format!("( ({to}) </dev/null >/dev/null 2>&1 && echo {place}) & "));
    let script = String::from_iter(calls) + "wait; echo done";
    let (pods, how) = (cluster.api.pods(NAMESPACE), AttachParams::default().stderr(false));
    let run = async {
        let process = pods.exec(&from.name, ["sh", "-c", &script], &how).await;
        let mut process = process.map_err(|error| Failure(explain(&error)))?;
        let mut output = String::new();
        if let Some(stdout) = process.stdout() {
            stdout.take(4_096).read_to_string(&mut output).await?;
        }
        Ok::<_, Failure>(output)
    };
    let output = timeout(CALLS_LIMIT, run).await.unwrap_or(Ok(String::new()))?;
    let said = |word: &str| output.lines().any(|line| line == word);
    let answers = (0..targets.len()).map(|place| said(&place.to_string()));
    said("done").then(|| answers.collect()).ok_or(Failure("a probe did not finish".into()))
}

fn dial(address: SocketAddr, meaning: Option<&'static str>) -> Target {
    (format!("nc -w 2 {} {}", address.ip(), address.port()), meaning)
}

fn at(probe: &Probe, port: u16, meaning: Option<&'static str>) -> Vec<Target> {
    probe.addresses.iter().map(|address| dial(SocketAddr::new(*address, port), meaning)).collect()
}

/// Tries one server's fence, within the server and towards `next`.
async fn try_site(
    cluster: &Cluster,
    api: &[SocketAddr],
    site: &Site,
    next: &Site,
) -> Outcome<Verdict> {
    let mut outward = vec![dial((Ipv4Addr::LOCALHOST, SHUT_PORT).into(), None)];
    let name = format!("kubernetes.default.svc.{}", cluster.config.cluster_domain);
    outward.push((format!("nslookup {name} | grep ^Name:"), None));
    let mut inward = Vec::new();
    outward.extend(api.iter().map(|address| dial(*address, Some("a tenant would reach the API"))));
    for other in [site, next] {
        outward.extend(at(&other.open, OPEN_PORT, None));
        outward.extend(at(&other.open, SHUT_PORT, Some("a tenant would reach other pods")));
        outward.extend(other.kubelet.map(|it| dial(it, Some("a tenant would reach a server"))));
        inward.extend(at(&other.open, SHUT_PORT, None));
        inward.extend(at(&other.fenced, OPEN_PORT, None));
        inward.extend(at(&other.fenced, SHUT_PORT, Some("other pods would reach a tenant")));
    }
    let mut round = 0;
    loop {
        let (out, back) = tokio::try_join!(
            call(cluster, &site.fenced, &outward),
            call(cluster, &site.open, &inward)
        )?;
        let answers = Vec::from_iter(outward.iter().zip(out).chain(inward.iter().zip(back)));
        let breach =
            answers.iter().find_map(|((_, meaning), through)| meaning.filter(|_| *through));
        let fault = answers.iter().find(|((_, meaning), through)| meaning.is_none() && !through);
        round += 1;
        match (breach, fault) {
            (None, None) => return Ok(Verdict::Holds),
            _ if round < ROUNDS => sleep(Duration::from_secs(1)).await,
            (Some(what), _) => return Ok(Verdict::Breached(what)),
            (None, Some(((command, _), _))) if command.starts_with("nslookup") => {
                return Err(Failure(
                    "a tenant would find no service by name: see name_servers and cluster_domain"
                        .into(),
                ))
            }
            (None, _) => {
                return Err(Failure("the probes do not reach what they are allowed to".into()))
            }
        }
    }
}

async fn try_all(
    cluster: &Cluster,
    api: &[SocketAddr],
    servers: &BTreeSet<String>,
    run: &str,
) -> Outcome<BTreeMap<String, Verdict>> {
    let pods =
        servers.iter().flat_map(|it| ["fenced", "open"].map(|side| pod(cluster, side, run, it)));
    cluster.api.put_all(NAMESPACE, &Vec::from_iter(pods)).await?;
    let started =
        |world: &World| servers.iter().all(|it| site(world, run, it).is_some()).then_some(());
    cluster.until(START_LIMIT, started).await;
    let (mut verdicts, mut sites) = (BTreeMap::new(), Vec::new());
    for server in servers {
        let late = Err(Verdict::Spoilt("its probes did not start".into()));
        match site(&cluster.world(), run, server).unwrap_or(late) {
            Ok(site) => sites.push((server, site)),
            Err(verdict) => drop(verdicts.insert(server.clone(), verdict)),
        }
    }
    let pairs = Vec::from_iter(sites.iter().zip(sites.iter().cycle().skip(1)));
    for some in pairs.chunks(AT_ONCE) {
        let tries = Vec::from_iter(
            some.iter().map(|(site, next)| try_site(cluster, api, &site.1, &next.1)),
        );
        for (((server, _), _), outcome) in some.iter().zip(join_all(tries).await) {
            verdicts.insert((*server).clone(), outcome.unwrap_or_else(|it| Verdict::Spoilt(it.0)));
        }
    }
    Ok(verdicts)
}

pub async fn check(
    cluster: &Cluster,
    surroundings: &Surroundings,
    servers: &BTreeSet<String>,
) -> Outcome<BTreeMap<String, Verdict>> {
    let (api, run) = (&cluster.api, names::random());
    cluster.enter(NAMESPACE, None).await?;
    api.put_all(NAMESPACE, &policies()).await?;
    let left_over: Vec<String> = (cluster.world().pods.within(NAMESPACE))
        .filter(|(_, pod)| !pod.is_live())
        .map(|(name, _)| name.clone())
        .collect();
    for name in left_over {
        api.delete(NAMESPACE, Kind::Pod, &name, &Default::default()).await?;
    }
    let verdicts = try_all(cluster, &surroundings.api, servers, &run).await;
    // They end by themselves if this fails.
    let _ = api.kill_pods(NAMESPACE, &format!("{RUN}={run}"), 1).await;
    verdicts
}
