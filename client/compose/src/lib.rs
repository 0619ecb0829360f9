//! Reads Compose files into a manifest, as Docker Compose reads them.
//!
//! `document` turns the files into one tree, with no aliases, variables or `extends` left.
//! `project` and `service` then take from that tree what they know. A key that nothing takes gets a
//! warning. A message names a place and never repeats a value, other than a name or a path.

mod document;
mod dotenv;
mod field;
mod interpolate;
mod local;
mod pasted;
mod project;
mod reading;
mod registries;
mod service;
mod sources;
mod units;
mod value;

pub use sources::{ENV_FILE, PASTED_FILE};

use reading::Reading;
use sources::Sources;
use std::{collections::BTreeMap, path::PathBuf};
use tenure_manifest::Manifest;

type Result<T> = std::result::Result<T, String>;
type Variables = BTreeMap<String, String>;

/// What to read. It holds secrets, so it cannot be printed.
#[derive(Clone, Default)]
pub struct Options {
    /// With none, `COMPOSE_FILE` names them, or they have the usual names in `folder`.
    pub files: Vec<PathBuf>,
    /// Where the paths of these options start.
    pub folder: PathBuf,
    /// In place of `.env`.
    pub env_files: Vec<PathBuf>,
    /// With none, `COMPOSE_PROFILES` names them.
    pub profiles: Vec<String>,
    /// The shell's variables.
    pub environment: BTreeMap<String, String>,
    /// A Docker `config.json`.
    pub registry_auth: Option<PathBuf>,
}

pub struct Project {
    /// It has passed its check.
    pub manifest: Manifest,
    pub warnings: Vec<String>,
    /// The files whose contents are in the manifest, from the project's folder where they are in it.
    pub sent_files: Vec<PathBuf>,
}

/// An error has a line for each service that is refused.
pub fn read(options: &Options) -> Result<Project> {
    let reading = Reading::default();
    let logins = options.registry_auth.as_ref().map(|file| options.folder.join(file));
    assemble(sources::find(options, &reading)?, logins, reading)
}

/// Reads [`PASTED_FILE`] and [`ENV_FILE`] from `files`, which are texts by their names. No other
/// file and no variable of this machine is read, whatever they say.
pub fn read_pasted(files: &BTreeMap<String, String>, profiles: &[String]) -> Result<Project> {
    let reading = Reading::of(pasted::Pasted::new(files));
    assemble(sources::pasted(profiles, &reading)?, None, reading)
}

fn assemble(mut sources: Sources, logins: Option<PathBuf>, reading: Reading) -> Result<Project> {
    let tree = document::load(&mut sources, &reading)?;
    let mut manifest = project::read(&tree, &sources, &reading)?;
    if let Some(file) = logins {
        manifest.registries = registries::read(&file, &manifest, &reading)?;
    }
    manifest.check()?;
    let (warnings, sent_files) = reading.finish();
    Ok(Project { manifest, warnings, sent_files })
}
