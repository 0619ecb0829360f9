//! What would run. It leaves out commands, variables and the content of files, which may be secret.

use crate::output::listing;
use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};
use tenure_compose::Project;
use tenure_input::printable;
use tenure_manifest::{Publication, Volume};

#[derive(serde::Serialize)]
struct Service<'a> {
    name: &'a str,
    image: &'a str,
    replicas: u32,
    cpu_millis: u32,
    memory_mib: u32,
    scratch_mib: u32,
    ports: &'a [Publication],
    volumes: BTreeSet<&'a str>,
}

#[derive(serde::Serialize)]
pub struct Summary<'a> {
    services: Vec<Service<'a>>,
    volumes: &'a BTreeMap<String, Volume>,
    files: Vec<String>,
    registries: Vec<&'a str>,
    warnings: &'a [String],
}

impl<'a> From<&'a Project> for Summary<'a> {
    fn from(Project { manifest, warnings, sent_files }: &'a Project) -> Self {
        let services = manifest.services.iter().map(|(name, service)| Service {
            name,
            image: &service.image,
            replicas: service.replicas,
            cpu_millis: service.cpu_millis,
            memory_mib: service.memory_mib,
            scratch_mib: service.scratch_mib,
            ports: &service.ports,
            volumes: service.volumes().map(String::as_str).collect(),
        });
        Self {
            services: services.collect(),
            volumes: &manifest.volumes,
            files: sent_files.iter().map(|path| path.to_string_lossy().into()).collect(),
            registries: manifest.registries.keys().map(String::as_str).collect(),
            warnings,
        }
    }
}

fn size(mib: u32) -> String {
    match mib % 1_024 {
        0 => format!("{} GiB", mib / 1_024),
        _ => format!("{mib} MiB"),
    }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

fn row(service: &Service) -> [String; 8] {
    let port = |port: &Publication| format!("{} to {}", port.published, port.target);
    [
        service.name.into(),
        service.image.into(),
        service.replicas.to_string(),
        (f64::from(service.cpu_millis) / 1_000.0).to_string(),
        size(service.memory_mib),
        size(service.scratch_mib),
        list(service.ports.iter().map(port)),
        list(&service.volumes),
    ]
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let headings =
            ["SERVICE", "IMAGE", "REPLICAS", "VCPUS", "MEMORY", "DISK", "PORTS", "VOLUMES"];
        writeln!(f, "{}", listing(headings, self.services.iter().map(row).collect(), ""))?;
        if self.services.iter().any(|service| service.replicas > 1) {
            writeln!(f, "Sizes are for each replica.")?;
        }
        if !self.volumes.is_empty() {
            let volumes =
                self.volumes.iter().map(|(name, it)| format!("{name} ({})", size(it.size_mib)));
            writeln!(f, "Volumes: {}", list(volumes))?;
        }
        if !self.files.is_empty() {
            writeln!(f, "These files go to the provider:")?;
            self.files
                .iter()
                .try_for_each(|file| writeln!(f, "  {}", printable(file.as_bytes())))?;
        }
        if !self.registries.is_empty() {
            writeln!(
                f,
                "Your logins to these registries go to the provider: {}",
                list(&self.registries)
            )?;
        }
        f.write_str("The provider can read the manifest: every setting, secret and file of the services. The chain gets its ports and its hash.")
    }
}
