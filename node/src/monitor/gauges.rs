//! The metrics of the node as a whole.

use tenure_meters::{Gauge, IntCounter, Meters};

pub struct Gauges {
    pub ready: Gauge,
    /// Of the best block and of the final one.
    pub heights: [Gauge; 2],
    pub timestamps: [Gauge; 2],
    pub peers: Gauge,
    pub syncing: Gauge,
    pub slot_seconds: Gauge,
    pub validators: Gauge,
    pub heard: Gauge,
    pub in_set: Gauge,
    pub voting: Gauge,
    pub offset: Gauge,
    pub steps: IntCounter,
    pub disk_free: Gauge,
    pub disk_size: Gauge,
}

impl Gauges {
    pub fn new(meters: Meters) -> Self {
        let blocks = ("block", ["best", "finalized"]);
        let gauge = |name, help| meters.unknown(name, help);
        Self {
            ready: meters.gauge("tenure_ready", "1 if /health/ready answers 200"),
            heights: meters.gauges("tenure_chain_height", "A block's number", blocks),
            timestamps: meters.gauges(
                "tenure_chain_block_timestamp_seconds",
                "A block's time",
                blocks,
            ),
            peers: gauge("tenure_chain_peers", "Peers that the node syncs with"),
            syncing: gauge("tenure_chain_syncing", "1 while the node is far behind"),
            slot_seconds: gauge("tenure_chain_slot_seconds", "How long a slot is meant to take"),
            validators: gauge("tenure_chain_validators", "Validators in the present set"),
            heard: gauge("tenure_chain_validators_heard", "Validators that have voted lately"),
            in_set: gauge("tenure_authoring_in_set", "1 if the node holds a validator's key"),
            voting: gauge("tenure_authoring_voting", "1 if the node has voted lately"),
            offset: gauge(
                "tenure_clock_offset_seconds",
                "How far this machine's clock is ahead of the timekeepers",
            ),
            steps: meters.counter("tenure_clock_steps_total", "Jumps of this machine's clock"),
            disk_free: gauge("tenure_disk_free_bytes", "Room that is left beside the database"),
            disk_size: gauge("tenure_disk_size_bytes", "The size of the database's file system"),
        }
    }
}
