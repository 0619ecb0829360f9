//! The `[qemu]` table of the provider's file.

use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeMap,
    net::Ipv4Addr,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    time::Duration,
};

pub const QEMU: &str = "qemu-system-x86_64";

/// The daemon gives `start` 300 s in all.
const MAX_BOOT_SECS: u32 = 270;
/// Below the ports that the kernel gives to outgoing connections, which could take one of them
/// while its machine is down.
const DEFAULT_PORTS: &str = "20000-32767";
/// Neither Debian nor systemd hands these out.
const DEFAULT_USER_IDS: &str = "60706-61183";
const MAX_USER_IDS: u32 = 4_096;

/// What a machine boots from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Image {
    /// The base of each machine's copy-on-write disk.
    pub disk: PathBuf,
    /// For an image that has no boot loader.
    pub kernel: Option<PathBuf>,
    pub initrd: Option<PathBuf>,
    pub append: Option<String>,
}

impl Image {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.disk].into_iter().chain(&self.kernel).chain(&self.initrd)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Accelerator {
    /// KVM where there is one, and emulation otherwise.
    #[default]
    Auto,
    Kvm,
    Tcg,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Network {
    /// A guest reaches the internet and DNS, and nothing of the provider's.
    Public,
    /// Calls come in, and none goes out.
    #[default]
    Isolated,
    /// A guest reaches whatever the provider's user can, its loopback included.
    Open,
}

/// What one machine may use. A rate of 0 is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub cpu: bool,
    pub disk_mib_per_sec: u32,
    pub disk_iops: u32,
    pub network_mbit: u32,
}

/// The table as it is written.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    images: BTreeMap<String, Image>,
    host: Option<String>,
    #[serde(default)]
    host_addresses: Vec<Ipv4Addr>,
    listen: Option<Ipv4Addr>,
    ports: Option<String>,
    boot_timeout: Option<String>,
    #[serde(default)]
    accelerator: Accelerator,
    #[serde(default)]
    network: Network,
    user_ids: Option<String>,
    cpu_limit: Option<bool>,
    disk_mib_per_sec: Option<u32>,
    disk_iops: Option<u32>,
    network_mbit: Option<u32>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Config {
    pub images: BTreeMap<String, Image>,
    /// The name or address that consumers dial.
    pub host: String,
    /// Other addresses that lead to this host, though no interface has them.
    pub host_addresses: Vec<Ipv4Addr>,
    pub listen: Ipv4Addr,
    /// Port 0 stands for any that is free.
    pub ports: RangeInclusive<u16>,
    pub boot_timeout: Duration,
    pub accelerator: Accelerator,
    pub network: Network,
    /// One for each machine on the public network.
    pub user_ids: RangeInclusive<u32>,
    pub limits: Limits,
}

fn range<T>(text: &str) -> Result<RangeInclusive<T>, String>
where
    T: std::str::FromStr<Err = std::num::ParseIntError> + PartialOrd,
{
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = tenure_input::count(first)?..=tenure_input::count(last)?;
    (!range.is_empty()).then_some(range).ok_or("the range runs backwards".into())
}

impl Table {
    /// Checks the values. A relative path is taken from `folder`.
    pub fn check(mut self, folder: &Path) -> Result<Config, String> {
        for image in self.images.values_mut() {
            if image.kernel.is_none() && (image.initrd.is_some() || image.append.is_some()) {
                return Err("qemu.images: initrd and append need a kernel".into());
            }
            for path in
                [&mut image.disk].into_iter().chain(&mut image.kernel).chain(&mut image.initrd)
            {
                *path = folder.join(&*path);
            }
        }
        let listen = self.listen.unwrap_or(Ipv4Addr::LOCALHOST);
        let host = self.host.or((!listen.is_unspecified()).then(|| listen.to_string()));
        let host =
            host.ok_or("qemu.host is missing: give the name or address that consumers dial")?;
        let boot = tenure_input::duration_secs(self.boot_timeout.as_deref().unwrap_or("4m"));
        let boot = boot.map_err(|cause| format!("qemu.boot_timeout: {cause}"))?;
        let user_ids = range::<u32>(self.user_ids.as_deref().unwrap_or(DEFAULT_USER_IDS))
            .map_err(|cause| format!("qemu.user_ids: {cause}"))?;
        if *user_ids.start() < 1_000 || user_ids.end() - user_ids.start() >= MAX_USER_IDS {
            return Err(format!("qemu.user_ids must be at most {MAX_USER_IDS} ids, from 1000 up"));
        } else if self.images.is_empty() {
            return Err("qemu.images lists no image".into());
        } else if !tenure_ssh::is_host(host.trim()) {
            return Err("qemu.host must be a name or an address, without a port".into());
        } else if !(1..=MAX_BOOT_SECS).contains(&boot) {
            return Err(format!("qemu.boot_timeout must be from 1 to {MAX_BOOT_SECS} seconds"));
        }
        Ok(Config {
            images: self.images,
            host: host.trim().into(),
            host_addresses: self.host_addresses,
            listen,
            ports: range(self.ports.as_deref().unwrap_or(DEFAULT_PORTS))
                .map_err(|cause| format!("qemu.ports: {cause}"))?,
            boot_timeout: Duration::from_secs(boot.into()),
            accelerator: self.accelerator,
            network: self.network,
            user_ids,
            limits: Limits {
                cpu: self.cpu_limit.unwrap_or(true),
                disk_mib_per_sec: self.disk_mib_per_sec.unwrap_or(200),
                disk_iops: self.disk_iops.unwrap_or(5_000),
                network_mbit: self.network_mbit.unwrap_or(1_000),
            },
        })
    }
}

impl Config {
    /// Reads the table from the provider's file.
    pub fn load(path: &Path) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct File {
            qemu: Table,
        }
        let path = std::path::absolute(path).map_err(|cause| cause.to_string())?;
        tenure_input::read_toml::<File>(&path)?.qemu.check(path.parent().unwrap_or(&path))
    }

    /// Where this host reaches its own guests.
    pub fn local_address(&self) -> Ipv4Addr {
        Some(self.listen).filter(|address| !address.is_unspecified()).unwrap_or(Ipv4Addr::LOCALHOST)
    }

    /// The image that a consumer named. The name is only ever looked up.
    pub fn image(&self, name: Option<&str>) -> Result<&Image, String> {
        let found = match name {
            Some(name) => self.images.get(name),
            None => self.images.values().next().filter(|_| self.images.len() == 1),
        };
        let names = || Vec::from_iter(self.images.keys().cloned()).join(", ");
        found.ok_or_else(|| format!("choose one of these images: {}", names()))
    }
}
