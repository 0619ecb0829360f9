//! Which files make the project, and which variables and profiles it has.

use crate::{
    dotenv::{self, Format},
    reading::{shown_path, Reading},
    Options, Result, Variables,
};
use std::path::{Path, PathBuf};

pub const PASTED_FILE: &str = NAMES[0];
pub const ENV_FILE: &str = ".env";
const NAMES: [&str; 4] =
    ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];
const OVERRIDES: [&str; 4] = [
    "compose.override.yml",
    "compose.override.yaml",
    "docker-compose.override.yml",
    "docker-compose.override.yaml",
];

pub struct Sources {
    pub files: Vec<PathBuf>,
    /// That of the first file, with no link in its path. The paths in every file start from it.
    pub folder: PathBuf,
    pub variables: Variables,
    pub profiles: Vec<String>,
}

pub fn find(options: &Options, reading: &Reading) -> Result<Sources> {
    let here = &options.folder;
    let mut files = Vec::from_iter(options.files.iter().map(|file| here.join(file)));
    let mut own = Variables::new();
    let read = |file: &Path, own: &mut Variables| {
        dotenv::read(file, Format::Compose, &[&options.environment], own, reading)
    };
    let read_default = |folder: &Path, own: &mut Variables| {
        let file = folder.join(ENV_FILE);
        (options.env_files.is_empty() && file.is_file()).then(|| read(&file, own)).transpose()
    };
    for file in &options.env_files {
        read(&here.join(file), &mut own)?;
    }
    let unnamed = files.is_empty();
    if unnamed {
        read_default(here, &mut own)?;
        let named = options.environment.get("COMPOSE_FILE").or(own.get("COMPOSE_FILE"));
        files = match named.filter(|list| !list.is_empty()) {
            Some(list) => std::env::split_paths(list).map(|file| here.join(file)).collect(),
            None => usual_files(here, reading)?,
        };
    }
    let folder = folder_of(&files[0])?;
    if !unnamed || here.canonicalize().is_ok_and(|here| here != folder) {
        let nearer = own.clone();
        read_default(&folder, &mut own)?;
        own.extend(nearer);
    }
    own.extend(options.environment.clone());
    Ok(Sources { files, folder, profiles: profiles(&options.profiles, &own), variables: own })
}

/// Those of a project that came as text.
pub fn pasted(asked: &[String], reading: &Reading) -> Result<Sources> {
    let (env_file, mut variables) = (Path::new(ENV_FILE), Variables::new());
    if reading.exists(env_file) {
        dotenv::read(env_file, Format::Compose, &[], &mut variables, reading)?;
    }
    let (files, profiles) = (vec![PASTED_FILE.into()], profiles(asked, &variables));
    Ok(Sources { files, folder: PathBuf::new(), variables, profiles })
}

fn profiles(asked: &[String], variables: &Variables) -> Vec<String> {
    let mut profiles = asked.to_vec();
    if let Some(list) = variables.get("COMPOSE_PROFILES").filter(|_| profiles.is_empty()) {
        profiles.extend(list.split(',').map(str::trim).filter(|it| !it.is_empty()).map(Into::into));
    }
    profiles
}

fn folder_of(file: &Path) -> Result<PathBuf> {
    let folder = file.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    folder.canonicalize().map_err(|cause| format!("cannot read {}: {cause}", shown_path(file)))
}

/// Unlike Compose, it looks in no folder above: whoever can write there would choose what is sent.
fn usual_files(folder: &Path, reading: &Reading) -> Result<Vec<PathBuf>> {
    let first = |names: [&str; 4]| {
        let mut found = names.into_iter().filter(|name| folder.join(name).exists());
        let first = found.next()?;
        found.for_each(|other| reading.warn(format!("{other} is ignored, as there is {first}")));
        Some(folder.join(first))
    };
    let main = first(NAMES).ok_or_else(|| {
        format!("there is no compose.yaml in {}: name a Compose file with -f", shown_path(folder))
    })?;
    Ok([main].into_iter().chain(first(OVERRIDES)).collect())
}
