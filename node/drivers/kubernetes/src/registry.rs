//! Where images may come from. A server pulls from outside its pods' fence, so a tenant must not
//! aim it at the provider's own network.

use crate::config::Config;
use ipnet::IpNet;
use std::{net::IpAddr, time::Duration};
use tenure_address::may_dial;
use tokio::{net::lookup_host, time::timeout};

pub const HUB: &str = "docker.io";
const LOOKUP_LIMIT: Duration = Duration::from_secs(10);

/// The registry in an image's name, with its port.
pub fn of(image: &str) -> String {
    let is_host = |first: &&str| {
        *first == "localhost" || first.contains(|c: char| ".:".contains(c) || c.is_uppercase())
    };
    let host = image.split_once('/').map(|(first, _)| first).filter(is_host);
    host.filter(|host| *host != "index.docker.io").unwrap_or(HUB).to_ascii_lowercase()
}

pub(crate) async fn resolve(host: &str) -> Option<Vec<IpAddr>> {
    let found = timeout(LOOKUP_LIMIT, lookup_host((host.trim_matches(['[', ']']), 0))).await;
    Some(found.ok()?.ok()?.map(|address| address.ip()).collect())
}

/// `closed` are the public networks that are not for tenants.
pub async fn check(registry: &str, config: &Config, closed: &[IpNet]) -> Result<(), &'static str> {
    let with_port = registry.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let host = with_port.map_or(registry, |(host, _)| host);
    let is_below = |domain: &String| {
        format!(".{}", host.trim_end_matches('.')).ends_with(&format!(".{domain}"))
    };
    if config.private_registries.iter().any(|allowed| allowed == registry) {
        return Ok(());
    } else if config.closed_registries.iter().any(is_below) {
        return Err("this provider does not pull from its registry");
    } else if registry == HUB {
        return Ok(());
    }
    let addresses = resolve(host).await.unwrap_or_default();
    let is_public = |address: &IpAddr| {
        may_dial(*address, &[]) && !closed.iter().any(|it| it.contains(&address.to_canonical()))
    };
    // One answer for both, so that it tells nothing of the provider's own names.
    let public = !addresses.is_empty() && addresses.iter().all(is_public);
    public.then_some(()).ok_or("its registry has no public address")
}
