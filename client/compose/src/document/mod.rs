//! From a project's files to one tree.

mod extends;
mod file;
mod merge;
mod yaml;

use crate::{
    interpolate::Scope,
    reading::{shown_path, Reading},
    sources::Sources,
    value::Value,
    Result,
};

const PROJECT_NAME: &str = "COMPOSE_PROJECT_NAME";

/// It also gives the variables the project's name.
pub fn load(sources: &mut Sources, reading: &Reading) -> Result<Value> {
    let mut documents = Vec::new();
    for path in &sources.files {
        documents.extend(file::parse(path, reading)?.into_iter().map(|it| (path, it)));
    }
    if !sources.variables.contains_key(PROJECT_NAME) {
        let written =
            documents.iter().rev().find_map(|(path, it)| Some((path, it.get("name")?.text()?)));
        let name = match written {
            Some((path, name)) => {
                let place = &|| format!("{}: name", shown_path(path));
                Scope { layers: &[&sources.variables], reading, place }.expand(name)?
            }
            None => sources.folder.file_name().unwrap_or_default().to_string_lossy().into(),
        };
        let name = name
            .to_lowercase()
            .replace(|it: char| !it.is_ascii_alphanumeric() && !"_-".contains(it), "");
        sources.variables.insert(PROJECT_NAME.into(), name.trim_start_matches(['_', '-']).into());
    }
    let mut bases = extends::Bases::new(&sources.variables, reading);
    let mut tree = Value::Null;
    for (path, mut document) in documents {
        file::prepare(&mut document, path, &sources.variables, reading)?;
        bases.apply(&mut document, &sources.folder)?;
        merge::merge(&mut tree, document, &[]);
    }
    Ok(tree)
}
