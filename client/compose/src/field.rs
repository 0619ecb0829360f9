//! A value that knows its place, for messages.

use crate::{
    reading::{shown_key, Reading},
    value::{Map, Value},
    Result,
};
use std::{cell::RefCell, collections::BTreeSet, fmt::Display};

#[derive(Clone)]
pub struct Field<'a> {
    pub value: &'a Value,
    pub reading: &'a Reading,
    /// Such as "service `web`: ", or empty at the top.
    owner: String,
    /// Such as `deploy.replicas`.
    path: String,
}

impl<'a> Field<'a> {
    pub fn top(value: &'a Value, reading: &'a Reading) -> Self {
        Self { value, reading, owner: String::new(), path: String::new() }
    }

    /// Starts its place anew, as that of a service, volume or the like.
    pub fn called(self, kind: &str, name: &str) -> Self {
        Self { owner: format!("{kind} `{}`: ", shown_key(name)), path: String::new(), ..self }
    }

    fn child(&self, key: &str, value: &'a Value) -> Self {
        let dot = if self.path.is_empty() { "" } else { "." };
        Self { value, path: format!("{}{dot}{}", self.path, shown_key(key)), ..self.clone() }
    }

    /// A message about it.
    pub fn says(&self, cause: impl Display) -> String {
        let colon = if self.path.is_empty() { "" } else { ": " };
        format!("{}{}{colon}{cause}", self.owner, self.path)
    }

    pub fn warn(&self, cause: impl Display) {
        self.reading.warn(self.says(cause));
    }

    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// Whether it asks for anything, which `false` and `[]` do not.
    pub fn is_set(&self) -> bool {
        match self.value {
            Value::Null => false,
            Value::Text(text) => !text.is_empty() && self.flag() != Ok(false),
            Value::List(items) => !items.is_empty(),
            Value::Map(map) => !map.is_empty(),
            _ => true,
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.text().ok_or_else(|| self.says("it must be text"))
    }

    pub fn parse<T>(&self, read: impl FnOnce(&'a str) -> Result<T>) -> Result<T> {
        read(self.text()?).map_err(|cause| self.says(cause))
    }

    pub fn flag(&self) -> Result<bool> {
        match self.value.text().map(str::to_ascii_lowercase).as_deref() {
            Some("true" | "yes" | "y" | "on") => Ok(true),
            Some("false" | "no" | "n" | "off") => Ok(false),
            _ => Err(self.says("it must be true or false")),
        }
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        match self.value {
            Value::List(items) => {
                Ok(items.iter().map(|value| Self { value, ..self.clone() }).collect())
            }
            _ => Err(self.says("it must be a list")),
        }
    }

    pub fn texts(&self) -> Result<Vec<String>> {
        let text = |item: &Self| item.value.text().map(String::from);
        let texts: Option<_> = self.list()?.iter().map(text).collect();
        texts.ok_or_else(|| self.says("each item must be text: put it in quotes"))
    }

    /// A mapping whose keys are the user's own names.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let entry = |(key, value): (&'a String, _)| (key.as_str(), self.child(key, value));
        Ok(self.map()?.iter().map(entry).collect())
    }

    /// A mapping whose keys are Compose's.
    pub fn table(&self) -> Result<Table<'a>> {
        let map = self.map()?;
        let keys = map.keys().map(String::as_str).filter(|key| !key.starts_with("x-"));
        Ok(Table { field: self.clone(), map, unread: RefCell::new(keys.collect()) })
    }

    fn map(&self) -> Result<&'a Map> {
        static EMPTY: Map = Map::new();
        match self.value {
            Value::Map(map) => Ok(map),
            Value::Null => Ok(&EMPTY),
            _ => Err(self.says("it must be a mapping of keys to values")),
        }
    }
}

/// When it is dropped, it warns of each key that nothing has asked for.
pub struct Table<'a> {
    pub field: Field<'a>,
    map: &'a Map,
    unread: RefCell<BTreeSet<&'a str>>,
}

impl<'a> Table<'a> {
    /// It is null if it is absent.
    pub fn at(&self, key: &str) -> Field<'a> {
        static NULL: Value = Value::Null;
        self.unread.borrow_mut().remove(key);
        self.field.child(key, self.map.get(key).unwrap_or(&NULL))
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        Some(self.at(key)).filter(|field| !field.is_null())
    }

    pub fn need(&self, key: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| self.at(key).says("it is missing"))
    }

    pub fn parse<T>(&self, key: &str, read: fn(&'a str) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(|field| field.parse(read)).transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>> {
        self.parse(key, Ok)
    }

    pub fn flag(&self, key: &str, default: bool) -> Result<bool> {
        self.get(key).map_or(Ok(default), |field| field.flag())
    }

    pub fn list(&self, key: &str) -> Result<Vec<Field<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), |field| field.list())
    }

    pub fn table(&self, key: &str) -> Result<Self> {
        self.at(key).table()
    }

    /// Warns of a key, unless it asks for what is given anyway.
    pub fn only(&self, key: &str, given: &str) {
        if let Some(field) = self.get(key).filter(|field| field.value.text() != Some(given)) {
            field.warn("it is ignored");
        }
    }

    /// Drops it without warnings, where the rest does not apply.
    pub fn dismiss(self) {
        self.unread.take();
    }

    /// Refuses an unread key that is not one of these, as Compose refuses a misspelt key.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        let unknown = self.unread.borrow().iter().copied().find(|key| !known.contains(key));
        unknown.map_or(Ok(()), |key| Err(self.at(key).says("Compose has no such key here")))
    }
}

impl Drop for Table<'_> {
    fn drop(&mut self) {
        for key in self.unread.take() {
            self.at(key).warn("it is ignored");
        }
    }
}
