//! The `[description]` table.

use crate::value;
use serde::Deserialize;
use tenure_driver::Abilities;
use tenure_input::printable;
use tenure_lease::{is_name, Description, Name, MAX_IMAGES, MAX_KINDS, MAX_NAME_BYTES, MAX_PORTS};
use tenure_order::{COMPOSE, CUSTOM, MACHINE};
use tenure_qemu::config::{Config, Network};

const DAY_SECS: u32 = 86_400;
/// A resume starts from the old lease, which the chain keeps for about this long.
const MAX_KEEP_SECS: u32 = 7 * DAY_SECS;

#[derive(Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Section {
    region: Option<String>,
    keep_disk: Option<toml::Value>,
    kinds: Option<Vec<String>>,
    images: Option<Vec<String>>,
    ports: Option<u16>,
    egress: Option<bool>,
    emulated: Option<bool>,
    user_data: Option<bool>,
    logs: Option<bool>,
    reboot: Option<bool>,
}

fn name(key: &str, text: &str) -> Result<Name, String> {
    let wrong = || format!("description.{key}: a name is 1 to {MAX_NAME_BYTES} bytes on one line");
    let bytes = text.trim().as_bytes();
    is_name(bytes).then(|| Name::truncate_from(bytes.into())).ok_or_else(wrong)
}

fn names<List: TryFrom<Vec<Name>>>(key: &str, texts: &[String], most: u32) -> Result<List, String> {
    let names: Vec<Name> = texts.iter().map(|text| name(key, text)).collect::<Result<_, _>>()?;
    names.try_into().map_err(|_| format!("description.{key} has more than {most} names"))
}

impl Section {
    /// What an operator says of a driver of its own.
    pub fn of_own_driver(self) -> Result<(Description, Abilities), String> {
        let keep =
            value("description.keep_disk", self.keep_disk, Some(0), tenure_input::duration_secs)?;
        if keep > MAX_KEEP_SECS {
            return Err("description.keep_disk is at most 7d".into());
        }
        let description = Description {
            kinds: names("kinds", &self.kinds.unwrap_or(vec![CUSTOM.into()]), MAX_KINDS)?,
            images: names("images", &self.images.unwrap_or_default(), MAX_IMAGES)?,
            ports: self.ports.unwrap_or(0),
            egress: self.egress.unwrap_or(false),
            emulated: self.emulated.unwrap_or(false),
            region: self.region.map(|text| name("region", &text)).transpose()?.unwrap_or_default(),
            keep_disk_secs: keep,
            user_data: self.user_data.unwrap_or(false),
            kept_gib: 0,
        };
        description.check().map_err(|cause| format!("description: {cause}"))?;
        let (reboot, logs) = (self.reboot.unwrap_or(false), self.logs.unwrap_or(false));
        Ok((description, Abilities { keep: keep > 0, reboot, logs, discreet: false }))
    }

    /// What is the operator's to say of a built-in driver, which says the rest itself.
    fn beside(mut self, table: &str) -> Result<Self, String> {
        let (region, keep_disk) = (self.region.take(), self.keep_disk.take());
        if self != Self::default() {
            return Err(format!("with [{table}], [description] takes only region and keep_disk"));
        }
        Ok(Self { region, keep_disk: keep_disk.or(Some("1d".into())), ..self })
    }

    fn of_built_in_driver(self) -> Result<(Description, Abilities), String> {
        let (description, abilities) = self.of_own_driver()?;
        Ok((description, Abilities { discreet: true, ..abilities }))
    }

    pub fn of_kubernetes(
        self,
        cluster: &tenure_kubernetes::config::Config,
    ) -> Result<(Description, Abilities), String> {
        Self {
            kinds: Some(vec![COMPOSE.into()]),
            ports: Some(MAX_PORTS),
            egress: Some(cluster.egress),
            ..self.beside("kubernetes")?
        }
        .of_built_in_driver()
    }

    /// Whether it emulates is found out later.
    pub fn of_qemu(
        self,
        qemu: &Config,
        also_custom: bool,
    ) -> Result<(Description, Abilities), String> {
        let own = self.beside("qemu")?;
        let mut images = Vec::new();
        for image in qemu.images.keys() {
            match is_name(image.as_bytes()) && image == image.trim() && images.len() < MAX_IMAGES as usize {
                true => images.push(image.clone()),
                false => log::warn!(
                    "The offer does not list the image {}: it has room for {MAX_IMAGES} names of {MAX_NAME_BYTES} bytes",
                    printable(image.as_bytes())
                ),
            }
        }
        let host_ports = if qemu.ports.contains(&0) { usize::MAX } else { qemu.ports.len() };
        Self {
            kinds: Some(
                [MACHINE.into()].into_iter().chain(also_custom.then(|| CUSTOM.into())).collect(),
            ),
            images: Some(images),
            // One is for SSH.
            ports: Some((host_ports - 1).min(MAX_PORTS.into()) as u16),
            egress: Some(qemu.network != Network::Isolated),
            user_data: Some(true),
            logs: Some(true),
            reboot: Some(true),
            ..own
        }
        .of_built_in_driver()
    }
}
