//! How a later file changes an earlier one, and a service the one that it extends.

use crate::value::{Map, Value};

/// `keys` lead to both values. Lists are joined, and whoever reads one lets its later entries win.
pub fn merge(earlier: &mut Value, later: Value, keys: &[&str]) {
    let whole = matches!(
        keys,
        ["services", _, "command" | "entrypoint"] | ["services", _, "healthcheck", "test"]
    );
    let variable = matches!(keys, ["services", _, "environment", _]);
    match (earlier, later) {
        (earlier, later) if whole || variable => *earlier = untag(later),
        (_, Value::Null) => {}
        (Value::Map(earlier), Value::Map(later)) => {
            for (key, value) in later {
                if matches!(value, Value::Reset) {
                    earlier.remove(&key);
                } else {
                    merge(
                        earlier.entry(key.clone()).or_default(),
                        value,
                        &[keys, &[&key]].concat(),
                    );
                }
            }
        }
        (Value::List(earlier), Value::List(later)) => earlier.extend(untag_all(later)),
        (earlier, later) => *earlier = untag(later),
    }
}

/// What a value comes to where there is nothing before it.
pub fn untag(value: Value) -> Value {
    match value {
        Value::Reset => Value::Null,
        Value::Override(inner) => untag(*inner),
        Value::List(items) => Value::List(untag_all(items).collect()),
        Value::Map(map) => {
            let kept = map.into_iter().filter(|(_, value)| !matches!(value, Value::Reset));
            Value::Map(Map::from_iter(kept.map(|(key, value)| (key, untag(value)))))
        }
        other => other,
    }
}

fn untag_all(items: Vec<Value>) -> impl Iterator<Item = Value> {
    items.into_iter().filter(|item| !matches!(item, Value::Reset)).map(untag)
}
