//! Prometheus metrics.

use tenure_meters::{Gauge, IntCounter, Meters};

/// The sentinel's metrics.
pub struct Metrics {
    pub named: Gauge,
    pub leases: Gauge,
    pub up: IntCounter,
    pub down: IntCounter,
    pub undecided: IntCounter,
    pub included: IntCounter,
    pub failed: IntCounter,
}

impl Metrics {
    pub fn new(meters: Meters) -> Self {
        let [up, down, undecided] = meters.counters(
            "tenure_sentinel_probes_total",
            "Probes, by what they found",
            ("finding", ["up", "down", "undecided"]),
        );
        let [included, failed] = meters.counters(
            "tenure_sentinel_reports_total",
            "Reports, by whether they reached a block",
            ("outcome", ["included", "failed"]),
        );
        let named = meters.unknown("tenure_sentinel_named", "1 if the chain names this sentinel");
        let leases = meters.gauge("tenure_sentinel_leases", "Running leases that it probes");
        Self { named, leases, up, down, undecided, included, failed }
    }
}
