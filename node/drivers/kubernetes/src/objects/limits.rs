//! What a manifest may hold, and a cluster cannot take.

use super::{pod::Context, services::port_name};
use tenure_manifest::{label, Service};

/// A pod is stored again at each change of its state, in a database that the whole cluster shares.
const MAX_POD_BYTES: usize = 256 << 10;
const MAX_BYTES_IN_ALL: usize = 4 << 20;

pub(super) fn check_service(
    context: Context,
    name: &String,
    service: &Service,
) -> Result<(), &'static str> {
    let is_empty = |words: &Option<Vec<String>>| words.as_ref().is_none_or(Vec::is_empty);
    let ports = Vec::from_iter(
        context.manifest.published().into_iter().map(|it| port_name(context.namespace, it)),
    );
    let mut hosts = service.networks.values().flatten().chain([name]);
    if service.entrypoint.is_some() && is_empty(&service.entrypoint) && is_empty(&service.command) {
        Err("its entrypoint is empty, and it has no command")
    } else if hosts.any(|host| ports.contains(&label(host))) {
        Err("one of its names is what this provider calls a published port")
    } else {
        Ok(())
    }
}

/// Takes each service's name, the size of its pod's description, and its replicas.
pub(super) fn check_bytes<'a>(
    pods: impl Iterator<Item = (&'a String, usize, u32)>,
) -> Result<(), String> {
    let mut all = 0;
    for (name, bytes, replicas) in pods {
        all += bytes * replicas as usize;
        if bytes > MAX_POD_BYTES || all > MAX_BYTES_IN_ALL {
            return Err(format!(
                "service `{name}`: commands and the names of variables and files may come to 256 KiB for a replica, and 4 MiB for all"
            ));
        }
    }
    Ok(())
}
