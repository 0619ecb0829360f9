//! The operator's TOML file.

use serde::Deserialize;
use std::path::Path;
use tenure_lease::{Offer, Params, Resources};
use tenure_program::Program;
use tenure_runtime::AccountId;

/// What the placeholder driver pretends to have.
const PLACEHOLDER_CAPACITY: Resources = Resources { vcpus: 64, memory_gib: 256, disk_gib: 4_096 };

/// What the daemon runs by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub driver: Program,
    pub offer: Offer,
    /// Whether to take new leases. A closed provider still serves those that it has.
    pub open: bool,
    /// The only consumers to serve, or none to serve anyone.
    pub consumers: Vec<AccountId>,
    pub leave_when_contested: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path, or a list of a path and its arguments")]
enum Command {
    Path(String),
    WithArguments(Vec<String>),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    driver: Option<Command>,
    qemu: Option<tenure_qemu::config::Table>,
    endpoint: Option<String>,
    offer: OfferSection,
    policy: PolicySection,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct OfferSection {
    open: Option<bool>,
    vcpus: Option<toml::Value>,
    memory: Option<toml::Value>,
    disk: Option<toml::Value>,
    multiplier: Option<toml::Value>,
    min_duration: Option<toml::Value>,
    max_duration: Option<toml::Value>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PolicySection {
    consumers: Vec<String>,
    leave_when_contested: Option<bool>,
}

/// Reads a value whether or not it is in quotes.
fn value<T>(
    key: &str,
    given: Option<toml::Value>,
    default: Option<T>,
    read: fn(&str) -> Result<T, String>,
) -> Result<T, String> {
    let Some(given) = given else { return default.ok_or(format!("offer.{key} is missing")) };
    read(&given.as_str().map_or(given.to_string(), Into::into))
        .map_err(|cause| format!("offer.{key}: {cause}"))
}

impl Settings {
    /// Reads `file`, if there is one. There are no settings without a driver: such a provider only
    /// certifies. `placeholder` stands in for one on test chains.
    pub fn load(
        file: Option<&Path>,
        default_endpoint: &str,
        placeholder: Option<Program>,
    ) -> Result<Option<Self>, String> {
        let Some(path) = file else {
            return Self::from_file(File::default(), Path::new(""), default_endpoint, placeholder);
        };
        Self::from_file(tenure_input::read_toml(path)?, path, default_endpoint, placeholder)
            .map_err(|cause| format!("{}: {cause}", path.display()))
    }

    fn from_file(
        file: File,
        path: &Path,
        default_endpoint: &str,
        placeholder: Option<Program>,
    ) -> Result<Option<Self>, String> {
        let capacity = placeholder.as_ref().map(|_| PLACEHOLDER_CAPACITY);
        let folder = path.parent().unwrap_or(path);
        let driver = match (file.driver, file.qemu) {
            (Some(_), Some(_)) => return Err("give either driver or [qemu], not both".into()),
            (Some(command), None) => Some(driver(command, folder)?),
            (None, Some(table)) => Some(table.check(folder).and_then(|_| qemu_driver(path))?),
            (None, None) => placeholder,
        };
        let Some(driver) = driver else { return Ok(None) };
        let section = file.offer;
        let endpoint = file.endpoint.as_deref().unwrap_or(default_endpoint).trim();
        let offer = Offer {
            capacity: Resources {
                vcpus: value(
                    "vcpus",
                    section.vcpus,
                    capacity.map(|all| all.vcpus),
                    tenure_input::count,
                )?,
                memory_gib: value(
                    "memory",
                    section.memory,
                    capacity.map(|all| all.memory_gib),
                    tenure_input::gibibytes,
                )?,
                disk_gib: value(
                    "disk",
                    section.disk,
                    capacity.map(|all| all.disk_gib),
                    tenure_input::gibibytes,
                )?,
            },
            multiplier: value(
                "multiplier",
                section.multiplier,
                Some(tenure_lease::Multiplier::ONE),
                tenure_input::multiplier,
            )?,
            min_duration_secs: value(
                "min_duration",
                section.min_duration,
                Some(1),
                tenure_input::duration_secs,
            )?,
            max_duration_secs: value(
                "max_duration",
                section.max_duration,
                Some(Params::LONGEST_SECS),
                tenure_input::duration_secs,
            )?,
            endpoint: endpoint
                .as_bytes()
                .to_vec()
                .try_into()
                .map_err(|_| "endpoint is longer than 256 bytes")?,
        };
        if endpoint.is_empty() {
            return Err(
                "endpoint is missing: give the URL at which consumers reach this node".into()
            );
        }
        offer.check().map_err(|cause| cause.to_string())?;
        tenure_client::dial::Endpoint::new(endpoint)
            .map_err(|cause| format!("endpoint: {cause}"))?;
        let consumers = file.policy.consumers.iter().map(|text| tenure_input::account(text));
        Ok(Some(Self {
            driver,
            offer,
            open: section.open.unwrap_or(true),
            consumers: consumers
                .collect::<Result<_, _>>()
                .map_err(|cause| format!("policy.consumers: {cause}"))?,
            leave_when_contested: file.policy.leave_when_contested.unwrap_or(true),
        }))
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
