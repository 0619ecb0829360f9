//! Prometheus metrics.

use tenure_meters::{Counter, Histogram, IntCounter, IntGauge, Meters};

/// The metrics of the clock and of the author.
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
    pub blocks_early: IntCounter,
    pub blocks_sealed: IntCounter,
    pub blocks_failed: IntCounter,
    pub bans: IntCounter,
}

impl Metrics {
    pub fn new(meters: Meters) -> Self {
        let [gossip_proofs_verified, block_proofs_verified] = meters.counters(
            "tenure_pot_proofs_verified_total",
            "Slots whose AES work was checked",
            ("source", ["gossip", "block"]),
        );
        let [blocks_checked, blocks_skipped] = meters.counters(
            "tenure_pot_blocks_total",
            "Blocks by whether sampling checked them",
            ("outcome", ["checked", "skipped"]),
        );
        let [blocks_sealed, blocks_failed] = meters.counters(
            "tenure_authoring_blocks_total",
            "This validator's turns, by whether it made a block",
            ("outcome", ["sealed", "failed"]),
        );
        let buckets = [0.01, 0.1, 0.25, 0.5, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 4.0];
        Self {
            slot: meters.int_gauge("tenure_pot_slot", "The newest slot whose proof this node has"),
            lag: meters.int_gauge(
                "tenure_pot_lag_slots",
                "Proven slots that the best block does not carry",
            ),
            slot_seconds: meters.histogram(
                "tenure_pot_slot_seconds",
                "Time to prove a slot",
                &buckets,
            ),
            gossip_proofs_verified,
            block_proofs_verified,
            block_verify_seconds: meters.seconds(
                "tenure_pot_verify_seconds_total",
                "Time that block import has spent in the AES kernel",
            ),
            proofs_skipped: meters
                .counter("tenure_pot_proofs_skipped_total", "Slots that sampling left unchecked"),
            blocks_checked,
            blocks_skipped,
            blocks_early: meters.counter(
                "tenure_clock_early_blocks_total",
                "Blocks put off or refused for a timestamp too far ahead of this machine's clock",
            ),
            blocks_sealed,
            blocks_failed,
            bans: meters.counter(
                "tenure_pot_bans_total",
                "Peers banned for false proofs, malformed messages or floods",
            ),
        }
    }
}
