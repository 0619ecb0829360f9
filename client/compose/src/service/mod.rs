//! The keys of a service.

mod environment;
mod grants;
mod health;
mod keys;
mod mounts;
mod ports;
mod process;
mod relations;
mod resources;
mod surroundings;
mod words;

pub use surroundings::{Declared, Surroundings};

use crate::{field::Table, Result};
use std::collections::BTreeMap;
use tenure_manifest::Service;

/// A service, and what can be settled only once all of them are read.
struct Draft<'a> {
    service: Service,
    unnumbered: Vec<tenure_manifest::Port>,
    relations: relations::Relations<'a>,
}

pub fn read_all<'a>(
    tables: Vec<(&'a str, Table<'a>)>,
    around: &Surroundings<'a>,
) -> Result<BTreeMap<String, Service>> {
    let (mut services, mut refusals) = (BTreeMap::new(), Vec::new());
    let (mut all_unnumbered, mut all_relations) = (Vec::new(), Vec::new());
    for (name, table) in tables {
        match read(&table, around) {
            Ok(Draft { service, unnumbered, relations }) => {
                services.insert(name.to_owned(), service);
                all_unnumbered.push((name, unnumbered));
                all_relations.push((name, relations));
            }
            Err(refusal) => refusals.push(refusal),
        }
    }
    if !refusals.is_empty() {
        return Err(refusals.join("\n"));
    }
    ports::number(&mut services, all_unnumbered)?;
    for (name, relations) in all_relations {
        relations.settle(name, &mut services)?;
    }
    Ok(services)
}

fn read<'a>(table: &Table<'a>, around: &Surroundings<'a>) -> Result<Draft<'a>> {
    keys::refuse(table)?;
    let deploy = table.table("deploy")?;
    let size = resources::read(table, &deploy)?;
    let ports = ports::read(table)?;
    let service = Service {
        image: process::image(table)?,
        entrypoint: process::command(table, "entrypoint")?,
        command: process::command(table, "command")?,
        environment: environment::read(table, around.sources)?,
        user: table.parse("user", process::user)?.flatten(),
        working_dir: table.text("working_dir")?.filter(|it| !it.is_empty()).map(Into::into),
        read_only: table.flag("read_only", false)?,
        stop_grace_secs: process::stop_grace_secs(table)?,
        ports: ports.published,
        expose: ports.exposed,
        mounts: mounts::read(table, around)?,
        depends_on: BTreeMap::new(),
        healthcheck: health::read(table)?,
        restart: process::restart(table, &deploy)?,
        replicas: size.replicas,
        cpu_millis: size.cpu_millis,
        memory_mib: size.memory_mib,
        scratch_mib: size.scratch_mib,
        networks: relations::networks(table, around)?,
    };
    let relations = relations::Relations::read(table)?;
    table.allow(keys::IGNORED)?;
    Ok(Draft { service, unnumbered: ports.unnumbered, relations })
}
