//! A decoded value, as JSON and as text. Both can be given back as an argument.

use codec::DecodeAll;
use serde::{ser::SerializeMap, Serialize, Serializer};
use sp_core::H256;
use sp_runtime::traits::{BlakeTwo256, Hash};
use std::fmt;
use tenure_client::{calls::Encoded, AccountId};
use tenure_input::to_hex;

/// More than these are shown to a person by their hash.
const MAX_SHOWN_BYTES: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Nothing,
    Bool(bool),
    Number(i64),
    /// A number of 64 bits or more, in decimal. JSON has it as a string, since a double may not hold it.
    Large(String),
    Text(String),
    Bytes(Vec<u8>),
    Account(AccountId),
    List(Vec<Value>),
    /// A variant that has fields is a record of its one name.
    Record(Vec<(String, Value)>),
    Call(Box<Decoded>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Such as `leases.setParams`.
    pub name: String,
    pub arguments: Vec<(String, Value)>,
    pub bytes: Encoded,
    /// The calls in it for whose meaning there is only the node's word. Only the outermost lists them.
    pub unknown: Vec<String>,
}

/// The hash by which the chain knows a motion, or a runtime.
pub fn hash_of(bytes: &[u8]) -> H256 {
    BlakeTwo256::hash(bytes)
}

impl Value {
    fn parts(&self) -> Vec<(String, &Value)> {
        match self {
            Self::List(items) => {
                items.iter().enumerate().map(|(place, item)| (place.to_string(), item)).collect()
            }
            Self::Record(fields) => fields.iter().map(|(name, it)| (name.clone(), it)).collect(),
            _ => Vec::new(),
        }
    }

    /// Each value in it that is no record, by its path. A list is one value.
    pub fn leaves(&self, path: &str) -> Vec<(String, &Value)> {
        match self {
            Self::Record(fields) => {
                fields.iter().flat_map(|(name, it)| it.leaves(&format!("{path}.{name}"))).collect()
            }
            _ => vec![(path.into(), self)],
        }
    }

    fn calls(&self) -> Vec<&Decoded> {
        match self {
            Self::Call(call) => call.calls(),
            _ => self.parts().into_iter().flat_map(|(_, part)| part.calls()).collect(),
        }
    }

    /// Writes `label` and the value, with a line for each part.
    fn write(&self, f: &mut fmt::Formatter, label: &str, indent: usize) -> fmt::Result {
        write!(f, "\n{:indent$}{label}:", "")?;
        match (self, self.parts()) {
            (Self::Call(call), _) => f.write_str(" ").and_then(|()| call.write(f, indent)),
            (_, parts) if parts.is_empty() => write!(f, " {self}"),
            (_, parts) => parts.iter().try_for_each(|(name, part)| part.write(f, name, indent + 2)),
        }
    }
}

/// On one line, or with `{:#}` on a line for each part.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parts = self.parts();
        if f.alternate() && !parts.is_empty() {
            return parts.iter().try_for_each(|(name, part)| part.write(f, name, 0));
        }
        match self {
            Self::Nothing => f.write_str("none"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Large(digits) => f.write_str(digits),
            Self::Text(text) => write!(f, "{}", text.escape_debug()),
            Self::Account(account) => write!(f, "{account}"),
            Self::Bytes(bytes) if bytes.len() > MAX_SHOWN_BYTES => {
                write!(f, "{} bytes, with the hash {:?}", bytes.len(), hash_of(bytes))
            }
            Self::Bytes(bytes) => match std::str::from_utf8(bytes) {
                Ok(text) if !text.is_empty() && bytes.iter().all(|b| (b' '..=b'~').contains(b)) => {
                    write!(f, "{} {text:?}", to_hex(bytes))
                }
                _ => f.write_str(&to_hex(bytes)),
            },
            Self::List(items) => {
                write!(f, "[{}]", Vec::from_iter(items.iter().map(Self::to_string)).join(", "))
            }
            Self::Record(_) => {
                let fields = parts.iter().map(|(name, value)| format!("{name}: {value}"));
                write!(f, "{{{}}}", Vec::from_iter(fields).join(", "))
            }
            Self::Call(call) => write!(f, "{} {}", call.name, Self::Record(call.arguments.clone())),
        }
    }
}

impl Decoded {
    /// This call and every call inside it, in the order in which they would begin.
    pub fn calls(&self) -> Vec<&Decoded> {
        let inner = self.arguments.iter().flat_map(|(_, value)| value.calls());
        [self].into_iter().chain(inner).collect()
    }

    /// Its arguments, as a tuple of the types that this program knows them by.
    pub fn read<T: DecodeAll>(&self) -> Option<T> {
        T::decode_all(&mut self.bytes.0.get(2..)?).ok()
    }

    fn write(&self, f: &mut fmt::Formatter, indent: usize) -> fmt::Result {
        f.write_str(&self.name)?;
        self.arguments.iter().try_for_each(|(name, value)| value.write(f, name, indent + 2))
    }
}

impl fmt::Display for Decoded {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.write(f, 0)
    }
}

struct Fields<'a>(&'a [(String, Value)]);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Nothing => serializer.serialize_none(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Number(number) => number.serialize(serializer),
            Self::Large(text) | Self::Text(text) => text.serialize(serializer),
            Self::Bytes(bytes) => to_hex(bytes).serialize(serializer),
            Self::Account(account) => serializer.collect_str(account),
            Self::List(items) => items.serialize(serializer),
            Self::Record(fields) => Fields(fields).serialize(serializer),
            Self::Call(call) => call.serialize(serializer),
        }
    }
}

impl Serialize for Decoded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("call", &self.name)?;
        map.serialize_entry("arguments", &Fields(&self.arguments))?;
        map.end()
    }
}
