//! One lease, between a provider's book and a consumer's journal on real databases.
//!
//! Safety: no interval gets two heartbeats, none whose probe failed is endorsed, nothing that the
//! provider has shown is lost, and the claim answers every challenge. Liveness: the calm's
//! intervals are strong.

use super::{
    net::{Net, Node, EPOCH},
    CONSUMER, PROVIDER, STORM,
};
use crate::{key, zeroes};
use rand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use tenure_consumer::{
    journal::{Journal, Moment},
    Policy,
};
use tenure_provider::book::Book;
use tenure_uptime::{exchange::*, *};

const ID: LeaseId = [1; 32];
const CADENCE: Cadence = Cadence { interval_secs: 4, epoch_intervals: 5, claim_epochs: 5 };
const INTERVALS: u32 = 25;
/// The first interval that begins well after the storm.
const CALM_FROM: u32 = STORM as u32 / 4_000 + 2;

#[derive(Clone)]
pub enum Event {
    Request(Request),
    /// With the signatures that it acknowledges.
    Reply(Box<Reply>, Vec<ConsumerSignature>),
}

struct Consumer {
    journal: Journal,
    next: u32,
    unsent: Vec<ConsumerSignature>,
    probed: Option<(u32, bool)>,
}

pub struct Lease {
    lease: tenure_lease::Lease,
    book: Option<Book>,
    consumer: Option<Consumer>,
    folder: tempfile::TempDir,
    /// Intervals in which a probe failed before anything was signed for them.
    failed: BTreeSet<u32>,
    endorsed: BTreeSet<u32>,
    /// The best that the provider has shown of each interval.
    shown: BTreeMap<u32, Interval>,
}

fn percent(interval: &Interval) -> Option<u32> {
    interval.tier().map(Tier::percent)
}

impl Lease {
    pub fn new(net: &mut Net) -> Self {
        let mut lease: tenure_lease::Lease = zeroes();
        (lease.request.provider, lease.request.heartbeat_key) = (key(7).account(), key(8).public);
        (lease.rules.cadence, lease.start, lease.intervals) = (CADENCE, EPOCH, INTERVALS);
        let (folder, (failed, endorsed, shown)) =
            (tempfile::tempdir().expect("a folder"), Default::default());
        let mut this = Self { lease, book: None, consumer: None, folder, failed, endorsed, shown };
        [PROVIDER, CONSUMER].into_iter().for_each(|node| this.boot(net, node));
        this
    }

    pub fn crash(&mut self, node: Node) {
        self.book.take_if(|_| node == PROVIDER);
        self.consumer.take_if(|_| node == CONSUMER);
    }

    pub fn boot(&mut self, net: &mut Net, node: Node) {
        let folder = self.folder.path().join(node.to_string());
        if node == PROVIDER {
            self.book = Some(Book::open(&folder, key(7)).expect("the book opens"));
            self.tick(net, node);
        } else if node == CONSUMER {
            let journal =
                Journal::open(&folder, key(8), Policy::default()).expect("the journal opens");
            self.consumer = Some(Consumer { journal, next: 0, unsent: Vec::new(), probed: None });
        }
    }

    pub fn tick(&mut self, net: &mut Net, node: Node) {
        if ![PROVIDER, CONSUMER].contains(&node) {
            return;
        }
        let (parties, now) = (self.lease.parties(ID), net.clock(node));
        let sequence = parties.timeline.interval_at(now).filter(|sequence| *sequence < INTERVALS);
        if let Some(book) = self.book.as_ref().filter(|_| node == PROVIDER && sequence.is_some()) {
            // The book alone must refuse a second heartbeat, so it is asked on every tick.
            book.beat(&parties, now, zeroes()).expect("the book signs");
        }
        let Some(consumer) = self.consumer.as_mut().filter(|_| node == CONSUMER) else { return };
        if let Some(sequence) =
            sequence.filter(|new| consumer.probed.is_none_or(|(old, _)| old < *new))
        {
            let passed = net.now > STORM || net.rng.gen_bool(0.8);
            consumer.journal.note_probe(&ID, sequence, passed).expect("the journal writes");
            consumer.probed = Some((sequence, passed));
            self.failed.extend((!passed && !self.endorsed.contains(&sequence)).then_some(sequence));
        }
        let request =
            Request { lease: ID, from: consumer.next, signatures: consumer.unsent.clone() };
        net.send(node, PROVIDER, super::Event::Heartbeats(Event::Request(request)));
    }

    pub fn handle(&mut self, net: &mut Net, event: Event) {
        let parties = self.lease.parties(ID);
        match (event, &self.book, &mut self.consumer) {
            (Event::Request(request), Some(book), _) => {
                let reply = book.exchange(&parties, &request).expect("an honest request is taken");
                for interval in &reply.intervals {
                    let sequence =
                        interval.beat().expect("only served ones are sent").heartbeat.sequence;
                    let before = self.shown.insert(sequence, *interval).unwrap_or(*interval);
                    assert_eq!(before.beat(), interval.beat(), "the provider signed twice");
                    assert!(percent(&before) <= percent(interval), "the provider lost a signature");
                }
                let event = Event::Reply(Box::new(reply), request.signatures);
                net.send(PROVIDER, CONSUMER, super::Event::Heartbeats(event));
            }
            (Event::Reply(reply, taken), _, Some(consumer)) => {
                let Some((_, probe_passes)) = consumer.probed else { return };
                let moment =
                    Moment { now: net.clock(CONSUMER), intervals: INTERVALS, probe_passes };
                let outcome = consumer
                    .journal
                    .receive(&parties, &reply, &moment)
                    .expect("an honest reply is taken");
                consumer.next = consumer.next.max(outcome.next.unwrap_or(0));
                consumer.unsent.retain(|signature| !taken.contains(signature));
                for signature in outcome.signatures {
                    if let ConsumerSignature::Heartbeat(sequence, ..) = signature {
                        assert!(!self.failed.contains(&sequence), "a failed interval is endorsed");
                        self.endorsed.insert(sequence);
                    }
                    if !consumer.unsent.contains(&signature) {
                        consumer.unsent.push(signature);
                    }
                }
            }
            _ => unreachable!("a node that is down gets no events"),
        }
    }

    /// Seals the claim, and challenges all of it.
    pub fn finish(&self) -> ClaimStatement {
        let (book, frame) = self.book.as_ref().zip(self.lease.frame(ID, 0)).expect("all is up");
        let claim =
            book.seal(&self.lease, frame, Default::default()).expect("the book seals").statement;
        let tree = book.tree(frame).expect("the evidence is there");
        for sequence in 0..INTERVALS {
            let opening = tree.open(Target::Interval(sequence)).expect("every interval opens");
            let verdict =
                opening.verify(&self.lease.parties(ID), &frame, &claim.root, claim.counts);
            assert_eq!(
                verdict.map(drop),
                Ok(()),
                "a challenge to interval {sequence} would be lost"
            );
            let shown = self.shown.get(&sequence).and_then(percent);
            assert!(
                percent(&opening.interval) >= shown,
                "interval {sequence} is claimed below what was shown"
            );
            assert!(
                sequence < CALM_FROM || opening.interval.tier() == Some(Tier::Strong),
                "interval {sequence} of the calm is not strong"
            );
        }
        claim
    }
}
