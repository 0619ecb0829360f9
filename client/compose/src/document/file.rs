//! One file, made ready to be merged.

use super::yaml;
use crate::{
    interpolate::Scope,
    reading::{shown, shown_key, shown_path, Reading},
    value::{Map, Value},
    Result, Variables,
};
use std::{mem::take, path::Path};

/// Its documents that are not empty.
pub fn parse(path: &Path, reading: &Reading) -> Result<Vec<Value>> {
    let wrong = |cause: &str| format!("{}: {cause}", shown_path(path));
    let mut documents = yaml::parse(&reading.read_text(path)?, reading).map_err(|it| wrong(&it))?;
    documents.retain(|document| !matches!(document, Value::Null));
    if !documents.iter().all(|document| matches!(document, Value::Map(_))) {
        return Err(wrong("it must be a mapping, with the key `services`"));
    }
    Ok(documents)
}

pub fn services(document: &mut Value) -> Option<&mut Map> {
    document.map_mut()?.get_mut("services")?.map_mut()
}

/// Puts the variables in, and gives one form to each key that has two.
pub fn prepare(
    document: &mut Value,
    path: &Path,
    variables: &Variables,
    reading: &Reading,
) -> Result<()> {
    let file = shown_path(path);
    each_text(document, &mut String::new(), &|text, keys| {
        let place = &|| format!("{file}: {}", shown(keys.trim_start_matches('.')));
        Scope { layers: &[variables], reading, place }.expand(text)
    })?;
    let services = services(document).into_iter().flat_map(Map::values_mut);
    for (key, value) in services.filter_map(Value::map_mut).flatten() {
        let value = value.untagged();
        match (key.as_str(), &mut *value) {
            ("env_file" | "tmpfs", Value::Text(_)) => *value = Value::List(vec![take(value)]),
            ("environment" | "depends_on" | "networks", Value::List(items)) => {
                // What is not a list of texts stays, and is refused where it is read.
                let entries = items.iter().map(|item| item.text().map(|it| entry(key, it)));
                if let Some(map) = entries.collect() {
                    *value = Value::Map(map);
                }
            }
            _ => {}
        }
    }
    Ok(())
}

fn entry(key: &str, item: &str) -> (String, Value) {
    match (key, item.split_once('=')) {
        ("environment", Some((name, value))) => (name.into(), Value::Text(value.into())),
        ("depends_on", _) => {
            let condition = ("condition".into(), Value::Text("service_started".into()));
            (item.into(), Value::Map([condition].into()))
        }
        _ => (item.into(), Value::Null),
    }
}

/// Replaces each text, given the keys that lead to it.
fn each_text(
    value: &mut Value,
    keys: &mut String,
    replace: &dyn Fn(&str, &str) -> Result<String>,
) -> Result<()> {
    let length = keys.len();
    match value.untagged() {
        Value::Text(text) => *text = replace(text, keys)?,
        Value::List(items) => {
            for (index, item) in items.iter_mut().enumerate() {
                keys.push_str(&format!("[{index}]"));
                each_text(item, keys, replace)?;
                keys.truncate(length);
            }
        }
        Value::Map(map) => {
            for (key, value) in map {
                keys.push_str(&format!(".{}", shown_key(key)));
                each_text(value, keys, replace)?;
                keys.truncate(length);
            }
        }
        _ => {}
    }
    Ok(())
}
