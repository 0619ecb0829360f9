//! The `[kubernetes]` table of the provider's file.

use serde::Deserialize;
use std::{
    net::{IpAddr, Ipv6Addr},
    path::{Path, PathBuf},
    time::Duration,
};
use tenure_input::printable;

const MAX_CHECK_SECS: u32 = 86_400;
/// Leaves room for one more label in a host name.
const MAX_NAME_BYTES: usize = 189;

/// Azure's host agent has a public address, and gives out a server's secrets.
const HOST_AGENT: &str = "168.63.129.16";
/// A cloud's servers log in to these by themselves, so a tenant could run the operator's images.
const CLOUD_REGISTRIES: [&str; 4] = ["amazonaws.com", "azurecr.io", "gcr.io", "pkg.dev"];

/// The table as it is written.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Table {
    kubeconfig: Option<PathBuf>,
    in_cluster: bool,
    host: Option<String>,
    storage_class: Option<String>,
    runtime_class: Option<String>,
    egress: Option<bool>,
    closed_networks: Vec<String>,
    probe_image: Option<String>,
    check_every: Option<String>,
    private_registries: Vec<String>,
    closed_registries: Option<Vec<String>>,
    name_servers: Vec<IpAddr>,
    cluster_domain: Option<String>,
    ingress: Option<Ingress>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ingress {
    pub class: Option<String>,
    /// Every name below it leads to the ingress controller.
    pub domain: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    /// Absent for the account of the pod that this runs in.
    pub kubeconfig: Option<PathBuf>,
    /// The name or address at which consumers reach the node ports.
    pub host: String,
    pub storage_class: Option<String>,
    pub runtime_class: Option<String>,
    /// Whether tenants reach the internet.
    pub egress: bool,
    /// Public networks that they do not reach even so.
    pub closed_networks: Vec<ipnet::IpNet>,
    /// It has BusyBox's `sh`, `httpd`, `nc` and `nslookup`.
    pub probe_image: String,
    pub check_every: Duration,
    /// Registries that may be pulled from although their addresses are not public.
    pub private_registries: Vec<String>,
    /// Domains that may not be pulled from, with all below them.
    pub closed_registries: Vec<String>,
    /// Where pods ask for names, if not at the cluster's DNS pods.
    pub name_servers: Vec<IpAddr>,
    pub cluster_domain: String,
    pub ingress: Option<Ingress>,
}

/// A name as Kubernetes and DNS take it.
fn name(key: &str, text: String) -> Result<String, String> {
    let text = text.trim().to_ascii_lowercase();
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            && label.trim_matches('-') == label
    };
    let valid = text.len() <= MAX_NAME_BYTES && text.split('.').all(is_label);
    valid.then_some(text).ok_or(format!("kubernetes.{key} is a name of letters, digits, - and ."))
}

fn network(text: &str) -> Result<ipnet::IpNet, String> {
    let text = text.trim();
    let read = text.parse().or_else(|_| text.parse::<IpAddr>().map(ipnet::IpNet::from));
    read.map(|network| network.trunc()).map_err(|_| {
        let text = printable(text.as_bytes());
        format!("kubernetes.closed_networks: `{text}` is not a network, such as 192.0.2.0/24")
    })
}

fn registry(text: &str) -> Result<String, String> {
    let text = text.trim().to_ascii_lowercase();
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-:[]".contains(&byte);
    let wrong = "kubernetes.private_registries: give a host and its port, as in an image's name";
    (!text.is_empty() && text.bytes().all(plain)).then_some(text).ok_or(wrong.into())
}

impl Table {
    /// Checks the values. A relative path is taken from `folder`.
    pub fn check(self, folder: &Path) -> Result<Config, String> {
        if self.kubeconfig.is_some() == self.in_cluster {
            return Err("[kubernetes] needs either kubeconfig or in_cluster = true".into());
        }
        let missing = "kubernetes.host is missing: give the name or address that consumers dial";
        let host = self.host.as_deref().ok_or(missing)?.trim().trim_matches(['[', ']']);
        if host.parse::<IpAddr>().is_err() && name("host", host.into()).is_err() {
            return Err("kubernetes.host must be a name or an address, without a port".into());
        }
        let every = tenure_input::duration_secs(self.check_every.as_deref().unwrap_or("10m"));
        let every = every.map_err(|cause| format!("kubernetes.check_every: {cause}"))?;
        if !(1..=MAX_CHECK_SECS).contains(&every) {
            return Err("kubernetes.check_every must be from 1s to 1d".into());
        }
        let probe_image = self.probe_image.as_deref().unwrap_or("busybox:1").trim();
        if probe_image.is_empty() || probe_image.contains(char::is_whitespace) {
            return Err("kubernetes.probe_image is not an image's name".into());
        }
        let optional = |key, text: Option<String>| text.map(|text| name(key, text)).transpose();
        let ingress = self.ingress.map(|Ingress { class, domain }| {
            let class = optional("ingress.class", class)?;
            name("ingress.domain", domain).map(|domain| Ingress { class, domain })
        });
        let registries = self.private_registries.iter().map(|text| registry(text));
        let closed =
            self.closed_networks.iter().map(String::as_str).chain([HOST_AGENT]).map(network);
        let domains = self.closed_registries.unwrap_or(CLOUD_REGISTRIES.map(Into::into).into());
        let domains = domains.into_iter().map(|text| name("closed_registries", text));
        Ok(Config {
            kubeconfig: self.kubeconfig.map(|path| folder.join(path)),
            host: host.into(),
            storage_class: optional("storage_class", self.storage_class)?,
            runtime_class: optional("runtime_class", self.runtime_class)?,
            egress: self.egress.unwrap_or(true),
            closed_networks: closed.collect::<Result<_, _>>()?,
            probe_image: probe_image.into(),
            check_every: Duration::from_secs(every.into()),
            private_registries: registries.collect::<Result<_, _>>()?,
            closed_registries: domains.collect::<Result<_, _>>()?,
            name_servers: self.name_servers,
            cluster_domain: optional("cluster_domain", self.cluster_domain)?
                .unwrap_or("cluster.local".into()),
            ingress: ingress.transpose()?,
        })
    }
}

impl Config {
    /// What a consumer dials to reach a node port.
    pub fn address(&self, port: u16) -> String {
        match self.host.parse::<Ipv6Addr>() {
            Ok(host) => format!("[{host}]:{port}"),
            Err(_) => format!("{}:{port}", self.host),
        }
    }
}
