//! The keys at the top of a file, and what joins the services.

use crate::{
    field::{Field, Table},
    reading::{shown, Reading},
    service::{self, Declared, Surroundings},
    sources::Sources,
    units,
    value::Value,
    Result,
};
use std::collections::{BTreeMap, BTreeSet};
use tenure_manifest::{Condition, Manifest, Network, Protocol, Service, Volume, MAX_SERVICES};

const DEFAULT_VOLUME_MIB: u32 = 5 * 1_024;

pub fn read(tree: &Value, sources: &Sources, reading: &Reading) -> Result<Manifest> {
    let top = Field::top(tree, reading).table()?;
    if top.at("include").is_set() {
        return Err("include: it is not supported: name each file with -f, or use `extends`".into());
    }
    top.text("name")?;
    let around = Surroundings {
        sources,
        volumes: Declared::new(&top, "volume")?,
        networks: Declared::new(&top, "network")?,
        secrets: Declared::new(&top, "secret")?,
        configs: Declared::new(&top, "config")?,
    };
    let all = top.at("services").entries()?;
    top.allow(&["version", "models"])?;
    if all.len() > MAX_SERVICES {
        return Err(format!("there are {} services, and the most is {MAX_SERVICES}", all.len()));
    }
    let services = service::read_all(chosen(all, &sources.profiles, reading)?, &around)?;

    warn_of_closed_ports(&services, reading);

    let mut volumes = BTreeMap::new();
    for name in BTreeSet::from_iter(services.values().flat_map(Service::volumes)) {
        volumes.insert(name.clone(), volume(around.volumes.get(name, &top.field)?)?);
    }
    let mut networks = BTreeMap::new();
    for name in BTreeSet::from_iter(services.values().flat_map(|it| it.networks.keys())) {
        networks.insert(name.clone(), network(around.networks.get(name, &top.field)?)?);
    }
    for declared in [around.volumes, around.networks, around.secrets, around.configs] {
        declared.warn_of_unused();
    }
    Ok(Manifest { services, volumes, networks, registries: BTreeMap::new() })
}

/// The services that have no profile, or one that is asked for.
fn chosen<'a>(
    all: Vec<(&'a str, Field<'a>)>,
    asked: &[String],
    reading: &Reading,
) -> Result<Vec<(&'a str, Table<'a>)>> {
    let (mut chosen, mut known) = (Vec::new(), BTreeSet::from(["*".to_owned()]));
    for (name, field) in all {
        let table = field.called("service", name).table()?;
        let profiles = table.get("profiles").map(|it| it.texts()).transpose()?.unwrap_or_default();
        if profiles.is_empty() || asked.iter().any(|it| it == "*" || profiles.contains(it)) {
            chosen.push((name, table));
        } else {
            table.dismiss();
        }
        known.extend(profiles);
    }
    for profile in asked.iter().filter(|profile| !known.contains(*profile)) {
        reading.warn(format!("no service has the profile `{}`", shown(profile)));
    }
    if chosen.is_empty() && known.len() > 1 {
        return Err("there is no service to run: each has a profile, and none is chosen".into());
    }
    Ok(chosen)
}

/// The watcher's default probe knocks at every published TCP port, whatever the services' states.
fn warn_of_closed_ports(services: &BTreeMap<String, Service>, reading: &Reading) {
    for (name, service) in services {
        let is_awaited =
            |other: &Service| other.depends_on.get(name) == Some(&Condition::Completed);
        let cause = match service.replicas {
            0 => "it has no replica",
            _ if services.values().any(is_awaited) => "it is to complete",
            _ => continue,
        };
        if service.ports.iter().any(|port| port.published.protocol == Protocol::Tcp) {
            reading.warn(format!(
                "service `{}`: ports: {cause}, so they will be closed, and a watcher will sign nothing unless it has a probe of your own",
                shown(name)
            ));
        }
    }
}

fn volume(table: &Table) -> Result<Volume> {
    if table.at("external").is_set() {
        return Err(table
            .at("external")
            .says("a provider has none of your volumes: leave this out"));
    }
    table.only("driver", "local");
    let options = table.table("driver_opts")?;
    if let Some(device) = options.get("device") {
        return Err(device.says("a provider mounts no path, device or share of your choice"));
    }
    let size = table.parse("x-size", units::mebibytes)?;
    let size = size.or(options.parse("size", units::mebibytes)?);
    Ok(Volume { size_mib: size.unwrap_or(DEFAULT_VOLUME_MIB) })
}

fn network(table: &Table) -> Result<Network> {
    if table.at("external").is_set() {
        table.at("external").warn("it is ignored, so only these services are on the network");
    }
    table.only("driver", "bridge");
    Ok(Network { internal: table.flag("internal", false)? })
}
