//! The `secrets` and `configs` that a service is given.

use super::surroundings::Surroundings;
use crate::{
    field::{Field, Table},
    local::Local,
    reading::shown_key,
    sources::Sources,
    value::Value,
    Result,
};
use tenure_manifest::{Content, File};

const READABLE: u32 = 0o444;

pub struct Grant<'a> {
    name: &'a str,
    secret: bool,
    mode: u32,
}

/// Its path in the container, and what goes there.
pub fn read<'a>(field: &Field<'a>, secret: bool) -> Result<(String, Grant<'a>)> {
    let (name, target, mode) = match field.value {
        Value::Map(_) => {
            let long = field.table()?;
            (long.need("source")?.text()?, long.text("target")?, mode(&long)?)
        }
        _ => (field.text()?, None, READABLE),
    };
    let target = target.unwrap_or(name);
    let folder = if secret && !target.starts_with('/') { "/run/secrets" } else { "" };
    Ok((format!("{folder}/{target}"), Grant { name, secret, mode }))
}

fn mode(long: &Table) -> Result<u32> {
    let field = long.at("mode");
    let mode = match field.value {
        Value::Null => Some(READABLE),
        Value::Number(number) => number.parse().ok(),
        _ => u32::from_str_radix(field.text()?.trim_start_matches("0o"), 8).ok(),
    };
    let mut mode = (mode.filter(|mode| *mode <= 0o777))
        .ok_or_else(|| field.says("it must be from 0000 to 0777"))?;
    for owner in ["uid", "gid"].into_iter().filter_map(|key| long.get(key)) {
        if owner.value.text() != Some("0") {
            owner.warn("it is ignored: root owns the file, and every user may read it");
            mode |= READABLE;
        }
    }
    Ok(mode)
}

impl Grant<'_> {
    pub fn file(&self, user: &Field, around: &Surroundings) -> Result<File> {
        let declared = if self.secret { &around.secrets } else { &around.configs };
        let content = content(declared.get(self.name, user)?, around.sources);
        Ok(File { content: content.map_err(|cause| user.says(cause))?, mode: self.mode })
    }
}

fn content(table: &Table, sources: &Sources) -> Result<Content> {
    const KEYS: &str = "give one of `file`, `environment` and `content`";
    if table.at("external").is_set() {
        return Err(table.at("external").says(format!("a provider has none of yours: {KEYS}")));
    }
    let text = match ["file", "environment", "content"].map(|key| table.get(key)) {
        [Some(field), None, None] => {
            let local = Local { folder: &sources.folder, field: &field };
            return local.file(field.text()?).map(|file| file.content);
        }
        [None, Some(field), None] => field.parse(|name| {
            let value = sources.variables.get(name).map(String::as_str);
            value.ok_or_else(|| format!("the variable {} is not set", shown_key(name)))
        })?,
        [None, None, Some(field)] => field.text()?,
        _ => return Err(table.field.says(KEYS)),
    };
    table.field.reading.mounted.spend(text.len()).map_err(|cause| table.field.says(cause))?;
    Ok(Content(text.into()))
}
