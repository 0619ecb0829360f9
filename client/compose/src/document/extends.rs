//! `extends`, of a service in the same file or in another.

use super::{
    file,
    merge::{merge, untag},
};
use crate::{
    field::Field,
    reading::{shown, shown_key, Reading},
    value::Value,
    Result, Variables,
};
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    rc::Rc,
};

const MAX_STEPS: usize = 16;

pub struct Bases<'a> {
    variables: &'a Variables,
    reading: &'a Reading,
    files: BTreeMap<PathBuf, Rc<Value>>,
}

impl<'a> Bases<'a> {
    pub fn new(variables: &'a Variables, reading: &'a Reading) -> Self {
        Self { variables, reading, files: BTreeMap::new() }
    }

    /// Replaces each service that extends another with the two merged.
    pub fn apply(&mut self, document: &mut Value, folder: &Path) -> Result<()> {
        let services = file::services(document).into_iter().flatten();
        let extending = services.filter(|(_, service)| service.get("extends").is_some());
        let mut whole = Vec::new();
        for name in Vec::from_iter(extending.map(|(name, _)| name.clone())) {
            let service = self.resolve(document, &name, folder, 0);
            let wrong = |cause| format!("service `{}`: extends: {cause}", shown_key(&name));
            whole.push((name.clone(), service.map_err(wrong)?));
        }
        if let Some(services) = file::services(document) {
            for (name, service) in whole {
                *services.entry(name).or_default().untagged() = service;
            }
        }
        Ok(())
    }

    fn resolve(
        &mut self,
        document: &Value,
        name: &str,
        folder: &Path,
        steps: usize,
    ) -> Result<Value> {
        if steps > MAX_STEPS {
            return Err(format!("it leads round in a circle, or over more than {MAX_STEPS} steps"));
        }
        let service = document.get("services").and_then(|services| services.get(name));
        let service = service.ok_or_else(|| format!("there is no service `{}`", shown(name)))?;
        let mut service = std::mem::take(service.copy(self.reading)?.untagged());
        let extends = service.map_mut().and_then(|keys| keys.remove("extends"));
        let extends = untag(extends.unwrap_or_default());
        let (base, path) = match &extends {
            Value::Null => return Ok(service),
            Value::Text(base) => (base.as_str(), None),
            _ => {
                let table = Field::top(&extends, self.reading).table()?;
                let found = (table.need("service")?.text()?, table.text("file")?);
                table.allow(&[]).map(|()| found)?
            }
        };
        let mut whole = untag(match path.map(Path::new) {
            None => self.resolve(document, base, folder, steps + 1)?,
            Some(path) => {
                let (other, way) = (self.load(folder.join(path))?, path.parent().unwrap_or(path));
                let mut base = untag(self.resolve(&other, base, &folder.join(way), steps + 1)?);
                move_paths(&mut base, way);
                base
            }
        });
        merge(&mut whole, service, &["services", name]);
        Ok(whole)
    }

    fn load(&mut self, path: PathBuf) -> Result<Rc<Value>> {
        if let Some(known) = self.files.get(&path) {
            return Ok(known.clone());
        }
        crate::local::check_regular(&path, self.reading)?;
        let mut tree = Value::Null;
        for mut document in file::parse(&path, self.reading)? {
            file::prepare(&mut document, &path, self.variables, self.reading)?;
            merge(&mut tree, document, &[]);
        }
        Ok(self.files.entry(path).or_insert(tree.into()).clone())
    }
}

/// A service's relative paths start from its own file, which is at the end of `way`.
fn move_paths(service: &mut Value, way: &Path) {
    for (key, value) in service.map_mut().into_iter().flatten() {
        let Value::List(items) = value else { continue };
        for item in items {
            let bind = item.get("type").and_then(Value::text) == Some("bind");
            let short_bind = item.text().is_some_and(|text| text.starts_with('.'));
            let path = match (key.as_str(), item) {
                ("env_file", Value::Map(long)) => long.get_mut("path"),
                ("env_file", short) => Some(short),
                ("volumes", Value::Map(long)) if bind => long.get_mut("source"),
                ("volumes", short) if short_bind => Some(short),
                _ => None,
            };
            match path {
                Some(Value::Text(path)) if !path.starts_with('~') => {
                    *path = Path::new(".").join(way).join(&*path).to_string_lossy().into();
                }
                _ => {}
            }
        }
    }
}
