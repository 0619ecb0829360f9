//! The operator's TOML file, and the driver that it names. Only this crate knows both the provider
//! and the drivers.

mod description;
mod keys;
mod machines;
mod mixed;
mod offer;
mod source;

pub use source::{Opened, Origin, Reading, Source};

use serde::Deserialize;
use std::{path::Path, sync::Arc};
use tenure_driver::{Driver, Executable, Resident};
use tenure_kubernetes::Kubernetes;
use tenure_lease::Resources;
use tenure_program::Program;
use tenure_provider::Settings;

/// What the placeholder driver pretends to have.
const PLACEHOLDER_CAPACITY: Resources = Resources { vcpus: 64, memory_gib: 256, disk_gib: 4_096 };

/// The most that the chain takes. A cluster's own room is the limit, unless the file sets a lower one.
const CLUSTER_CAPACITY: Resources =
    Resources { vcpus: 1 << 16, memory_gib: 1 << 20, disk_gib: 1 << 24 };

/// A month's renewal fits, some days before the end.
const RENEWAL_REACH_SECS: u32 = 40 * 86_400;

/// What runs the workloads.
#[derive(Debug, PartialEq, Eq)]
pub enum Engine {
    /// It is run for each verb.
    Program(Program),
    /// It stays running.
    Resident(Program),
    Kubernetes(Box<tenure_kubernetes::config::Config>),
}

/// The file, checked.
#[derive(Debug, PartialEq, Eq)]
pub struct ProviderFile {
    pub settings: Settings,
    pub engine: Engine,
    /// The driver of workloads that are no machines, if that is another.
    placeholder: Option<Program>,
    qemu: Option<tenure_qemu::config::Config>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path, or a list of a path and its arguments")]
enum Command {
    Path(String),
    WithArguments(Vec<String>),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    driver: Option<Command>,
    resident: bool,
    qemu: Option<tenure_qemu::config::Table>,
    kubernetes: Option<tenure_kubernetes::config::Table>,
    placeholder: bool,
    endpoint: Option<String>,
    offer: offer::Section,
    description: Option<description::Section>,
    policy: PolicySection,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PolicySection {
    consumers: Vec<String>,
    leave_when_contested: Option<bool>,
    leave_when_underpaid: Option<bool>,
    accept_losses: Option<bool>,
    renewal_reach: Option<toml::Value>,
}

/// Reads a value whether or not it is in quotes.
fn value<T>(
    key: &str,
    given: Option<toml::Value>,
    default: Option<T>,
    read: fn(&str) -> Result<T, String>,
) -> Result<T, String> {
    let Some(given) = given else { return default.ok_or(format!("{key} is missing")) };
    read(&given.as_str().map_or(given.to_string(), Into::into))
        .map_err(|cause| format!("{key}: {}", tenure_input::quotable(&cause)))
}

impl ProviderFile {
    /// Reads `file`, if there is one. There is nothing to run without a driver: such a provider
    /// only certifies. `placeholder` stands in for one on test chains.
    pub fn load(
        file: Option<&Path>,
        default_endpoint: &str,
        placeholder: Option<Program>,
    ) -> Result<Option<Self>, String> {
        let Some(path) = file else {
            return Self::check(Written::default(), Path::new(""), default_endpoint, placeholder);
        };
        Self::check(tenure_input::read_toml(path)?, path, default_endpoint, placeholder)
            .map_err(|cause| format!("{}: {cause}", path.display()))
    }

