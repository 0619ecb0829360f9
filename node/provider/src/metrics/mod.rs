//! The provider's series for Prometheus. Each exists from the start, and none names a lease.

mod misses;

pub use misses::Misses;

use crate::snapshot::Snapshot;
use parking_lot::Mutex;
use std::{collections::HashMap, time::Instant};
use tenure_attestation::{Nanos, SECOND};
use tenure_lease::{Balance, LeaseId, Resources, Status, MICRO};
use tenure_meters::{Gauge, IntCounter, Meters};
use tenure_report::{Counts, Daemon};

/// Why a request was declined, as far as an operator would act differently.
#[derive(Clone, Copy)]
pub enum Declined {
    Funds,
    Driver,
    Other,
}

pub struct Metrics {
    signed: IntCounter,
    missed: IntCounter,
    /// Done, and failed.
    transactions: [IntCounter; 2],
    /// In the order of [`Declined`].
    declines: [IntCounter; 3],
    leases: [Gauge; 3],
    xe: Gauge,
    xusd: Gauge,
    capacity: [Gauge; 3],
    used: [Gauge; 3],
    workloads_down: Gauge,
    signing: Gauge,
    offer_open: Gauge,
    draining: Gauge,
    reload_failed: Gauge,
    reserve: Gauge,
    staked: Gauge,
    certificate_left: Gauge,
    claims_overdue: Gauge,
    challenges: Gauge,
    challenge_age: Gauge,
    misses: Mutex<Misses>,
    /// When each answer that is owed was first seen, by its lease and its last block.
    owed: Mutex<HashMap<(LeaseId, u32), Instant>>,
}

fn tokens(amount: Balance) -> f64 {
    amount as f64 / MICRO as f64
}

fn secs(time: Nanos) -> f64 {
    time as f64 / SECOND as f64
}

fn set_all(gauges: &[Gauge; 3], values: [f64; 3]) {
    gauges.iter().zip(values).for_each(|(gauge, value)| gauge.set(value));
}

fn sizes(Resources { vcpus, memory_gib, disk_gib }: Resources) -> [f64; 3] {
    [u64::from(vcpus), u64::from(memory_gib) << 30, u64::from(disk_gib) << 30].map(|it| it as f64)
}

impl Metrics {
    pub fn new(meters: Meters) -> Self {
        let name = |end: &str| format!("tenure_provider_{end}");
        let gauge = |end, help| meters.gauge(&name(end), help);
        let unknown = |end, help| meters.unknown(&name(end), help);
        let resources = ("resource", ["vcpus", "memory_bytes", "disk_bytes"]);
        let [signed, missed] = meters.counters(
            &name("intervals_total"),
            "The intervals of its leases",
            ("outcome", ["signed", "missed"]),
        );
        let [xe, xusd] =
            meters.gauges(&name("balance"), "Its free tokens", ("token", ["xe", "xusd"]));
        Self {
            transactions: meters.counters(
                &name("steps_total"),
                "Its transactions",
                ("outcome", ["done", "failed"]),
            ),
            declines: meters.counters(
                &name("declines_total"),
                "The requests that it has declined",
                ("reason", ["funds", "driver", "other"]),
            ),
            leases: meters.gauges(
                &name("leases"),
                "Its leases that are not closed",
                ("state", ["requested", "running", "ended"]),
            ),
            capacity: meters.gauges(&name("capacity"), "What it offers", resources),
            used: meters.gauges(&name("used"), "What its leases take", resources),
            workloads_down: gauge("workloads_down", "Running leases whose workload is not up"),
            signing: unknown("signing", "0 while it refuses to sign"),
            offer_open: unknown("offer_open", "1 if its offer is on chain and open"),
            draining: gauge("draining", "1 if its operator drains it, or has closed its offer"),
            reload_failed: gauge("reload_failed", "1 while the last reload stands refused"),
            reserve: unknown("reserve_xe", "The XE that its leases need"),
            staked: unknown("staked_xusd", "The stake that is held for its leases"),
            certificate_left: unknown("certificate_seconds_left", "Until its certificate expires"),
            claims_overdue: gauge("claims_overdue_seconds", "Since its oldest open claim fell due"),
            challenges: gauge("challenges_open", "The answers that it owes"),
            challenge_age: gauge("challenge_age_seconds", "Since it saw the oldest of those"),
            misses: Mutex::default(),
            owed: Mutex::default(),
            signed,
            missed,
            xe,
            xusd,
        }
    }

