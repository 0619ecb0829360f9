//! The bounds and rules of a manifest. An error names the service and the key, and no value that
//! could be a secret.

use crate::{
    is_name, label, Condition, File, Manifest, Restart, Service, Source, MAX_BYTES, MAX_FILES,
    MAX_ITEMS, MAX_REPLICAS, MAX_SERVICES, MAX_STOP_GRACE_SECS,
};
use std::collections::{BTreeMap, BTreeSet};
use tenure_input::printable;
use tenure_lease::MAX_PORTS;

const MAX_IMAGE_BYTES: usize = 512;
const MAX_PATH_BYTES: usize = 1_024;
/// No file system takes a longer name, so its container would never start.
const MAX_FILE_NAME_BYTES: usize = 255;
const MAX_ID: u32 = i32::MAX as u32;
const MAX_HEALTH_SECS: u32 = 86_400;
const MAX_RETRIES: u32 = 1_000;
const LEAST_CPU_MILLIS: u32 = 10;
/// Container runtimes fail to start a process in much less.
const LEAST_MEMORY_MIB: u32 = 16;

type Checked = Result<(), String>;

pub(crate) fn too_large(bytes: usize) -> String {
    format!("the services and their files come to {bytes} bytes, and the most is 1 MiB")
}

fn demand(holds: bool, otherwise: impl FnOnce() -> String) -> Checked {
    holds.then_some(()).ok_or_else(otherwise)
}

fn shown(text: &str) -> String {
    printable(text.as_bytes())
}

fn at_most(count: usize, most: usize, what: &str) -> Checked {
    demand(count <= most, || format!("there are {count} {what}, and the most is {most}"))
}

fn check_name(name: &str, what: &str) -> Checked {
    demand(is_name(name), || {
        format!(
            "{what} `{}`: a name is 1 to 63 letters, digits, dots, dashes and underscores",
            shown(name)
        )
    })
}

/// Whether it can be made, and stays below where it starts.
fn is_relative(path: &str) -> bool {
    path.len() <= MAX_PATH_BYTES
        && !path.contains(char::is_control)
        && path.split('/').all(|part| part.len() <= MAX_FILE_NAME_BYTES)
        && path.split('/').all(|part| !matches!(part, "" | ".") && !part.starts_with(".."))
}

impl Manifest {
    /// Whether it can be run, on a lease that is large enough.
    pub fn check(&self) -> Checked {
        demand(!self.services.is_empty(), || "there is no service".into())?;
        at_most(self.services.len(), MAX_SERVICES, "services")?;
        at_most(self.volumes.len(), MAX_ITEMS, "volumes")?;
        at_most(self.networks.len(), MAX_ITEMS, "networks")?;
        at_most(self.registries.len(), MAX_ITEMS, "registries")?;
        for (name, volume) in &self.volumes {
            check_name(name, "volume")?;
            demand(volume.size_mib > 0, || format!("volume `{name}`: its size is zero"))?;
        }
        self.networks.keys().try_for_each(|name| check_name(name, "network"))?;
        for host in self.registries.keys() {
            demand(is_reference(host), || format!("`{}` is not a registry", shown(host)))?;
        }
        for (name, service) in &self.services {
            check_name(name, "service")?;
            self.check_service(service).map_err(|cause| format!("service `{name}`: {cause}"))?;
        }
        let replicas = self.services.values().map(|service| service.replicas as usize).sum();
        at_most(replicas, MAX_REPLICAS as usize, "replicas in all")?;
        self.check_host_names()?;
        self.check_published()?;
        self.check_order()?;
        let bytes = self.to_json().len();
        demand(bytes <= MAX_BYTES, || too_large(bytes))
    }

    fn check_service(&self, service: &Service) -> Checked {
        demand(is_reference(&service.image), || {
            "image: its name has only ASCII letters, digits and ._-/:@".into()
        })?;
        check_process(service)?;
        check_limits(service)?;
        at_most(service.expose.len(), MAX_ITEMS, "ports in `expose`")?;
        demand(service.ports.iter().all(|port| port.target > 0), || "ports: a port is 0".into())?;
        self.check_mounts(service)?;
        for (other, condition) in &service.depends_on {
            let restart = self.services.get(other).map(|other| other.restart);
            demand(restart.is_some(), || format!("depends_on: there is no `{}`", shown(other)))?;
            let endless = (*condition, restart) == (Condition::Completed, Some(Restart::Always {}));
            demand(!endless, || {
                format!("depends_on: `{}` always restarts, so it never completes", shown(other))
            })?;
        }
        for (network, aliases) in &service.networks {
            let known = self.networks.contains_key(network);
            demand(known, || format!("networks: there is no `{}`", shown(network)))?;
            aliases.iter().try_for_each(|alias| check_name(alias, "networks: the alias"))?;
        }
        at_most(service.networks.values().map(BTreeSet::len).sum(), MAX_ITEMS, "aliases")
    }

