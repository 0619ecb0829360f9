//! The provider gathers attestations, from timekeepers of whom one lies.
//!
//! Safety: a quorum is one that the chain accepts, and both of its medians are true to within the
//! honest clocks' error. Liveness: in the calm, every gathering succeeds.

use super::{
    net::{Net, Node, MAX_ERROR},
    PROVIDER, STORM, TIMEKEEPERS,
};
use crate::{key, sign};
use rand::Rng;
use tenure_attestation::{payload, Attestation, Nanos, TimekeeperSet, SECOND};
use tenure_client::Key;
use tenure_hash::Hash;
use tenure_timestamps::Collector;

const LIAR: Node = 0;
/// A lie is gross, or just small enough to pass for agreement.
const LIES: [Nanos; 4] = [-540 * SECOND, -3 * SECOND, 3 * SECOND, 540 * SECOND];
const GATHERING: u64 = 5_000;

#[derive(Clone)]
pub enum Event {
    Ask(Hash),
    Answer(Attestation),
}

struct Gathering {
    identifier: Hash,
    collector: Collector,
    began: (u64, Nanos),
}

pub struct Gatherings {
    keys: Vec<Key>,
    set: TimekeeperSet,
    open: Option<Gathering>,
    failures: u32,
    in_calm: u32,
}

impl Gatherings {
    pub fn new() -> Self {
        let keys = Vec::from_iter(TIMEKEEPERS.map(|node| key(node as u8)));
        let set = TimekeeperSet::new(keys.iter().map(|key| key.public).collect(), 3);
        Self { keys, set: set.expect("3 of 5 is a majority"), open: None, failures: 0, in_calm: 0 }
    }

    pub fn crash(&mut self, node: Node) {
        self.open.take_if(|_| node == PROVIDER);
    }

    pub fn tick(&mut self, net: &mut Net, node: Node) {
        if node != PROVIDER {
            return;
        }
        if let Some(ended) = self.open.take_if(|open| net.now >= open.began.0 + GATHERING) {
            self.judge(net, ended);
        }
        if self.open.is_none() {
            let (identifier, began) = (net.rng.gen(), (net.now, net.true_time()));
            let collector = Collector::new(self.set.clone(), identifier);
            self.open = Some(Gathering { identifier, collector, began });
            for to in TIMEKEEPERS {
                net.send(node, to, super::Event::Attestation(Event::Ask(identifier)));
            }
        }
    }

    pub fn handle(&mut self, net: &mut Net, from: Node, node: Node, event: Event) {
        match event {
            Event::Ask(identifier) => {
                let lie = if node == LIAR { LIES[net.rng.gen_range(0..LIES.len())] } else { 0 };
                let (key, timestamp) = (&self.keys[node], net.clock(node) + lie);
                let signature = sign(key, &payload(&identifier, timestamp));
                let answer = Attestation { public_key: key.public, timestamp, signature };
                net.send(node, from, super::Event::Attestation(Event::Answer(answer)));
            }
            // It may be a late answer to an earlier gathering.
            Event::Answer(answer) => {
                self.open.iter_mut().for_each(|open| open.collector.offer(&[answer]))
            }
        }
    }

    fn judge(&mut self, net: &Net, Gathering { identifier, collector, began }: Gathering) {
        let (calm, now) = (began.0 > STORM, net.true_time());
        let Some(answers) = collector.agreeing() else {
            assert!(!calm, "no quorum in the calm: {}", collector.failure(TIMEKEEPERS.len()));
            return self.failures += 1;
        };
        let quorum = self.set.quorum(&identifier, &answers, now).expect("the chain takes a quorum");
        let honest = began.1 - MAX_ERROR..=now + MAX_ERROR;
        assert!(
            honest.contains(&quorum.lower) && honest.contains(&quorum.upper),
            "a liar moved a median"
        );
        self.in_calm += u32::from(calm);
    }

    /// Returns how many gatherings the storm spoiled.
    pub fn finish(&self) -> u32 {
        assert!(self.in_calm > 0, "nothing was gathered in the calm");
        self.failures
    }
}
