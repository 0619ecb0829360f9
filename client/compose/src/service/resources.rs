//! How many replicas a service has, and what each takes.

use crate::{
    field::{Field, Table},
    units, Result,
};

const DEFAULT_CPU_MILLIS: u32 = 500;
const DEFAULT_MEMORY_MIB: u32 = 512;
const DEFAULT_SCRATCH_MIB: u32 = 1_024;

pub struct Resources {
    pub replicas: u32,
    pub cpu_millis: u32,
    pub memory_mib: u32,
    pub scratch_mib: u32,
}

pub fn read(service: &Table, deploy: &Table) -> Result<Resources> {
    deploy.only("mode", "replicated");
    let resources = deploy.table("resources")?;
    let (limits, reserved) = (resources.table("limits")?, resources.table("reservations")?);
    for field in ["devices", "generic_resources"].map(|key| reserved.at(key)) {
        if field.is_set() {
            return Err(field.says("it is refused: a provider gives a container no devices"));
        }
    }
    // A reservation is only a floor, so it must not become a limit below the default.
    let amount = |limit: Option<u32>, floor: Option<u32>, default: u32| {
        limit.filter(|it| *it > 0).unwrap_or(floor.unwrap_or(0).max(default))
    };
    let cpu_millis = amount(
        either(limits.get("cpus"), service.get("cpus"), units::cpu_millis)?,
        reserved.parse("cpus", units::cpu_millis)?,
        DEFAULT_CPU_MILLIS,
    );
    let memory_mib = amount(
        either(limits.get("memory"), service.get("mem_limit"), units::mebibytes)?,
        either(reserved.get("memory"), service.get("mem_reservation"), units::mebibytes)?,
        DEFAULT_MEMORY_MIB,
    );
    let scratch = service.table("storage_opt")?.parse("size", units::mebibytes)?;
    let replicas = either(deploy.get("replicas"), service.get("scale"), units::count)?;
    Ok(Resources {
        replicas: replicas.unwrap_or(1),
        cpu_millis,
        memory_mib,
        scratch_mib: scratch.unwrap_or(DEFAULT_SCRATCH_MIB),
    })
}

/// A setting that has a key under `deploy` and an older one.
fn either(
    new: Option<Field>,
    old: Option<Field>,
    read: fn(&str) -> Result<u32>,
) -> Result<Option<u32>> {
    let new = new.map(|field| field.parse(read)).transpose()?;
    let Some(old) = old else { return Ok(new) };
    match old.parse(read)? {
        value if new.is_none_or(|new| new == value) => Ok(Some(value)),
        _ => Err(old.says("it differs from what `deploy` says")),
    }
}
