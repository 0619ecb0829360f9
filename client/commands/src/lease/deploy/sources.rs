//! The files that say what to deploy.

use crate::{output::say, usage, Failure};
use std::path::PathBuf;
use tenure_compose::{Options, Project};

#[derive(Debug, clap::Args)]
pub struct Sources {
    /// A Compose file. A later one changes the earlier ones [default: compose.yaml and its override].
    #[arg(long, short, value_name = "FILE")]
    file: Vec<PathBuf>,
    /// Take variables from this file [default: .env, beside the Compose file].
    #[arg(long, value_name = "FILE")]
    env_file: Vec<PathBuf>,
    /// Also run the services of this profile.
    #[arg(long, value_name = "NAME")]
    profile: Vec<String>,
    /// A Docker config.json, with the logins of private registries. The provider gets those that
    /// the images need.
    #[arg(long, value_name = "FILE")]
    registry_auth: Option<PathBuf>,
}

impl Sources {
    /// Reads them, and prints the warnings.
    pub fn read(&self) -> Result<Project, Failure> {
        let variables = std::env::vars_os()
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        let options = Options {
            files: self.file.clone(),
            folder: std::env::current_dir()?,
            env_files: self.env_file.clone(),
            profiles: self.profile.clone(),
            environment: variables.collect(),
            registry_auth: self.registry_auth.clone(),
        };
        let project = tenure_compose::read(&options).map_err(usage)?;
        for warning in &project.warnings {
            say(format!("Warning: {warning}"));
        }
        Ok(project)
    }
}
