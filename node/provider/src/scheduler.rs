//! Running each due step once at a time, with a pause before it is tried again.

use crate::{
    book::Page,
    offer::Stance,
    plan::{self, Facts, Step},
    snapshot::{Entry, Snapshot},
    steps::Steps,
    twin::Clearance,
    Error, LOG,
};
use itertools::{EitherOrBoth::*, Itertools};
use rand::seq::SliceRandom;
use std::{
    collections::{HashMap, HashSet},
    mem::discriminant,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attestation::Nanos;
use tenure_gather::GatherError;
use tenure_input::to_hex;
use tenure_lease::LeaseId;
use tokio::{sync::watch, task::JoinSet};

const TICK: Duration = Duration::from_millis(100);
/// Every lease is planned in each tick, so with thousands of them a tick is longer.
const TICK_FOR_EACH_LEASE: Duration = Duration::from_micros(50);
const LONGEST_TICK: Duration = Duration::from_millis(500);
/// Long enough for the snapshot to show what a step did.
const PAUSE: Duration = Duration::from_secs(3);
/// A workload gets one health check for each interval, however long that is.
const NO_SECOND_CHANCE: Duration = Duration::from_secs(3_600);
const BETWEEN_ALARMS: Duration = Duration::from_secs(60);
/// A call that fails in a block costs its fee, so the pause doubles each time, this often at most.
const MOST_DOUBLINGS: u32 = 8;

pub async fn run(steps: &Arc<Steps>, cleared: watch::Receiver<Option<Clearance>>) {
    let mut tasks = JoinSet::new();
    // Each step that is running, or is paused until some time.
    let mut busy: HashMap<(LeaseId, Step), Option<Instant>> = HashMap::new();
    let mut running = HashMap::<_, usize>::new();
    let mut failures = HashMap::<(LeaseId, Step), u32>::new();
    // A moment and not a time, so that it moves with a correction of the clock.
    let mut sole_since = None;
    let mut has_counted = false;
    let mut stance = Stance::Admit(steps.orders.settings().offer.capacity);
    let mut rest = TICK;
    loop {
        tokio::time::sleep(std::mem::replace(&mut rest, TICK)).await;
        while let Some(ended) = tasks.try_join_next() {
            // A step that has panicked could never run again, so the node stops instead.
            let (id, step, outcome) =
                ended.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()));
            match &outcome {
                Err(Error::Evidence(error)) if error.is_fatal() => {
                    return log::error!(target: LOG, "Stopping, since {error}");
                }
                _ => {}
            }
            let mut times = 1;
            if let Err(Error::Chain(tenure_client::Error::Failed { .. })) = outcome {
                let count = failures.entry((id, step)).or_default();
                (times, *count) = (1 << *count, MOST_DOUBLINGS.min(*count + 1));
            }
            busy.insert((id, step), Some(Instant::now() + pause_after(id, step, outcome) * times));
            running.entry(discriminant(&step)).and_modify(|count| *count -= 1);
        }
        let tick = Instant::now();
        busy.retain(|_, until| until.is_none_or(|until| until > tick));

        let before = std::mem::replace(&mut stance, steps.workloads.stance());
        if discriminant(&before) != discriminant(&stance) {
            announce(&stance);
        }

        let snapshot = steps.view.newest();
        let clear = |chain: &Arc<Snapshot>| {
            cleared.borrow().as_ref().is_some_and(|clear| clear.covers(chain))
        };
        let Some(chain) = snapshot.filter(clear) else {
            sole_since = None;
            continue;
        };
        let ours = chain.endpoint() == Some(&steps.orders.settings().offer.endpoint);
        sole_since = ours.then(|| sole_since.unwrap_or(tick));
        let clock = steps.view.clock;
        if !clock.is_sure() {
            continue;
        }
        // Before the first heartbeat hides for how long the provider was down.
        if !std::mem::replace(&mut has_counted, true) {
            steps.count_misses(&chain);
        }
        let borne_out = clock.borne_out(chain.best_time);
        let now = borne_out.unwrap_or_else(|| clock.own());
        let mut due = due(steps, &chain, &stance, now, sole_since.map(|since| clock.at(since)));
        if borne_out.is_none() {
            // Either time may be the wrong one. Claims and answers go on, as the chain dates those.
            due.retain(|(_, step)| !matches!(step, Step::Beat(_) | Step::AttestEpoch(_)));
        }
        if !failures.is_empty() {
            let due = HashSet::<_>::from_iter(&due);
            failures.retain(|task, _| due.contains(task));
        }
        due.retain(|task| !busy.contains_key(task));
        // Steps that keep failing must not starve those behind them.
        due.shuffle(&mut rand::thread_rng());
        let leases = u32::try_from(chain.leases.len()).unwrap_or(u32::MAX);
        rest = TICK_FOR_EACH_LEASE.saturating_mul(leases).clamp(TICK, LONGEST_TICK);
        for (id, step) in due {
            let count = running.entry(discriminant(&step)).or_default();
            if *count >= step.at_once() {
                // A backlog is worked off at full speed.
                rest = TICK;
            } else if busy.insert((id, step), None).is_none() {
                *count += 1;
                let (steps, chain) = (steps.clone(), chain.clone());
                tasks.spawn(async move { (id, step, steps.take(id, step, &chain, now).await) });
            }
        }
    }
}

