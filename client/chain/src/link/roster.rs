//! Which of several endpoints to use. It knows no socket, and is told the time.
//!
//! An endpoint is used only if it has the genesis of the first that answered, and every final block
//! that a caller has seen. So a change of endpoint is never worse than a reorg.

use super::{
    condition::{judge, Condition, Stillness},
    vitals::Vitals,
};
use sp_core::H256;
use std::{fmt, time::Duration};
use tenure_attestation::Nanos;
use tokio::time::Instant;

/// How often an endpoint is looked at while calls are made, and how often while one waits for it.
const INTERVAL: Duration = Duration::from_secs(3);
pub(super) const HASTE: Duration = Duration::from_millis(250);
/// An endpoint that takes longer is left, if there is another.
pub(super) const LATE: Duration = Duration::from_secs(5);

/// An endpoint, as it was last seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EndpointState {
    /// Its URL, without what may be secret.
    pub name: String,
    pub in_use: bool,
    /// `None` until it is known.
    pub condition: Option<Condition>,
}

/// A change that a user should hear of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum News {
    Changed { name: String, condition: Condition, in_use: bool },
    Switched { name: String },
}

impl fmt::Display for News {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Switched { name } => write!(f, "Using the node at {name}."),
            Self::Changed { name, condition: Condition::Current, .. } => {
                write!(f, "The node at {name} is current again.")
            }
            Self::Changed { name, condition, in_use } => {
                write!(f, "Warning: the node at {name} {condition}.")?;
                match condition {
                    Condition::OtherChain => write!(f, " It is not used."),
                    Condition::Unreachable { .. } => Ok(()),
                    _ if *in_use => write!(f, " What it says may be out of date."),
                    _ => Ok(()),
                }
            }
        }
    }
}

/// A look that is under way, and what was known when it began.
#[derive(Clone, Copy)]
struct Look {
    began: Instant,
    floor: u32,
    final_elsewhere: u32,
}

#[derive(Default)]
struct Entry {
    name: String,
    /// `None` after a failure.
    vitals: Option<Vitals>,
    condition: Option<Condition>,
    /// The name of the condition that was last told.
    told: Option<&'static str>,
    /// The newest final block that it is known to have.
    reached: u32,
    /// Its best block, and since when.
    best: Option<(u32, Instant)>,
    has_moved: bool,
    look: Option<Look>,
    looked: Option<Instant>,
}

pub(super) enum Choice {
    Use(usize),
    Wait,
    /// Why each endpoint is of no use.
    Nothing(String),
}

pub(super) struct Roster {
    entries: Vec<Entry>,
    genesis: Option<H256>,
    /// The newest final block that a caller has seen.
    floor: u32,
    in_use: Option<usize>,
}

impl Roster {
    pub fn new(names: impl Iterator<Item = String>) -> Self {
        let entries = names.map(|name| Entry { name, ..Entry::default() }).collect();
        Self { entries, genesis: None, floor: 0, in_use: None }
    }

    pub fn in_use(&self) -> Option<usize> {
        self.in_use
    }

    pub fn states(&self) -> Vec<EndpointState> {
        let state = |(index, entry): (usize, &Entry)| EndpointState {
            name: entry.name.clone(),
            in_use: self.in_use == Some(index) && self.is_usable(entry),
            condition: entry.condition.clone(),
        };
        self.entries.iter().enumerate().map(state).collect()
    }

    fn is_ours(&self, entry: &Entry) -> bool {
        entry.vitals.as_ref().is_some_and(|vitals| Some(vitals.genesis) == self.genesis)
    }

    fn is_usable(&self, entry: &Entry) -> bool {
        self.is_ours(entry) && entry.reached >= self.floor
    }

    /// Notes that the looks that are due begin, and names their endpoints. A caller that has
    /// found nothing to use since `wanted` makes them due sooner.
    pub fn begin_looks(&mut self, now: Instant, wanted: Option<Instant>) -> Vec<usize> {
        let ours = self.entries.iter().filter(|entry| self.is_ours(entry));
        let final_elsewhere = ours.map(|entry| entry.reached).max().unwrap_or(0);
        let look = Look { began: now, floor: self.floor, final_elsewhere };
        let mut due = Vec::new();
        for (index, entry) in self.entries.iter_mut().enumerate() {
            let is_due = entry.looked.is_none_or(|looked| match wanted {
                Some(wanted) => looked < wanted || now - looked >= HASTE,
                None => now - looked >= INTERVAL,
            });
            if is_due && entry.look.is_none() {
                entry.look = Some(look);
                due.push(index);
            }
        }
        due
    }

