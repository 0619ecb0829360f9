//! Time, the network and each host's clock.

use super::{Event, NODES, STORM};
use rand::{rngs::StdRng, Rng, SeedableRng};
use std::collections::BTreeMap;
use tenure_attestation::{Nanos, SECOND};

pub type Node = usize;

/// The true time at which a run begins.
pub const EPOCH: Nanos = 1_800_000_000 * SECOND;
/// No honest clock is further than this from the true time.
pub const MAX_ERROR: Nanos = 3 * SECOND / 2;

struct Host {
    up: bool,
    side: bool,
    /// How far its clock starts from the true time, and how much it gains in a million.
    offset: Nanos,
    drift: Nanos,
}

pub struct Net {
    /// Milliseconds since the run began.
    pub now: u64,
    pub rng: StdRng,
    pub trace: u64,
    queue: BTreeMap<(u64, u64), (Node, Node, Event)>,
    serial: u64,
    hosts: Vec<Host>,
    loss: f64,
    duplication: f64,
    max_delay: u64,
}

fn offset(rng: &mut StdRng) -> Nanos {
    rng.gen_range(-SECOND..=SECOND)
}

impl Net {
    pub fn new(seed: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let host = |_| Host {
            up: true,
            side: false,
            offset: offset(&mut rng),
            drift: rng.gen_range(-4_000..=4_000),
        };
        Self {
            hosts: (0..NODES).map(host).collect(),
            loss: rng.gen_range(0.0..0.4),
            duplication: rng.gen_range(0.0..0.3),
            max_delay: rng.gen_range(20..2_000),
            rng,
            now: 0,
            trace: 0,
            queue: BTreeMap::new(),
            serial: 0,
        }
    }

    pub fn true_time(&self) -> Nanos {
        EPOCH + self.now as Nanos * 1_000_000
    }

    pub fn clock(&self, node: Node) -> Nanos {
        self.true_time() + self.hosts[node].offset + self.hosts[node].drift * self.now as Nanos
    }

    pub fn is_up(&self, node: Node) -> bool {
        self.hosts[node].up
    }

    /// Returns whether it was up.
    pub fn crash(&mut self, node: Node) -> bool {
        std::mem::replace(&mut self.hosts[node].up, false)
    }

    /// Returns whether it was down. Its clock steps, backwards as likely as forwards.
    pub fn restart(&mut self, node: Node) -> bool {
        self.hosts[node].offset = offset(&mut self.rng);
        !std::mem::replace(&mut self.hosts[node].up, true)
    }

    pub fn partition(&mut self, split: bool) {
        self.hosts.iter_mut().for_each(|host| host.side = split && self.rng.gen());
    }

    fn enqueue(&mut self, delay: u64, from: Node, to: Node, event: Event) {
        self.serial += 1;
        self.queue.insert((self.now + delay, self.serial), (from, to, event));
    }

    /// A node's own timer.
    pub fn after(&mut self, delay: u64, node: Node, event: Event) {
        self.enqueue(delay, node, node, event);
    }

    pub fn send(&mut self, from: Node, to: Node, event: Event) {
        let stormy = self.now < STORM;
        if self.hosts[from].side != self.hosts[to].side || (stormy && self.rng.gen_bool(self.loss))
        {
            return;
        }
        let twice = stormy && self.rng.gen_bool(self.duplication);
        for event in std::iter::repeat_n(event, 1 + usize::from(twice)) {
            let delay = self.rng.gen_range(1..if stormy { self.max_delay } else { 50 });
            self.enqueue(delay, from, to, event);
        }
    }

    /// The next event before `end`, with its sender and its receiver.
    pub fn next(&mut self, end: u64) -> Option<(Node, Node, Event)> {
        let ((time, serial), next) = self.queue.pop_first().filter(|((time, _), _)| *time < end)?;
        self.now = time;
        for part in [time, serial, next.1 as u64] {
            self.trace = (self.trace ^ part).wrapping_mul(0x100_0000_01b3);
        }
        Some(next)
    }
}