    pub fn note_transaction(&self, done: bool) {
        self.transactions[usize::from(!done)].inc();
    }

    pub fn note_decline(&self, reason: Declined) {
        self.declines[reason as usize].inc();
    }

    pub fn note_signed(&self, id: LeaseId, sequence: u32) {
        self.missed.inc_by(self.misses.lock().signed(id, sequence).into());
        self.signed.inc();
    }

    pub fn show_daemon(&self, daemon: &Daemon, signing: bool) {
        self.workloads_down.set(daemon.workloads_down.len() as f64);
        self.signing.set(u8::from(signing).into());
        self.draining.set(u8::from(!daemon.open || daemon.draining.is_some()).into());
        self.reload_failed.set(u8::from(daemon.reload_fault.is_some()).into());
    }

    /// `last_beat` is the newest interval of a lease that is in the book.
    pub fn show_intervals(
        &self,
        chain: &Snapshot,
        now: Nanos,
        last_beat: impl Fn(&LeaseId) -> Option<u32>,
    ) {
        let mut misses = self.misses.lock();
        misses.retain(|id| chain.leases.contains_key(id));
        for (id, entry) in &chain.leases {
            if let Some(lease) = entry.best.as_ref().filter(|it| it.status == Status::Active) {
                self.missed.inc_by(misses.passed(*id, lease, now, last_beat(id)).into());
            }
        }
    }

    pub fn show_chain(&self, chain: &Snapshot) {
        let (now, listing) = (chain.best_time, chain.listing.as_ref());
        let leases = || chain.leases.iter().filter_map(|(id, it)| Some((id, it.best.as_ref()?)));
        let Counts { requested, running, ended } = Counts::of(leases().map(|it| it.1), now);
        set_all(&self.leases, [requested, running, ended].map(|count| count as f64));
        self.xe.set(tokens(chain.purse.xe));
        self.xusd.set(tokens(chain.purse.xusd));
        self.reserve.set(tokens(chain.purse.reserve));
        self.staked.set(leases().fold(0.0, |sum, (_, lease)| sum + tokens(lease.ledger.stake)));
        self.offer_open.set(u8::from(listing.is_some_and(|it| it.open)).into());
        set_all(&self.capacity, sizes(listing.map(|it| it.offer.capacity).unwrap_or_default()));
        set_all(&self.used, sizes(listing.map(|it| it.used).unwrap_or_default()));
        self.certificate_left
            .set(chain.certified_until.map_or(0.0, |end| secs(end.saturating_sub(now))));

        // In a reprieve the last claim is held back on purpose.
        let is_held = |id: &LeaseId| chain.prospects.get(id).is_some_and(|it| it.reprieved);
        let due = leases().filter(|(id, lease)| lease.status == Status::Active && !is_held(id));
        let overdue =
            due.map(|(_, lease)| now.saturating_sub(lease.next_due())).fold(0, Nanos::max);
        self.claims_overdue.set(secs(overdue));
        self.show_answers(chain);
    }

    fn show_answers(&self, chain: &Snapshot) {
        let all = Vec::from_iter(chain.leases.iter().flat_map(|(id, entry)| {
            let deadlines = entry.disputes.iter().flat_map(|(_, dispute)| {
                let reviews = dispute.reviews.iter().filter_map(|review| review.deadline);
                dispute.challenges.iter().map(|challenge| challenge.deadline).chain(reviews)
            });
            deadlines.map(|deadline| (*id, deadline))
        }));
        self.challenges.set(all.len() as f64);
        let mut owed = self.owed.lock();
        let since = |key| (key, owed.get(&key).copied().unwrap_or_else(Instant::now));
        *owed = all.into_iter().map(since).collect();
        self.challenge_age.set(owed.values().min().map_or(0.0, |it| it.elapsed().as_secs_f64()));
    }
}
