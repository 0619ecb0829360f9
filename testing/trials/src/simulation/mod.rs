//! A hundred nodes in one thread: a minute of faults, and then calm in which all must recover.
//!
//! The state machines are the product's own. What stands around them is a model: the network, the
//! clocks, and blocks that are never executed.

mod attestation;
mod clock;
mod heartbeats;
mod net;

use net::{Net, Node};
use rand::Rng;
use std::ops::Range;
use tenure_hash::Hash;

const NODES: Node = 100;
const TIMEKEEPERS: Range<Node> = 0..5;
const VALIDATORS: Range<Node> = 3..7;
const PROVIDER: Node = 7;
const CONSUMER: Node = 8;
/// These forge proofs of time.
const FORGERS: Range<Node> = 96..NODES;

const TICK: u64 = 500;
const STORM: u64 = 60_000;
const END: u64 = STORM + 45_000;

#[derive(Clone)]
enum Event {
    Tick,
    Crash,
    Restart,
    /// Splits the network anew, or heals it.
    Partition(bool),
    Clock(clock::Event),
    Attestation(attestation::Event),
    Heartbeats(heartbeats::Event),
}

/// What a run came to.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    /// Covers every delivery, and the final state.
    pub trace: Hash,
    pub blocks: u32,
    pub reorgs: u32,
    pub bans: u32,
    pub failed_gatherings: u32,
    pub intervals: tenure_uptime::Counts,
}

fn plan_faults(net: &mut Net) {
    for node in 0..NODES {
        let phase = net.rng.gen_range(0..TICK);
        net.after(phase, node, Event::Tick);
    }
    for crash in 0..20 {
        // Half of them hit a node with a role.
        let node = net.rng.gen_range(0..if crash % 2 == 0 { CONSUMER + 1 } else { NODES });
        let (at, away) = (net.rng.gen_range(0..STORM), net.rng.gen_range(1..15_000));
        net.after(at, node, Event::Crash);
        net.after(STORM.min(at + away), node, Event::Restart);
    }
    for _ in 0..2 {
        let (at, length) = (net.rng.gen_range(0..STORM), net.rng.gen_range(1..40_000));
        net.after(at, 0, Event::Partition(true));
        net.after(STORM.min(at + length), 0, Event::Partition(false));
    }
}

/// Runs one seed, and panics if an invariant breaks.
pub fn run(seed: u64) -> Outcome {
    let net = &mut Net::new(seed);
    plan_faults(net);
    let mut clock = clock::Clock::new(net);
    let mut attestation = attestation::Gatherings::new();
    let mut heartbeats = heartbeats::Lease::new(net);
    while let Some((from, node, event)) = net.next(END) {
        match event {
            Event::Partition(split) => net.partition(split),
            Event::Crash if net.crash(node) => {
                clock.crash(net, node);
                attestation.crash(node);
                heartbeats.crash(node);
            }
            Event::Restart if net.restart(node) => {
                clock.boot(net, node);
                heartbeats.boot(net, node);
            }
            Event::Crash | Event::Restart => {}
            Event::Tick => {
                net.after(TICK, node, Event::Tick);
                if net.is_up(node) {
                    clock.tick(net, node);
                    attestation.tick(net, node);
                    heartbeats.tick(net, node);
                }
            }
            _ if !net.is_up(node) => {}
            Event::Clock(event) => clock.handle(net, from, node, event),
            Event::Attestation(event) => attestation.handle(net, from, node, event),
            Event::Heartbeats(event) => heartbeats.handle(net, event),
        }
    }
    let (blocks, intervals) = (clock.finish(), heartbeats.finish());
    Outcome {
        trace: tenure_hash::tagged("trace", (net.trace, blocks, intervals.root)),
        blocks,
        reorgs: clock.reorgs,
        bans: clock.bans,
        failed_gatherings: attestation.finish(),
        intervals: intervals.counts,
    }
}
