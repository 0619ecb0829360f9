//! What a service can refer to.

use crate::{
    field::{Field, Table},
    reading::shown_key,
    sources::Sources,
    value::Value,
    Result,
};
use std::{cell::OnceCell, collections::BTreeMap};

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
    /// Each is opened once, at its first use, however many services use it.
    entries: BTreeMap<&'a str, (Field<'a>, OnceCell<Table<'a>>)>,
}

impl<'a> Declared<'a> {
    pub fn new(top: &Table<'a>, kind: &'static str) -> Result<Self> {
        let mut entries = BTreeMap::new();
        if kind == "network" {
            let implied = Field::top(&Value::Null, top.field.reading).called(kind, DEFAULT_NETWORK);
            let opened = implied.table()?.into();
            entries.insert(DEFAULT_NETWORK, (implied, opened));
        }
        for (name, field) in top.at(&format!("{kind}s")).entries()? {
            entries.insert(name, (field.called(kind, name), OnceCell::new()));
        }
        Ok(Self { kind, entries })
    }

    pub fn get(&self, name: &str, user: &Field) -> Result<&Table<'a>> {
        let (field, opened) = self.entries.get(name).ok_or_else(|| {
            user.says(format!("`{}` is not among the file's {}s", shown_key(name), self.kind))
        })?;
        match opened.get() {
            Some(table) => Ok(table),
            None => field.table().map(|table| opened.get_or_init(|| table)),
        }
    }

    pub fn warn_of_unused(&self) {
        for (field, _) in self.entries.values().filter(|(_, opened)| opened.get().is_none()) {
            field.warn("it is ignored, as no service that runs uses it");
        }
    }
}