fn announce(stance: &Stance) {
    match stance {
        Stance::Admit(_) => log::info!(target: LOG, "The workload driver is ready for leases"),
        Stance::Decline(reason) => log::warn!(target: LOG, "Offering nothing, since {reason}"),
        Stance::Wait(reason) => log::info!(target: LOG, "Requests wait for the driver: {reason}"),
    }
}

fn due(
    steps: &Steps,
    chain: &Snapshot,
    stance: &Stance,
    now: Nanos,
    sole_since: Option<Nanos>,
) -> Vec<(LeaseId, Step)> {
    let mut due = Vec::from_iter(
        (!steps.listing(chain).is_published()).then_some((LeaseId::default(), Step::Publish)),
    );
    let Some(sole_since) = sole_since else { return due };

    let delivered = steps.workloads.inbox.leases();
    let over = |id: &&LeaseId| chain.leases.get(*id).is_none_or(|entry| entry.is_over());
    due.extend(delivered.keys().filter(over).map(|id| (*id, Step::Discard)));
    let disks = steps.book.disks();
    let is_delivered = |id: &LeaseId| delivered.contains_key(id);
    let wiped = disks.iter().filter(|kept| plan::should_wipe(*kept, chain, is_delivered, now));
    due.extend(wiped.map(|(id, _)| (*id, Step::Wipe)));
    drop(disks);

    let (pages, healthy) = (steps.book.pages(), steps.workloads.healthy.lock());
    let (no_entry, no_page) = (Entry::default(), Page::default());
    let settings = steps.orders.settings();
    // Both maps are in order of id, and this runs for every lease on every tick.
    for pair in chain.leases.iter().merge_join_by(pages.iter(), |a, b| a.0.cmp(b.0)) {
        let (id, entry, page) = match pair {
            Both((id, entry), (_, page)) => (*id, &**entry, page),
            Left((id, entry)) => (*id, &**entry, &no_page),
            Right((id, page)) => (*id, &no_entry, page),
        };
        let healthy = healthy.contains(&id);
        let awaits_delivery = entry.private.is_some()
            && settings.takes_delivery(entry.is_deployment)
            && !is_delivered(&id);
        let facts = Facts {
            id,
            chain,
            entry,
            page,
            now,
            sole_since,
            healthy,
            must_wait: awaits_delivery || matches!(stance, Stance::Wait(_)),
            leave_when_contested: settings.leave_when_contested,
            leave_when_underpaid: settings.leave_when_underpaid,
        };
        due.extend(facts.plan().into_iter().map(|step| (id, step)));
    }
    due
}

fn pause_after(id: LeaseId, step: Step, outcome: Result<(), Error>) -> Duration {
    let error = match (step, outcome) {
        (Step::Alarm(_), _) => return BETWEEN_ALARMS,
        (_, Ok(()) | Err(Error::OneAtATime | Error::RoomUnknown(_))) => return PAUSE,
        (_, Err(error)) => error,
    };
    match step {
        Step::Publish => log::warn!(target: LOG, "Cannot publish the offer: {error}"),
        _ => log::warn!(target: LOG, "Lease {}: {step:?} failed: {error}", to_hex(&id)),
    }
    match (step, error) {
        (Step::Beat(_), Error::Driver(_)) => NO_SECOND_CHANCE,
        (_, Error::Gather(GatherError::NoQuorum { retry: Some(wait), .. })) => {
            Duration::from_secs(wait.0.into())
        }
        _ => PAUSE,
    }
}
