//! What a service can refer to.

use crate::{
    field::{Field, Table},
    reading::shown_key,
    sources::Sources,
    value::Value,
    Result,
};
use std::{cell::Cell, collections::BTreeMap};

/// The network that needs no declaring.
pub const DEFAULT_NETWORK: &str = "default";

pub struct Surroundings<'a> {
    pub sources: &'a Sources,
    pub volumes: Declared<'a>,
    pub networks: Declared<'a>,
    pub secrets: Declared<'a>,
    pub configs: Declared<'a>,
}

/// The volumes, networks, secrets or configs at the top of a file.
pub struct Declared<'a> {
    kind: &'static str,
    /// Each with whether it is used.
    entries: BTreeMap<&'a str, (Field<'a>, Cell<bool>)>,
}

impl<'a> Declared<'a> {
    pub fn new(top: &Table<'a>, kind: &'static str) -> Result<Self> {
        let mut entries = BTreeMap::new();
        if kind == "network" {
            let implied = Field::top(&Value::Null, top.field.reading).called(kind, DEFAULT_NETWORK);
            entries.insert(DEFAULT_NETWORK, (implied, true.into()));
        }
        for (name, field) in top.at(&format!("{kind}s")).entries()? {
            entries.insert(name, (field.called(kind, name), false.into()));
        }
        Ok(Self { kind, entries })
    }

    pub fn get(&self, name: &str, user: &Field) -> Result<&Field<'a>> {
        let (field, used) = self.entries.get(name).ok_or_else(|| {
            user.says(format!("`{}` is not among the file's {}s", shown_key(name), self.kind))
        })?;
        used.set(true);
        Ok(field)
    }

    pub fn warn_of_unused(&self) {
        for (field, _) in self.entries.values().filter(|(_, used)| !used.get()) {
            field.warn("it is ignored, as no service that runs uses it");
        }
    }
}
