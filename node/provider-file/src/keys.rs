//! The file as a flat list of keys, to say what a new reading changes.

use std::collections::{BTreeMap, BTreeSet};
use tenure_input::printable;
use toml::{Table, Value};

/// The tables and keys from which the driver is made. Running workloads depend on that one.
const FIXED: [&str; 4] = ["driver", "resident", "placeholder", "kubernetes"];

fn flatten<'a>(table: &'a Table, before: &str, all: &mut BTreeMap<String, &'a Value>) {
    for (key, value) in table {
        let name = format!("{before}{}", printable(key.as_bytes()));
        match value {
            Value::Table(inner) => flatten(inner, &format!("{name}."), all),
            _ => drop(all.insert(name, value)),
        }
    }
}

/// Each key that is added, removed or given another value.
pub fn changed(old: &Table, new: &Table) -> Vec<String> {
    let [old, new] = [old, new].map(|table| {
        let mut all = BTreeMap::new();
        flatten(table, "", &mut all);
        all
    });
    let names = BTreeSet::from_iter(old.keys().chain(new.keys()));
    names.into_iter().filter(|name| old.get(*name) != new.get(*name)).cloned().collect()
}

pub fn is_in(name: &str, table: &str) -> bool {
    name.split('.').next() == Some(table)
}

/// Those of the changed keys that only a restart can change.
pub fn needing_restart(old: &Table, new: &Table) -> Vec<String> {
    let mut names = changed(old, new);
    names.retain(|name| FIXED.iter().any(|table| is_in(name, table)));
    names.extend((old.contains_key("qemu") != new.contains_key("qemu")).then(|| "[qemu]".into()));
    names
}
