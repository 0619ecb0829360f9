//! How services find and wait for each other.

use super::surroundings::{Surroundings, DEFAULT_NETWORK};
use crate::{
    field::{Field, Table},
    reading::shown_key,
    Result,
};
use std::collections::{BTreeMap, BTreeSet};
use tenure_manifest::{is_name, Condition, Service, MAX_ITEMS};

/// A service's networks, each with its further names there.
pub fn networks(
    service: &Table,
    around: &Surroundings,
) -> Result<BTreeMap<String, BTreeSet<String>>> {
    let (all, mut networks) = (service.at("networks"), BTreeMap::new());
    for (name, field) in bounded(all.entries()?, &all)? {
        let aliases = field.table()?.get("aliases").map(|it| it.texts()).transpose()?;
        networks.insert(name.to_owned(), BTreeSet::from_iter(aliases.unwrap_or_default()));
    }
    if networks.is_empty() {
        networks.insert(DEFAULT_NETWORK.into(), BTreeSet::new());
    }
    networks.keys().try_for_each(|name| around.networks.get(name, &all).map(drop))?;
    // Docker resolves both of these names too.
    for key in ["container_name", "hostname"] {
        let Some(name) = service.text(key)? else { continue };
        if !is_name(name) {
            service.at(key).warn("it is ignored");
            continue;
        }
        if key == "hostname" {
            service.at(key).warn("other services reach it by this name, but its own is not set");
        }
        networks.values_mut().for_each(|aliases| aliases.extend([name.to_owned()]));
    }
    Ok(networks)
}

fn bounded<T>(items: Vec<T>, field: &Field) -> Result<Vec<T>> {
    match items.len() <= MAX_ITEMS {
        true => Ok(items),
        false => Err(field.says(format!("there are more than {MAX_ITEMS}"))),
    }
}

/// `depends_on` and `links`.
pub struct Relations<'a>(Vec<Relation<'a>>);

struct Relation<'a> {
    field: Field<'a>,
    other: &'a str,
    condition: Condition,
    required: bool,
    alias: Option<&'a str>,
}

impl<'a> Relations<'a> {
    pub fn read(service: &Table<'a>) -> Result<Self> {
        let mut all = Vec::new();
        for field in bounded(service.list("links")?, &service.at("links"))? {
            let text = field.text()?;
            let (other, alias) = text.split_once(':').map_or((text, None), |it| (it.0, Some(it.1)));
            if alias.is_some_and(|alias| !is_name(alias)) {
                return Err(field.says("an alias must be a host name"));
            }
            all.push(Relation {
                field,
                other,
                condition: Condition::Started,
                required: true,
                alias,
            });
        }
        let field = service.at("depends_on");
        for (other, long) in field.entries()? {
            let long = long.table()?;
            let condition = match long.text("condition")? {
                None | Some("service_started") => Condition::Started,
                Some("service_healthy") => Condition::Healthy,
                Some("service_completed_successfully") => Condition::Completed,
                Some(_) => return Err(long.at("condition").says(
                    "it must be service_started, service_healthy or service_completed_successfully",
                )),
            };
            long.only("restart", "false");
            let required = long.flag("required", true)?;
            all.push(Relation { field: field.clone(), other, condition, required, alias: None });
        }
        Ok(Self(all))
    }

    /// Writes them into the service of this name, and its links' aliases into the others.
    pub fn settle(self, name: &str, services: &mut BTreeMap<String, Service>) -> Result<()> {
        let own_networks = Vec::from_iter(services[name].networks.keys().cloned());
        let mut depends_on = BTreeMap::new();
        for Relation { field, other, mut condition, required, alias } in self.0 {
            let called = shown_key(other);
            let Some(service) = services.get_mut(other) else {
                let absent = format!("there is no service `{called}`, or its profile is off");
                if required {
                    return Err(field.says(absent));
                }
                field.warn(absent);
                continue;
            };
            if condition == Condition::Healthy && service.healthcheck.is_none() {
                field.warn(format!(
                    "`{called}` has no `healthcheck`, and an image's own is not run, so only its start is awaited"
                ));
                condition = Condition::Started;
            }
            for (network, aliases) in &mut service.networks {
                aliases.extend(alias.filter(|_| own_networks.contains(network)).map(String::from));
            }
            depends_on.insert(other.to_owned(), condition);
        }
        services.entry(name.into()).and_modify(|service| service.depends_on = depends_on);
        Ok(())
    }
}
