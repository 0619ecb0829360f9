//! Kubernetes' way of writing amounts, such as `250m` and `2Gi`.

use k8s_openapi::apimachinery::pkg::api::resource::Quantity;
use std::collections::BTreeMap;
use tenure_manifest::Size;

const BINARY: [&str; 6] = ["Ki", "Mi", "Gi", "Ti", "Pi", "Ei"];
const DECIMAL: [&str; 10] = ["n", "u", "m", "", "k", "M", "G", "T", "P", "E"];

/// The API gives none that is not well formed.
pub(super) fn number(Quantity(text): &Quantity) -> f64 {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let place = |units: &[&str]| units.iter().position(|unit| *unit == &text[digits.len()..]);
    let unit = match (place(&BINARY), place(&DECIMAL)) {
        (Some(place), _) => 1024f64.powi(place as i32 + 1),
        (_, Some(place)) => 1000f64.powi(place as i32 - 3),
        _ => 0.0,
    };
    digits.parse().unwrap_or(0.0) * unit
}

pub fn mebibytes(bytes: &Quantity) -> u64 {
    (number(bytes) / f64::from(1 << 20)).round() as u64
}

pub fn size(resources: Option<&BTreeMap<String, Quantity>>) -> Size {
    let get = |name| resources.and_then(|all| all.get(name));
    Size {
        cpu_millis: get("cpu").map_or(0, |cpus| (number(cpus) * 1e3).round() as u64),
        memory_mib: get("memory").map_or(0, mebibytes),
        disk_mib: get("ephemeral-storage").map_or(0, mebibytes),
    }
}
