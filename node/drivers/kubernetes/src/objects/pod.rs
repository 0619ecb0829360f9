//! What every pod of the driver's has, and what a tenant's adds to that.

use super::{check, gate::gate, mounts::Mounts};
use crate::{config::Config, names};
use serde_json::{json, Map, Value};
use std::collections::BTreeMap;
use tenure_manifest::{label, Content, File, Healthcheck, Manifest, Mount, Service, Size, Source};

/// How long a pod stays on a server that Kubernetes has given up. Its own default is 5 minutes.
const TOLERATION_SECS: u32 = 15;
/// Owns the volumes, and is added to every user's groups, so that any image can write to them.
const VOLUME_GROUP: u32 = 65_533;
const ALIASES_FILE: &str = "/etc/tenure-host-aliases";

/// The limits of a pod that runs nothing of a tenant's.
pub const SMALL: Size = Size { cpu_millis: 500, memory_mib: 64, disk_mib: 64 };

/// What a service's pods depend on, beside the service.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub config: &'a Config,
    pub namespace: &'a str,
    pub manifest: &'a Manifest,
}

pub(super) fn amounts(size: Size) -> Value {
    json!({
        "cpu": format!("{}m", size.cpu_millis),
        "memory": format!("{}Mi", size.memory_mib),
        "ephemeral-storage": format!("{}Mi", size.disk_mib),
    })
}

/// The `spec` of a pod that has one container, and nothing of the cluster's.
pub(super) fn bare(config: &Config, image: &str, size: Size) -> Value {
    let tolerations = ["not-ready", "unreachable"].map(|taint| {
        json!({
            "key": format!("node.kubernetes.io/{taint}"),
            "operator": "Exists",
            "effect": "NoExecute",
            "tolerationSeconds": TOLERATION_SECS,
        })
    });
    json!({
        "automountServiceAccountToken": false,
        "enableServiceLinks": false,
        "runtimeClassName": config.runtime_class,
        "restartPolicy": "Never",
        "terminationGracePeriodSeconds": 1,
        "tolerations": tolerations,
        "securityContext": { "seccompProfile": { "type": "RuntimeDefault" } },
        "containers": [{
            "name": names::CONTAINER,
            "image": image,
            // The registry is asked each time, or a tenant could run another's cached private image.
            "imagePullPolicy": "Always",
            "resources": { "requests": amounts(size), "limits": amounts(size) },
            // Policies go by address, and a raw socket can forge one.
            "securityContext": { "capabilities": { "drop": ["NET_RAW"] } },
        }],
    })
}

/// The same for one that asks for no room, so that a full server takes it too.
pub fn small(config: &Config, image: &str) -> Value {
    let mut spec = bare(config, image, SMALL);
    spec["containers"][0]["resources"]["requests"] = amounts(Size::default());
    spec
}

pub(super) fn size_of_one(service: &Service) -> Size {
    Service { replicas: 1, ..service.clone() }.size()
}

/// Kubernetes would put a variable's value in place of `$(NAME)`.
fn literal(words: &[String]) -> Vec<String> {
    words.iter().map(|word| word.replace('$', "$$")).collect()
}

/// As with Docker, a failing check restarts nothing.
fn probes(check: &Healthcheck) -> [(&'static str, Value); 2] {
    let probe = |period: u32, failures: u32| {
        json!({
            "exec": { "command": literal(&check.command) },
            "periodSeconds": period,
            "timeoutSeconds": check.timeout_secs,
            "failureThreshold": failures,
        })
    };
    let at_first = check.start_interval_secs.min(check.interval_secs);
    [
        ("startupProbe", probe(at_first, i32::MAX as u32)),
        ("readinessProbe", probe(check.interval_secs, check.retries)),
    ]
}

impl Context<'_> {
    /// The cluster's DNS has no name such as `my_db`. This file leads glibc to `my-db` instead.
    pub(super) fn aliases(self) -> String {
        let (namespace, domain) = (self.namespace, &self.config.cluster_domain);
        let services = self.manifest.services.iter();
        let names = services.flat_map(|(name, it)| it.networks.values().flatten().chain([name]));
        let odd = names.filter(|name| !name.eq_ignore_ascii_case(&label(name)));
        odd.map(|name| format!("{name} {}.{namespace}.svc.{domain}\n", label(name))).collect()
    }

    /// The `spec` of a service's pods, and the data of the Secret that they read.
    pub(super) fn pod(self, service: &Service, secret: &str) -> (Value, Map<String, Value>) {
        let (mut mounts, mut environment) = (Mounts::default(), BTreeMap::new());
        let aliases = self.aliases();
        if !aliases.is_empty() && !service.mounts.contains_key(ALIASES_FILE) {
            let file = File { content: Content(aliases.into()), mode: 0o444 };
            let mount = Mount { source: Source::File { file }, read_only: true };
            mounts.add(secret, ALIASES_FILE, &mount);
            environment.insert("HOSTALIASES", ALIASES_FILE);
        }
        service.mounts.iter().for_each(|(target, mount)| mounts.add(secret, target, mount));
        check::add(service, &mut mounts);
        environment.extend(service.environment.iter().map(|(name, value)| (&**name, &**value)));
        let Mounts { volumes, mounts, mut data } = mounts;
        let variables = environment.into_iter().enumerate().map(|(place, (name, value))| {
            let key = format!("variable-{place}");
            data.insert(key.clone(), json!(Content(value.into())));
            json!({ "name": name, "valueFrom": { "secretKeyRef": { "name": secret, "key": key } } })
        });

        let mut spec = bare(self.config, &service.image, size_of_one(service));
        let container = &mut spec["containers"][0];
        let (command, arguments) = match (service.entrypoint.as_deref(), service.command.as_deref())
        {
            // Only a command of its own takes the image's entrypoint away.
            (Some([]), command) => (command, None),
            both => both,
        };
        container["command"] = json!(command.map(literal));
        container["args"] = json!(arguments.map(literal));
        container["env"] = variables.collect();
        container["workingDir"] = json!(service.working_dir);
        container["volumeMounts"] = mounts.into();
        container["securityContext"]["readOnlyRootFilesystem"] = service.read_only.into();
        for (key, probe) in service.healthcheck.iter().flat_map(probes) {
            container[key] = probe;
        }
        spec["initContainers"] = json!([gate(self.config, service, &spec["containers"][0])]);
        spec["volumes"] = volumes.into();
        spec["terminationGracePeriodSeconds"] = service.stop_grace_secs.into();
        let security = &mut spec["securityContext"];
        security["runAsUser"] = json!(service.user.map(|user| user.uid));
        security["runAsGroup"] = json!(service.user.and_then(|user| user.gid));
        if service.volumes().next().is_some() || service.user.is_some_and(|user| user.uid != 0) {
            security["fsGroup"] = VOLUME_GROUP.into();
            security["fsGroupChangePolicy"] = "OnRootMismatch".into();
        }
        // Docker lets any user have a low port, and ping. Both settings are the pod's own.
        security["sysctls"] = json!([
            { "name": "net.ipv4.ip_unprivileged_port_start", "value": "0" },
            { "name": "net.ipv4.ping_group_range", "value": "0 65535" },
        ]);
        (spec, data)
    }
}
