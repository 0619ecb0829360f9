//! What a page sends, and the arguments that it stands for.

use crate::kinds::{Form, Kind, KINDS};
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};
use sp_core::H256;
use std::collections::BTreeMap;
use tenure_input::{has_phrase, printable};

const MAX_ITEMS: usize = 256;
/// These go into a call as they are, and the node sees that for its fee before anyone has agreed.
const PUBLIC: [&str; 3] = ["workload", "arguments", "values"];
const COMPOSE: Form = Form::Project(tenure_compose::PASTED_FILE);

/// It holds secrets, so it is neither printed nor saved.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Order {
    kind: String,
    #[serde(default)]
    fields: BTreeMap<String, Value>,
    #[serde(default)]
    files: BTreeMap<String, String>,
    pub wallet: Option<String>,
}

/// Input that cannot be used.
#[derive(Debug, Serialize)]
pub struct Misfit {
    pub error: String,
    pub field: Option<String>,
}

impl Misfit {
    pub(crate) fn of(field: &str, error: impl ToString) -> Self {
        Self { error: error.to_string(), field: Some(field.into()) }
    }
}

/// A command line, and the only files that it can read.
pub struct Line {
    pub kind: &'static Kind,
    pub words: Vec<String>,
    pub files: BTreeMap<String, String>,
}

/// What a field holds. A blank or `false` is nothing.
fn texts(value: &Value, form: Form) -> Result<Vec<String>, String> {
    match (value, form) {
        (Value::Null | Value::Bool(false), _) => Ok(Vec::new()),
        (Value::String(text), _) if text.trim().is_empty() => Ok(Vec::new()),
        (Value::Bool(true), Form::Switch) => Ok(vec![String::new()]),
        (_, Form::Switch) => Err("it is true or false".into()),
        (Value::String(text), Form::File | Form::Project(_)) => Ok(vec![text.clone()]),
        (Value::String(text), _) => Ok(vec![text.trim().into()]),
        (Value::Array(items), Form::Values | Form::Places) if items.len() > MAX_ITEMS => {
            Err(format!("it takes at most {MAX_ITEMS} values"))
        }
        (Value::Array(items), Form::Values | Form::Places) => {
            let items = items.iter().map(|item| Some(item.as_str()?.trim().into()));
            items.collect::<Option<_>>().ok_or("it is a list of texts".into())
        }
        _ => Err("it is a text".into()),
    }
}

impl Line {
    /// What makes two orders the same, whoever signs them.
    pub fn digest(&self) -> H256 {
        tenure_hash::sha256(&[json!([self.words, self.files]).to_string().as_bytes()]).into()
    }
}

impl Order {
    /// No value can pass for a flag: each is joined to its own, or follows `--`.
    pub fn line(self) -> Result<Line, Misfit> {
        let kind = KINDS.iter().find(|kind| kind.name == self.kind);
        let kind = kind.ok_or_else(|| Misfit::of("kind", "there is no such action"))?;
        let is_known = |given: &&String| kind.fields().any(|(name, _)| name == *given);
        if let Some(stray) = self.fields.keys().find(|given| !is_known(given)) {
            return Err(Misfit::of(&printable(stray.as_bytes()), "this action has no such field"));
        }
        let has_project = kind.fields().any(|(_, form)| matches!(form, Form::Project(_)));
        let most = if has_project { MAX_ITEMS } else { 0 };
        if self.files.len() > most {
            return Err(Misfit::of("files", format!("this action takes at most {most} files")));
        }
        let mut words = Vec::from_iter(kind.command.iter().map(ToString::to_string));
        let (mut places, mut files) = (vec!["--".to_owned()], self.files);
        for (name, form) in kind.fields() {
            let given = texts(self.fields.get(name).unwrap_or(&Value::Null), form);
            let given = given.map_err(|cause| Misfit::of(name, cause))?;
            if given.is_empty() && [Form::Place, COMPOSE].contains(&form) {
                return Err(Misfit::of(name, "this is required"));
            } else if PUBLIC.contains(&name) && has_phrase(&given.join(" ")) {
                return Err(Misfit::of(name, "this holds a secret phrase, and would be public"));
            }
            for text in given {
                match form {
                    Form::Value | Form::Values => words.push(format!("--{name}={text}")),
                    Form::Switch => words.push(format!("--{name}")),
                    Form::File => {
                        words.push(format!("--{name}={name}"));
                        files.insert(name.into(), text);
                    }
                    Form::Project(file) => drop(files.insert(file.into(), text)),
                    Form::Place | Form::Places => places.push(text),
                }
            }
        }
        words.extend(places);
        Ok(Line { kind, words, files })
    }
}