    fn check(
        file: Written,
        path: &Path,
        default_endpoint: &str,
        placeholder: Option<Program>,
    ) -> Result<Option<Self>, String> {
        let folder = path.parent().unwrap_or(path);
        if file.driver.is_some() && file.qemu.is_some() {
            return Err("give either driver or [qemu], not both".into());
        } else if file.kubernetes.is_some() && (file.driver.is_some() || file.qemu.is_some()) {
            return Err("[kubernetes] goes with neither driver nor [qemu]".into());
        } else if file.resident && file.driver.is_none() {
            return Err("resident needs a driver of your own, named by driver".into());
        } else if file.placeholder && (file.qemu.is_none() || placeholder.is_none()) {
            return Err("placeholder goes beside [qemu], and on a test chain only".into());
        }
        let qemu = file.qemu.map(|table| table.check(folder)).transpose()?;
        let cluster = file.kubernetes.map(|table| table.check(folder)).transpose()?;
        let capacity = match cluster {
            Some(_) => Some(CLUSTER_CAPACITY),
            None => placeholder.as_ref().map(|_| PLACEHOLDER_CAPACITY),
        };
        let (engine, described) = match (file.driver, &qemu, cluster, &placeholder) {
            (Some(command), ..) => {
                let engine = if file.resident { Engine::Resident } else { Engine::Program };
                let described = file.description.map(|table| table.of_own_driver());
                (engine(driver(command, folder)?), described)
            }
            (None, Some(qemu), ..) => {
                let table = file.description.unwrap_or_default();
                (Engine::Program(qemu_driver(path)?), Some(table.of_qemu(qemu, file.placeholder)))
            }
            (None, None, Some(cluster), _) => {
                let described = file.description.unwrap_or_default().of_kubernetes(&cluster);
                (Engine::Kubernetes(cluster.into()), Some(described))
            }
            _ if file.description.is_some() => {
                return Err(
                    "[description] needs a driver or [qemu] or [kubernetes] to describe".into()
                )
            }
            (None, None, None, Some(placeholder)) => (Engine::Program(placeholder.clone()), None),
            (None, None, None, None) => return Ok(None),
        };
        let (description, abilities) = described.transpose()?.unzip();
        let endpoint = file.endpoint.as_deref().unwrap_or(default_endpoint).trim();
        let consumers = file.policy.consumers.iter().map(|text| tenure_input::account(text));
        let settings = Settings {
            open: file.offer.open.unwrap_or(true),
            offer: file.offer.check(endpoint, capacity)?,
            description,
            abilities: abilities.unwrap_or_default(),
            consumers: consumers
                .collect::<Result<_, _>>()
                .map_err(|cause| format!("policy.consumers: {cause}"))?,
            leave_when_contested: file.policy.leave_when_contested.unwrap_or(true),
            // The rate is also cut when XE is worth more, which is no cause to evict every renter.
            leave_when_underpaid: file.policy.leave_when_underpaid.unwrap_or(false),
            accept_losses: file.policy.accept_losses.unwrap_or(placeholder.is_some()),
            renewal_reach_secs: value(
                "policy.renewal_reach",
                file.policy.renewal_reach,
                Some(RENEWAL_REACH_SECS),
                tenure_input::duration_secs,
            )?,
        };
        let placeholder = placeholder.filter(|_| file.placeholder);
        Ok(Some(Self { settings, engine, placeholder, qemu }))
    }

    /// Names the first setting with which no workload could start on this host.
    pub async fn try_out(&self) -> Result<(), String> {
        match (&self.qemu, &self.engine) {
            (Some(qemu), _) => tenure_qemu::trial::run(qemu).await,
            (None, Engine::Program(driver) | Engine::Resident(driver)) => {
                tenure_program::check(&driver.path).map_err(|cause| format!("driver: {cause}"))
            }
            // It offers nothing until it has tried its cluster itself.
            (None, Engine::Kubernetes(_)) => Ok(()),
        }
    }

    /// Sees whether this host can keep the file's promises, and completes the description from it.
    async fn complete(&mut self, keystore: Option<&Path>) -> Result<(), String> {
        if let Some((qemu, description)) =
            self.qemu.as_ref().zip(self.settings.description.as_mut())
        {
            tenure_qemu::host::check(qemu, keystore).await?;
            description.emulated = tenure_qemu::host::emulates(qemu).await;
            if qemu.limits.cpu && !tenure_qemu::cgroup::is_allowed() {
                log::warn!("Machines' processor time is not limited: this node may not make control groups. With systemd, set Delegate=cpu");
            }
        }
        Ok(())
    }

    /// Completes the settings, and makes the driver.
    pub async fn prepare(
        mut self,
        keystore: Option<&Path>,
    ) -> Result<(Settings, Arc<dyn Driver>), String> {
        self.complete(keystore).await?;
        let driver: Arc<dyn Driver> = match (self.engine, self.placeholder) {
            (Engine::Kubernetes(cluster), _) => Arc::new(Kubernetes::open(*cluster).await?),
            (Engine::Resident(program), _) => Arc::new(Resident::new(program)),
            (Engine::Program(machines), Some(others)) => Arc::new(mixed::Mixed {
                machines: Executable(machines),
                others: Executable(others),
            }),
            (Engine::Program(program), None) => Arc::new(Executable(program)),
        };
        Ok((self.settings, driver))
    }
}

/// This very program, reading the same file.
fn qemu_driver(file: &Path) -> Result<Program, String> {
    let found = std::env::current_exe().and_then(|own| Ok((own, std::path::absolute(file)?)));
    let (path, file) = found.map_err(|cause| format!("cannot find the QEMU driver: {cause}"))?;
    let arguments = vec!["driver".into(), "qemu".into(), "--config".into(), file.into()];
    Ok(Program { path, arguments })
}

/// A relative path is taken from the file's folder.
fn driver(command: Command, folder: &Path) -> Result<Program, String> {
    let mut words = match command {
        Command::Path(path) => vec![path].into_iter(),
        Command::WithArguments(words) => words.into_iter(),
    };
    let path = folder.join(words.next().ok_or("driver is an empty list")?.trim());
    let path = std::path::absolute(&path)
        .ok()
        .filter(|path| path.is_file())
        .ok_or(format!("driver: there is no file {}", path.display()))?;
    Ok(Program { path, arguments: words.map(Into::into).collect() })
}
