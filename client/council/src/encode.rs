//! From what a person typed to bytes.
//!
//! An argument is JSON, in which a string may stand for anything: `"5"`, `"true"`, `"none"`, a list
//! with commas, or more JSON. So the words of a command line are arguments as they are.

use crate::{
    known::name_of,
    shape::{camel, named, same, Choice, Shape, Walk},
    value::Decoded,
};
use codec::{Compact, Encode};
use serde_json::Value as Json;
use std::borrow::Cow;
use tenure_client::Metadata;
use tenure_input::{printable, quotable, PROGRAM};

/// A string that holds a list or a record, as that.
fn opened(given: &Json) -> Result<Cow<'_, Json>, String> {
    match given.as_str().map(str::trim) {
        Some(text) if text.starts_with(['[', '{']) => serde_json::from_str(text)
            .map(Cow::Owned)
            .map_err(|cause| format!("what begins with [ or {{ must be JSON: {cause}")),
        _ => Ok(Cow::Borrowed(given)),
    }
}

fn word(given: &Json) -> Result<String, String> {
    match given {
        Json::String(text) => Ok(text.clone()),
        Json::Number(_) | Json::Bool(_) => Ok(given.to_string()),
        _ => Err("expected one value".into()),
    }
}

fn items(given: &Json) -> Result<Vec<Json>, String> {
    match opened(given)?.into_owned() {
        Json::Array(items) => Ok(items),
        Json::String(text) => {
            let words = text.split([',', ' ', '\t', '\n', '\r']).filter(|word| !word.is_empty());
            Ok(words.map(Into::into).collect())
        }
        _ => Err("expected a list".into()),
    }
}

fn integer(given: &Json, bytes: usize, signed: bool) -> Result<u128, String> {
    let (text, spare) = (word(given)?, 128 - 8 * bytes as u32);
    let (least, most) = match signed {
        true => (i128::MIN >> spare, (i128::MAX >> spare) as u128),
        false => (0, u128::MAX >> spare),
    };
    let bits = match text.trim().starts_with('-') {
        true => tenure_input::count::<i128>(&text).ok().filter(|n| *n >= least).map(|n| n as u128),
        false => tenure_input::count::<u128>(&text).ok().filter(|n| *n <= most),
    };
    bits.ok_or(format!("expected a whole number from {least} to {most}"))
}

fn byte_string(given: &Json, fixed: Option<u32>) -> Result<Vec<u8>, String> {
    let text = given.as_str().ok_or("expected bytes, in hex after 0x")?;
    match fixed {
        Some(32) => tenure_input::account(text).map(|key| key.encode()),
        Some(_) => tenure_input::hex_bytes(text),
        None if text.trim().to_lowercase().starts_with("0x") => tenure_input::hex_bytes(text),
        None => Ok(text.into()),
    }
}

fn count(fixed: Option<u32>, found: usize, output: &mut Vec<u8>) -> Result<(), String> {
    match fixed {
        Some(wanted) if wanted as usize != found => {
            return Err(format!("its length must be {wanted}, and is {found}"))
        }
        Some(_) => {}
        None => Compact(found as u64).encode_to(output),
    }
    Ok(())
}

fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    printable(Vec::from_iter(names.into_iter().map(String::as_str)).join(", ").as_bytes())
}

