//! `files`: what `docker/` holds, for an operator who has only the program.

use crate::{Failure, Outcome, Output};
use serde_json::json;
use std::{
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};
use tenure_input::shown_path;

macro_rules! shipped {
    ($folder:literal: $($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../docker/", $folder, "/", $name)))),+]
    };
}

/// Where an alert's link begins.
const RUNBOOK: &str = "runbook_url: ";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Set {
    /// Prometheus's settings, its alert rules, and a Grafana dashboard.
    Monitoring,
    /// A node's unit, its settings and its account.
    Systemd,
    /// A provider's rights in a cluster, and its pod.
    Kubernetes,
    /// Scripts that build a small guest, and start a practice chain that leases machines of it.
    Practice,
}

impl Set {
    fn files(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Monitoring => {
                shipped!("monitoring": "prometheus.yml", "alerts.yml", "dashboard.json")
            }
            Self::Systemd => shipped!("systemd": "tenure.service", "tenure.env", "tenure.sysusers"),
            Self::Kubernetes => shipped!("kubernetes": "rights.yaml", "provider.yaml"),
            Self::Practice => shipped!(
                "practice": "start", "build-guest", "needs", "guest/apply-seed", "guest/apply-user-data",
                "guest/init", "guest/power-button", "guest/sudo", "guest/udp-echo", "guest/user-data-script"
            ),
        }
    }
}

#[derive(Debug, clap::Args)]
pub struct Command {
    set: Set,
    /// The folder to write to, which is made if need be.
    #[arg(long, value_name = "DIR", default_value = ".")]
    to: PathBuf,
    /// Replace files that differ. Without it, nothing is written if one does.
    #[arg(long)]
    force: bool,
    /// Where the repository's files can be read on the web, to make the alerts' links whole.
    #[arg(long, value_name = "URL", value_parser = link_base)]
    manual: Option<String>,
    #[command(flatten)]
    output: Output,
}

/// It goes unquoted into YAML and into Prometheus's templates, and others will read it there.
fn link_base(text: &str) -> Result<String, &'static str> {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "-._~:/%+".contains(it);
    match text.split_once("://") {
        Some(("http" | "https", rest)) if !rest.is_empty() && rest.chars().all(is_plain) => {
            Ok(format!("{}/", text.trim_end_matches('/')))
        }
        _ => Err("expected an http:// or https:// address with no login, query or space"),
    }
}

fn failed(path: &Path, cause: io::Error) -> Failure {
    Failure::Error(format!("cannot write {}: {cause}", shown_path(path)))
}

/// Whoever may read a script may run it.
fn write(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, text)?;
    #[cfg(unix)]
    if text.starts_with("#!") {
        use std::os::unix::fs::PermissionsExt;
        let mode = fs::metadata(path)?.permissions().mode();
        fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))?;
    }
    Ok(())
}

impl Command {
    pub fn run(&self) -> Outcome {
        let link = format!("{RUNBOOK}{}", self.manual.as_deref().unwrap_or_default());
        let files = self.set.files().iter();
        let files = Vec::from_iter(
            files.map(|(name, it)| (self.to.join(name), it.replace(RUNBOOK, &link))),
        );
        for (path, text) in &files {
            let is_same = match fs::metadata(path) {
                Err(absent) if absent.kind() == ErrorKind::NotFound => continue,
                Err(cause) => return Err(failed(path, cause)),
                Ok(found) => {
                    found.len() == text.len() as u64
                        && fs::read(path).is_ok_and(|found| found == text.as_bytes())
                }
            };
            if !is_same && !self.force {
                return Err(Failure::Error(format!(
                    "{} differs from this version's, so nothing was written. Choose another folder with --to, or replace it with --force",
                    shown_path(path)
                )));
            }
        }
        for (path, text) in &files {
            write(path, text).map_err(|cause| failed(path, cause))?;
        }
        let paths = || files.iter().map(|(path, _)| path);
        self.output.print(
            json!({ "files": Vec::from_iter(paths().map(|path| path.to_string_lossy())) }),
            Vec::from_iter(paths().map(|path| shown_path(path))).join("\n"),
        );
        Ok(())
    }
}