    /// A look has ended. `clock` is the reader's time of day.
    pub fn see(&mut self, index: usize, seen: Result<Vitals, String>, now: Instant, clock: Nanos) {
        let entry = &mut self.entries[index];
        let Some(look) = entry.look.take() else { return };
        entry.looked = Some(now);
        let vitals = match seen {
            Ok(vitals) => vitals,
            Err(cause) => return self.lose(index, cause),
        };
        // A caller may have seen a later final block while this look was under way.
        let has_kept_up = entry.vitals.is_some() && vitals.finalized >= look.floor;
        entry.reached = vitals.finalized.max(if has_kept_up { entry.reached } else { 0 });
        entry.has_moved |= entry.best.is_some_and(|(best, _)| best < vitals.best);
        let since = entry.best.filter(|(best, _)| *best == vitals.best).map_or(now, |it| it.1);
        entry.best = Some((vitals.best, since));
        // The node has looked for longer, and its word spares a newcomer the wait.
        let told = vitals.pulse.map_or(Duration::ZERO, |pulse| pulse.lasted(&vitals));
        let clock = vitals.pulse.filter(|pulse| pulse.has_moved).map_or(clock, |it| it.now());
        let still = Stillness {
            lasted: look.began.saturating_duration_since(since).max(told),
            clock: (!entry.has_moved).then_some(clock),
        };
        entry.condition = judge(&vitals, still, look.final_elsewhere);
        entry.vitals = Some(vitals);
    }

    /// A look takes long. The endpoint may still be used, for want of a better one.
    pub fn see_late(&mut self, index: usize) {
        let entry = &mut self.entries[index];
        if !matches!(entry.condition, Some(Condition::Unreachable { .. })) {
            let cause = format!("no answer for {} s", LATE.as_secs());
            entry.condition = Some(Condition::Unreachable { cause });
        }
    }

    /// It is not used again before a look has shown what answers there now.
    pub fn lose(&mut self, index: usize, cause: String) {
        let entry = &mut self.entries[index];
        let cause = cause.strip_prefix(&format!("{}: ", entry.name)).unwrap_or(&cause).into();
        (entry.vitals, entry.condition) = (None, Some(Condition::Unreachable { cause }));
    }

    /// Whether an endpoint's final block may be shown to a caller, who never sees one go back.
    pub fn admit_final(&mut self, index: usize, number: u32, floor_when_asked: u32) -> bool {
        let entry = &mut self.entries[index];
        let has_kept_up = number >= floor_when_asked;
        entry.reached = number.max(if has_kept_up { entry.reached } else { 0 });
        self.floor = self.floor.max(number);
        has_kept_up
    }

    pub fn floor(&self) -> u32 {
        self.floor
    }

    /// Chooses anew after any change, and says what there is to tell.
    pub fn settle(&mut self) -> Vec<News> {
        // The first choice waits for every endpoint's answer, or for its lateness.
        let is_heard = |entry: &Entry| entry.looked.is_some() || entry.condition.is_some();
        if !self.entries.iter().all(is_heard) {
            return Vec::new();
        }
        let first = self.entries.iter().find_map(|entry| entry.vitals.as_ref());
        self.genesis = self.genesis.or(first.map(|vitals| vitals.genesis));
        for entry in &mut self.entries {
            if entry.vitals.as_ref().is_some_and(|it| Some(it.genesis) != self.genesis) {
                entry.condition = Some(Condition::OtherChain);
            }
        }
        // One in doubt comes just after one that is current.
        let rank = |entry: &Entry| entry.condition.as_ref().map_or(1, |it| 2 * it.rank());
        let usable = self.entries.iter().enumerate().filter(|(_, entry)| self.is_usable(entry));
        let best = usable.min_by_key(|(index, entry)| (rank(entry), self.in_use != Some(*index)));
        let chosen = best.filter(|(_, entry)| entry.condition.is_some() || self.in_use.is_some());
        let (before, chosen) = (self.in_use.unwrap_or(0), chosen.map(|(index, _)| index));
        if chosen.is_none() && self.in_use.is_none() {
            return Vec::new();
        }
        self.in_use = chosen.or(self.in_use);
        let mut news = Vec::new();
        for (index, entry) in self.entries.iter_mut().enumerate() {
            let Some(condition) = entry.condition.clone() else { continue };
            let told = entry.told.replace(condition.name());
            if told.unwrap_or(Condition::Current.name()) != condition.name() {
                let in_use = self.in_use == Some(index);
                news.push(News::Changed { name: entry.name.clone(), condition, in_use });
            }
        }
        let switched = chosen.filter(|chosen| *chosen != before);
        news.extend(
            switched.map(|index| News::Switched { name: self.entries[index].name.clone() }),
        );
        news
    }

    /// What a caller that has waited since `wanted` is to do.
    pub fn choice(&self, wanted: Instant, now: Instant) -> Choice {
        if let Some(index) = self.in_use.filter(|index| self.is_usable(&self.entries[*index])) {
            return Choice::Use(index);
        }
        let may_serve = |entry: &Entry| {
            entry.looked.is_none_or(|looked| looked < wanted)
                || (self.is_ours(entry) && (self.in_use.is_none() || now - wanted < LATE))
        };
        if self.entries.iter().any(may_serve) {
            return Choice::Wait;
        }
        let cause = |entry: &Entry| match &entry.condition {
            Some(Condition::Unreachable { cause }) => format!("{}: {cause}", entry.name),
            Some(other @ Condition::OtherChain) => format!("{} {other}", entry.name),
            _ => format!("{} lacks block {}, which is final", entry.name, self.floor),
        };
        Choice::Nothing(self.entries.iter().map(cause).collect::<Vec<_>>().join("; "))
    }
}
