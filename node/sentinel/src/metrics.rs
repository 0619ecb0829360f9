//! Prometheus metrics.

use tenure_meters::{Gauge, IntCounter, Meters};
use tenure_uptime::timing::Took;

/// The sentinel's metrics.
pub struct Metrics {
    pub named: Gauge,
    pub leases: Gauge,
    pub up: IntCounter,
    pub down: IntCounter,
    pub undecided: IntCounter,
    pub included: IntCounter,
    pub failed: IntCounter,
    pub rounds_led: IntCounter,
    pub rounds_missed: IntCounter,
    timed: [IntCounter; 3],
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
        let [rounds_led, rounds_missed] = meters.counters(
            "tenure_sentinel_rounds_total",
            "Rounds that it was drawn to lead, by whether all their timings reached a block",
            ("outcome", ["reported", "missed"]),
        );
        let timed = meters.counters(
            "tenure_sentinel_timed_probes_total",
            "Timed probes, by how they ended",
            ("outcome", ["timed", "failed", "no_route"]),
        );
        let named = meters.unknown("tenure_sentinel_named", "1 if the chain names this sentinel");
        let leases = meters.gauge("tenure_sentinel_leases", "Running leases that it probes");
        Self {
            named,
            leases,
            up,
            down,
            undecided,
            included,
            failed,
            rounds_led,
            rounds_missed,
            timed,
        }
    }

    pub fn timed(&self, took: Took) {
        let [timed, failed, no_route] = &self.timed;
        match took {
            Took::Millis(_) => timed.inc(),
            Took::Failed => failed.inc(),
            Took::NoRoute => no_route.inc(),
        }
    }
}
