//! The files that say what to deploy.

use crate::{output::say, page, usage, Failure};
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
    fn options(&self) -> Result<Options, Failure> {
        let variables = std::env::vars_os()
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        Ok(Options {
            files: self.file.clone(),
            folder: std::env::current_dir()?,
            env_files: self.env_file.clone(),
            profiles: self.profile.clone(),
            environment: variables.collect(),
            registry_auth: self.registry_auth.clone(),
        })
    }

    /// Reads them, and prints the warnings.
    pub fn read(&self) -> Result<Project, Failure> {
        let project = match page::current() {
            Some(page) => tenure_compose::read_pasted(&page.files, &self.profile),
            None => tenure_compose::read(&self.options()?),
        };
        let project = project.map_err(|cause| {
            let field = if cause.starts_with(tenure_compose::ENV_FILE) { "env" } else { "compose" };
            usage(cause).of(field)
        })?;
        for warning in &project.warnings {
            say(format!("Warning: {warning}"));
        }
        Ok(project)
    }
}