impl Walk<'_> {
    pub fn write(
        &mut self,
        ty: u32,
        given: &Json,
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        let shape = self.shape(ty, depth)?;
        self.write_shape(shape, given, output, depth + 1)
    }

    fn write_shape(
        &mut self,
        shape: Shape,
        given: &Json,
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        match shape {
            Shape::Call => self.write_inner_call(given, output, depth)?,
            Shape::Account => tenure_input::account(&word(given)?)?.encode_to(output),
            Shape::Bool => {
                let value = word(given)?.trim().to_lowercase().parse::<bool>();
                value.map_err(|_| "expected true or false")?.encode_to(output)
            }
            Shape::Text => word(given)?.encode_to(output),
            Shape::Integer { bytes, signed } => {
                output.extend(&integer(given, bytes, signed)?.to_le_bytes()[..bytes])
            }
            Shape::Compact { bytes } => Compact(integer(given, bytes, false)?).encode_to(output),
            Shape::Bytes(fixed) => {
                let bytes = byte_string(given, fixed)?;
                count(fixed, bytes.len(), output)?;
                output.extend(bytes)
            }
            Shape::List(item, fixed) => {
                let items = items(given)?;
                count(fixed, items.len(), output)?;
                self.write_items(std::iter::repeat(item), &items, output, depth)?
            }
            Shape::Tuple(parts) => {
                let items = items(given)?;
                count(Some(parts.len() as u32), items.len(), output)?;
                self.write_items(parts, &items, output, depth)?
            }
            Shape::Record(fields) => self.write_fields(&fields, given, output, depth)?,
            Shape::Optional(inner) => {
                let is_word = |name| given.as_str().is_some_and(|text| same(text, name));
                let is_some = !(given.is_null() || is_word("none") || is_word("null"));
                is_some.encode_to(output);
                if is_some {
                    self.write(inner, given, output, depth)?
                }
            }
            Shape::OneOf(choices) => self.write_choice(choices, given, output, depth)?,
        }
        Ok(())
    }

    fn write_items(
        &mut self,
        types: impl IntoIterator<Item = u32>,
        items: &[Json],
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        types.into_iter().zip(items).enumerate().try_for_each(|(place, (ty, item))| {
            self.write(ty, item, output, depth).map_err(|cause| format!("{place}: {cause}"))
        })
    }

    /// By their names, or in their order.
    fn write_fields(
        &mut self,
        fields: &[(String, u32)],
        given: &Json,
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        let given = opened(given)?;
        let values: Option<Vec<&Json>> = match &*given {
            Json::Array(values) if values.len() == fields.len() => Some(values.iter().collect()),
            Json::Object(values) if values.len() == fields.len() => {
                let of = |name| values.iter().find(|(key, _)| same(key, name)).map(|it| it.1);
                fields.iter().map(|(name, _)| of(name)).collect()
            }
            _ => None,
        };
        let values = values.ok_or_else(|| match fields {
            [] => "it takes nothing".into(),
            _ => format!("it takes exactly: {}", listed(fields.iter().map(|(name, _)| name))),
        })?;
        fields.iter().zip(values).try_for_each(|((name, ty), value)| {
            self.write(*ty, value, output, depth).map_err(|cause| format!("{name}: {cause}"))
        })
    }

    /// `"name"`, `{"name": fields}`, or an account for an address.
    fn write_choice(
        &mut self,
        choices: &[Choice],
        given: &Json,
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        let find = |name: &str| choices.iter().find(|choice| same(&choice.name, name));
        let (given, nothing) = (opened(given)?, Json::Array(Vec::new()));
        let found = match &*given {
            Json::String(name) => find(name).zip(Some(&nothing)).or(find("id").zip(Some(&*given))),
            Json::Object(one) if one.len() == 1 => {
                one.iter().find_map(|(name, fields)| find(name).zip(Some(fields)))
            }
            _ => None,
        };
        let Some((choice, fields)) = found else {
            let names = Vec::from_iter(choices.iter().flat_map(|choice| camel(&choice.name)));
            return Err(format!("expected one of: {}", listed(&names)));
        };
        output.push(choice.index);
        let shape = self.fields(&choice.fields, depth)?;
        self.write_shape(shape, fields, output, depth + 1)
    }

    /// `{"call": name, "arguments": ...}`, or its bytes in hex.
    fn write_inner_call(
        &mut self,
        given: &Json,
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        let (given, nothing) = (opened(given)?, Json::Array(Vec::new()));
        if let Some(bytes) = given.as_str().and_then(|text| tenure_input::hex_bytes(text).ok()) {
            output.extend(self.whole_call(&bytes)?.bytes.0);
            return Ok(());
        }
        let name = given["call"].as_str();
        let name =
            name.ok_or(r#"expected {"call": NAME, "arguments": [...]}, or a call in hex"#)?;
        self.write_call(name, given.get("arguments").unwrap_or(&nothing), output, depth)
    }

    fn write_call(
        &mut self,
        name: &str,
        arguments: &Json,
        output: &mut Vec<u8>,
        depth: u32,
    ) -> Result<(), String> {
        let (pallet, call) = self
            .find(name)
            .ok_or_else(|| format!("{NO_CALL} {}: see `{PROGRAM} chain calls`", quotable(name)))?;
        let name = self.meet(&pallet, call)?;
        output.extend([pallet.call_index(), call.index]);
        self.write_fields(&named(&call.fields)?, arguments, output, depth)
            .map_err(|cause| format!("{name}: {cause}"))
    }
}

/// How the refusal of an unknown name begins.
pub const NO_CALL: &str = "the chain has no call";

/// The call of this name, as it reads once it is written. `arguments` is a list, or a record.
pub fn encode(metadata: &Metadata, name: &str, arguments: &Json) -> Result<Decoded, String> {
    let (mut writing, mut bytes) = (Walk::new(metadata), Vec::new());
    writing.write_call(name, arguments, &mut bytes, 0)?;
    // Names and numbers may lead to different calls, so both ways must be known.
    let mut reading = Walk::new(metadata);
    reading.met = writing.met;
    reading.whole_call(&bytes)
}

/// How a call is made, in the runtime's words.
#[derive(serde::Serialize)]
pub struct Signature {
    pub call: String,
    pub arguments: Vec<String>,
    pub summary: String,
}

/// Every call of a runtime.
pub fn signatures(metadata: &Metadata) -> Result<Vec<Signature>, String> {
    let mut all = Vec::new();
    for pallet in metadata.described().pallets() {
        for call in pallet.call_variants().unwrap_or_default() {
            let summary = call.docs.iter().map(|line| line.trim()).take_while(|it| !it.is_empty());
            all.push(Signature {
                call: name_of(&pallet, call)?,
                arguments: named(&call.fields)?.into_iter().map(|(name, _)| name).collect(),
                summary: printable(Vec::from_iter(summary).join(" ").as_bytes()),
            });
        }
    }
    Ok(all)
}
