//! The `[offer]` table.

use crate::value;
use serde::Deserialize;
use std::net::SocketAddr;
use tenure_client::dial::Endpoint;
use tenure_input::{count, duration_secs, gibibytes, memory_gibibytes, multiplier};
use tenure_lease::{Multiplier, Offer, Params, Resources};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Section {
    pub open: Option<bool>,
    vcpus: Option<toml::Value>,
    memory: Option<toml::Value>,
    disk: Option<toml::Value>,
    multiplier: Option<toml::Value>,
    min_duration: Option<toml::Value>,
    max_duration: Option<toml::Value>,
}

impl Section {
    /// `capacity` stands in for what the table leaves out.
    pub fn check(self, endpoint: &str, capacity: Option<Resources>) -> Result<Offer, String> {
        let longest = Some(Params::LONGEST_SECS);
        let offer = Offer {
            capacity: Resources {
                vcpus: value("offer.vcpus", self.vcpus, capacity.map(|all| all.vcpus), count)?,
                memory_gib: value(
                    "offer.memory",
                    self.memory,
                    capacity.map(|all| all.memory_gib),
                    |text| tenure_input::capacity(text, memory_gibibytes),
                )?,
                disk_gib: value(
                    "offer.disk",
                    self.disk,
                    capacity.map(|all| all.disk_gib),
                    |text| tenure_input::capacity(text, gibibytes),
                )?,
            },
            multiplier: value(
                "offer.multiplier",
                self.multiplier,
                Some(Multiplier::ONE),
                multiplier,
            )?,
            min_duration_secs: value(
                "offer.min_duration",
                self.min_duration,
                Some(1),
                duration_secs,
            )?,
            max_duration_secs: value(
                "offer.max_duration",
                self.max_duration,
                longest,
                duration_secs,
            )?,
            endpoint: Vec::from(endpoint)
                .try_into()
                .map_err(|_| "endpoint is longer than 256 bytes")?,
        };
        if endpoint.is_empty() {
            return Err(
                "endpoint is missing: give the URL at which consumers reach this node".into()
            );
        }
        offer.check().map_err(|cause| cause.to_string())?;
        check_endpoint(endpoint).map_err(|cause| format!("endpoint: {cause}"))?;
        Ok(offer)
    }
}

fn check_endpoint(url: &str) -> Result<(), String> {
    let host = url.trim_start_matches("http://").split('/').next().unwrap_or_default();
    if host.contains('@') {
        return Err("it is published, and so takes no user and no password".into());
    }
    let place = Endpoint::new(url).map_err(|cause| cause.to_string())?.authority();
    let is_anywhere = place.parse::<SocketAddr>().is_ok_and(|it| it.ip().is_unspecified());
    match is_anywhere || place.ends_with(":0") {
        true => Err(format!("nobody can dial {place}: give this host's own name and port")),
        false => Ok(()),
    }
}
