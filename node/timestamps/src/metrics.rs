//! Prometheus metrics.

use tenure_meters::{Gauge, IntCounter, Meters};

/// The exchange's metrics.
pub struct Metrics {
    pub keys: Gauge,
    pub trusted: Gauge,
    pub needed: Gauge,
    pub agreeing: Gauge,
    pub signed: IntCounter,
    pub limited: IntCounter,
    pub quorums: IntCounter,
    pub failures: IntCounter,
}

impl Metrics {
    pub fn new(meters: Meters) -> Self {
        let [trusted, needed, agreeing] = meters.gauges(
            "tenure_attestation_timekeepers",
            "Timekeepers at the last survey",
            ("state", ["trusted", "needed", "agreeing"]),
        );
        let [signed, limited] = meters.counters(
            "tenure_attestation_requests_total",
            "Requests that this timekeeper signed, or turned away for their rate",
            ("outcome", ["signed", "limited"]),
        );
        let [quorums, failures] = meters.counters(
            "tenure_attestation_gatherings_total",
            "This node's attempts to gather a quorum",
            ("outcome", ["quorum", "failed"]),
        );
        let keys = meters.unknown("tenure_attestation_keys", "Trusted keys that this node holds");
        Self { keys, trusted, needed, agreeing, signed, limited, quorums, failures }
    }

    pub(crate) fn count_request(&self, is_signed: bool) {
        let counter = if is_signed { &self.signed } else { &self.limited };
        counter.inc();
    }

    pub(crate) fn count_gathering<T, E>(&self, outcome: Result<T, E>) -> Result<T, E> {
        outcome.inspect(|_| self.quorums.inc()).inspect_err(|_| self.failures.inc())
    }
}
