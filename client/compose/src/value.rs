//! The tree of a Compose file.

use std::collections::BTreeMap;

pub type Map = BTreeMap<String, Value>;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Null,
    /// Also `true` and `false`.
    Text(String),
    /// In decimal, however it was written.
    Number(String),
    List(Vec<Value>),
    Map(Map),
    /// `!reset`, which lasts until the files are merged.
    Reset,
    /// `!override`, likewise.
    Override(Box<Value>),
}

#[derive(Clone, Copy)]
pub struct Extent {
    pub values: usize,
    pub bytes: usize,
    pub depth: usize,
}

impl Value {
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Number(text) => Some(text),
            _ => None,
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        match self {
            Self::Map(map) => map.get(key),
            Self::Override(inner) => inner.get(key),
            _ => None,
        }
    }

    /// Itself, or what its `!override` stands before.
    pub fn untagged(&mut self) -> &mut Self {
        match self {
            Self::Override(inner) => inner.untagged(),
            other => other,
        }
    }

    pub fn map_mut(&mut self) -> Option<&mut Map> {
        match self.untagged() {
            Self::Map(map) => Some(map),
            _ => None,
        }
    }

    pub fn extent(&self) -> Extent {
        let own = Extent { values: 1, bytes: self.text().map_or(0, str::len), depth: 0 };
        let add = |sum: Extent, (key, value): (&str, &Self)| {
            let inner = value.extent();
            Extent {
                values: sum.values + inner.values,
                bytes: sum.bytes + key.len() + inner.bytes,
                depth: sum.depth.max(inner.depth + 1),
            }
        };
        match self {
            Self::List(items) => items.iter().map(|item| ("", item)).fold(own, add),
            Self::Map(map) => map.iter().map(|(key, value)| (key.as_str(), value)).fold(own, add),
            Self::Override(inner) => inner.extent(),
            _ => own,
        }
    }

    /// A copy, paid for before it is made.
    pub fn copy(&self, reading: &crate::reading::Reading) -> crate::Result<Self> {
        let Extent { values, bytes, .. } = self.extent();
        reading.values.spend(values)?;
        reading.text.spend(bytes)?;
        Ok(self.clone())
    }
}