    fn check_mounts(&self, service: &Service) -> Checked {
        at_most(service.mounts.len(), MAX_ITEMS, "mounts")?;
        let mut files: Vec<&File> = Vec::new();
        for (target, mount) in &service.mounts {
            let wrong = |cause: &str| format!("the mount at {}: {cause}", shown(target));
            let absolute = target.strip_prefix('/').is_some_and(is_relative);
            demand(absolute, || wrong("its path must be absolute and plain"))?;
            let paths = match &mount.source {
                Source::Volume { name, subpath } => {
                    demand(self.volumes.contains_key(name), || wrong("there is no such volume"))?;
                    Vec::from_iter(subpath)
                }
                Source::File { file } => {
                    files.push(file);
                    Vec::new()
                }
                Source::Folder { files: inside } => {
                    files.extend(inside.values());
                    let mut parents =
                        inside.keys().flat_map(|it| it.match_indices('/').map(|(at, _)| &it[..at]));
                    let clash = parents.any(|parent| inside.contains_key(parent));
                    demand(!clash, || wrong("a path is both a file and a folder"))?;
                    inside.keys().collect()
                }
                Source::Memory { size_mib: Some(0) } => return Err(wrong("its size is zero")),
                Source::Scratch {} | Source::Memory { .. } => Vec::new(),
            };
            demand(paths.iter().all(|path| is_relative(path)), || {
                wrong("a path leads out of it, or is too long")
            })?;
        }
        at_most(files.len(), MAX_FILES, "mounted files")?;
        demand(files.iter().all(|file| file.mode <= 0o777), || "a file's mode is over 0777".into())
    }

    /// One name leads to one service, whichever network asks.
    fn check_host_names(&self) -> Checked {
        let mut owners = BTreeMap::new();
        for (name, service) in &self.services {
            for host in service.networks.values().flatten().chain([name]).map(|it| label(it)) {
                if let Some(other) = owners.insert(host.clone(), name).filter(|it| *it != name) {
                    return Err(format!("services `{other}` and `{name}` are both called {host}"));
                }
            }
        }
        at_most(owners.len(), 2 * MAX_SERVICES, "names and aliases of services")
    }

    fn check_published(&self) -> Checked {
        let mut owners = BTreeMap::new();
        for (name, service) in &self.services {
            for port in service.ports.iter().map(|port| port.published) {
                if let Some(other) = owners.insert(port, name) {
                    return Err(format!(
                        "service `{name}`: ports: `{other}` publishes {port} already"
                    ));
                }
            }
        }
        at_most(owners.len(), MAX_PORTS.into(), "published ports")
    }

    fn check_order(&self) -> Checked {
        let mut left = BTreeSet::from_iter(self.services.keys());
        loop {
            let waits =
                |name: &&String| self.services[*name].depends_on.keys().any(|it| left.contains(it));
            match left.iter().copied().find(|name| !waits(name)) {
                Some(free) => left.remove(free),
                None => break,
            };
        }
        let circle = |name| Err(format!("service `{name}`: depends_on leads round in a circle"));
        left.first().map_or(Ok(()), circle)
    }
}

/// Whether it has only what the name of an image or a registry can have.
fn is_reference(text: &str) -> bool {
    (1..=MAX_IMAGE_BYTES).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-/:@[]".contains(&byte))
}

fn check_process(service: &Service) -> Checked {
    let test = service.healthcheck.as_ref().map(|check| &check.command);
    let lists = [
        ("entrypoint", service.entrypoint.as_ref()),
        ("command", service.command.as_ref()),
        ("healthcheck", test),
    ];
    for (key, words) in lists {
        let plain = words.into_iter().flatten().all(|word| !word.contains('\0'));
        demand(plain, || format!("{key}: it has a NUL character"))?;
    }
    for (name, value) in &service.environment {
        let named = !name.is_empty() && name.bytes().all(|it| it.is_ascii_graphic() && it != b'=');
        demand(named, || "environment: a name is ASCII, with no space and no =".into())?;
        demand(!value.contains('\0'), || {
            format!("environment: {} has a NUL character", shown(name))
        })?;
    }
    let mut ids = service.user.iter().flat_map(|user| user.gid.into_iter().chain([user.uid]));
    demand(ids.all(|id| id <= MAX_ID), || format!("user: an id is at most {MAX_ID}"))?;
    let absolute = |path: &String| path.starts_with('/') && !path.contains(char::is_control);
    demand(service.working_dir.iter().all(absolute), || "working_dir: it must be absolute".into())
}

fn check_limits(service: &Service) -> Checked {
    let within = |key: &str, value: u32, least: u32, most: u32| {
        demand(value >= least, || format!("{key} must be at least {least}"))?;
        demand(value <= most, || format!("{key} must be at most {most}"))
    };
    within("deploy.replicas", service.replicas, 0, MAX_REPLICAS)?;
    within("cpus, in thousandths,", service.cpu_millis, LEAST_CPU_MILLIS, u32::MAX)?;
    within("memory, in MiB,", service.memory_mib, LEAST_MEMORY_MIB, u32::MAX)?;
    within("storage_opt.size, in MiB,", service.scratch_mib, 1, u32::MAX)?;
    within("stop_grace_period, in seconds,", service.stop_grace_secs, 0, MAX_STOP_GRACE_SECS)?;
    if let Restart::OnFailure { retries: Some(retries) } = service.restart {
        within("restart's retries", retries, 1, MAX_RETRIES)?;
    }
    let Some(check) = &service.healthcheck else { return Ok(()) };
    demand(!check.command.is_empty(), || "healthcheck: its test is empty".into())?;
    within("healthcheck.retries", check.retries, 1, MAX_RETRIES)?;
    within("healthcheck.start_period, in seconds,", check.start_period_secs, 0, MAX_HEALTH_SECS)?;
    [
        ("healthcheck.interval, in seconds,", check.interval_secs),
        ("healthcheck.timeout, in seconds,", check.timeout_secs),
        ("healthcheck.start_interval, in seconds,", check.start_interval_secs),
    ]
    .into_iter()
    .try_for_each(|(key, secs)| within(key, secs, 1, MAX_HEALTH_SECS))
}
