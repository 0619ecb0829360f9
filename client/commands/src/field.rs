//! `--field`: one value of a result, for a script that has no JSON parser.

use serde_json::Value;
use tenure_input::{escaped, printable};

/// Names and positions, with points between them.
#[derive(Clone, Copy, Debug)]
pub struct Field(&'static str);

impl std::str::FromStr for Field {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // `jq` begins a path with a point, and puts positions in brackets.
        let path = text.trim().replace("[]", "").replace('[', ".").replace(']', "");
        let path = path.strip_prefix('.').unwrap_or(&path);
        match path.split('.').any(str::is_empty) {
            true => Err("a path is names and positions with points between them: leases.0.lease"),
            // It lasts as long as the command does, and `Output` can be copied.
            false => Ok(Self(String::from(path).leak())),
        }
    }
}

fn step(value: &Value, name: &str) -> Option<Value> {
    let found = match (value, name.parse::<isize>()) {
        (Value::Object(fields), _) => fields.get(name)?.clone(),
        (Value::Array(items), Ok(place @ 0..)) => items.get(place.unsigned_abs())?.clone(),
        (Value::Array(items), Ok(back)) => {
            items.get(items.len().checked_add_signed(back)?)?.clone()
        }
        (Value::Array(items), Err(_)) => {
            let each = Vec::from_iter(items.iter().filter_map(|item| step(item, name)));
            (items.is_empty() || !each.is_empty()).then_some(each)?.into()
        }
        _ => return None,
    };
    Some(found).filter(|found| !found.is_null())
}

fn line(value: &Value, kept: &[char]) -> String {
    let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
    let text = escaped(&text, kept);
    if text.ends_with('\n') {
        text
    } else {
        text + "\n"
    }
}

impl Field {
    /// The lines to print, or what the result has instead.
    pub fn of(self, result: &Value, as_json: bool) -> Result<String, String> {
        let mut value = result.clone();
        for name in self.0.split('.') {
            value = step(&value, name).ok_or_else(|| self.absent(&value, name))?;
        }
        Ok(match &value {
            _ if as_json => format!("{value}\n"),
            Value::Array(items) => items.iter().map(|item| line(item, &['\t'])).collect(),
            _ => line(&value, &['\t', '\n']),
        })
    }

    fn absent(self, within: &Value, name: &str) -> String {
        let record = within.get(0).filter(|_| name.parse::<isize>().is_err()).unwrap_or(within);
        let instead = match record {
            Value::Object(fields) if fields.contains_key(name) => "it is null".into(),
            Value::Object(fields) if !fields.is_empty() => {
                let names = fields.keys().map(|name| printable(name.as_bytes()));
                format!("there are {}", Vec::from_iter(names.take(40)).join(", "))
            }
            Value::Array(items) => format!("the list's length is {}", items.len()),
            _ => "that part has no fields".into(),
        };
        let path = printable(self.0.as_bytes());
        format!("the command has run, but its result has no value at --field {path}: {instead}")
    }
}
