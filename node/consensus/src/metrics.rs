//! Prometheus metrics.

use substrate_prometheus_endpoint::{
    prometheus::{core::Collector, Counter, IntCounter, IntCounterVec, IntGauge},
    Histogram, HistogramOpts, Opts, PrometheusError, Registry,
};

/// The clock's metrics.
#[derive(Clone)]
pub struct Metrics {
    pub slot: IntGauge,
    pub lag: IntGauge,
    pub slot_seconds: Histogram,
    pub gossip_proofs_verified: IntCounter,
    pub block_proofs_verified: IntCounter,
    pub block_verify_seconds: Counter,
    pub proofs_skipped: IntCounter,
    pub blocks_checked: IntCounter,
    pub blocks_skipped: IntCounter,
    pub bans: IntCounter,
}

impl Metrics {
    /// Makes the metrics, and registers them if the node serves any.
    pub fn new(registry: Option<&Registry>) -> Result<Self, PrometheusError> {
        fn add<M: Collector + Clone + 'static>(
            to: Option<&Registry>,
            metric: M,
        ) -> Result<M, PrometheusError> {
            to.map(|registry| registry.register(Box::new(metric.clone()))).transpose()?;
            Ok(metric)
        }
        let gauge = |name, help| add(registry, IntGauge::new(name, help)?);
        let counter = |name, help| add(registry, IntCounter::new(name, help)?);
        let labelled =
            |name, help, label| add(registry, IntCounterVec::new(Opts::new(name, help), &[label])?);
        let verified = labelled(
            "tenure_pot_proofs_verified_total",
            "Slots whose AES work was checked",
            "source",
        )?;
        let blocks = labelled(
            "tenure_pot_blocks_total",
            "Blocks by whether sampling checked them",
            "outcome",
        )?;
        let buckets = vec![0.01, 0.1, 0.25, 0.5, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 4.0];
        let seconds =
            HistogramOpts::new("tenure_pot_slot_seconds", "Time to prove a slot").buckets(buckets);
        Ok(Self {
            slot: gauge("tenure_pot_slot", "The newest slot whose proof this node has")?,
            lag: gauge("tenure_pot_lag_slots", "Proven slots that the best block does not carry")?,
            slot_seconds: add(registry, Histogram::with_opts(seconds)?)?,
            gossip_proofs_verified: verified.with_label_values(&["gossip"]),
            block_proofs_verified: verified.with_label_values(&["block"]),
            block_verify_seconds: add(
                registry,
                Counter::new(
                    "tenure_pot_verify_seconds_total",
                    "Time that block import has spent in the AES kernel",
                )?,
            )?,
            proofs_skipped: counter(
                "tenure_pot_proofs_skipped_total",
                "Slots that sampling left unchecked",
            )?,
            blocks_checked: blocks.with_label_values(&["checked"]),
            blocks_skipped: blocks.with_label_values(&["skipped"]),
            bans: counter(
                "tenure_pot_bans_total",
                "Peers banned for false proofs, malformed messages or floods",
            )?,
        })
    }
}
