//! Where word from the chain and the watchers becomes notices, figures and printed lines.

use crate::{
    alarms::{self, Told},
    crew::{Crew, Report},
    mail::MAX_WAITING,
    memory::Memory,
    monitor::{Census, Figures},
    notice::Kind,
    view::Changes,
    Error, Home, Line,
};
use parking_lot::Mutex;
use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    net::SocketAddr,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_client::{AccountId, Head};
use tenure_consumer::{Event, Pulse, Station};
use tenure_input::to_hex;
use tenure_lease::{Balance, LeaseId, Status, MICRO};

/// A warning that many leases have is printed once in so long.
const QUIET: Duration = Duration::from_secs(60);
/// How long without a block before the renter is told.
const CHAIN_LOST: Duration = Duration::from_secs(300);

pub(super) struct Rules {
    pub notify_after: u32,
    pub least_funds: [Balance; 2],
    pub listen: Option<SocketAddr>,
}

pub(super) struct Desk<Print> {
    pub crew: Crew,
    memory: Memory,
    home: Home,
    station: Arc<Station>,
    figures: Arc<Mutex<Figures>>,
    rules: Rules,
    print: Print,
    genesis: [u8; 32],
    best: Option<Head>,
    roster: BTreeSet<LeaseId>,
    warned: HashMap<String, Instant>,
}

impl<Print: Fn(Line)> Desk<Print> {
    pub(super) fn new(
        (crew, memory): (Crew, Memory),
        (home, station, figures): (Home, Arc<Station>, Arc<Mutex<Figures>>),
        rules: Rules,
        print: Print,
    ) -> Self {
        let (genesis, best, roster, warned) = Default::default();
        Self { crew, memory, home, station, figures, rules, print, genesis, best, roster, warned }
    }

    fn is_new(&mut self, warning: &str) -> bool {
        !self.warned.contains_key(warning)
            && self.warned.insert(warning.into(), Instant::now()).is_none()
    }

    fn warn(&mut self, message: String) {
        if self.is_new(&message) {
            (self.print)(Line::Warning { message });
        }
    }

    pub(super) fn note_delivery(&mut self, outcome: Result<(), String>) {
        self.figures.lock().counts.deliveries[usize::from(outcome.is_err())] += 1;
        outcome.unwrap_or_else(|message| self.warn(message));
    }

    /// Takes a round of the view.
    pub(super) fn see(&mut self, round: Result<Changes, String>) -> Result<(), Error> {
        let Some(changes) = round.map_err(|message| self.warn(message)).ok() else { return Ok(()) };
        let Changes { genesis, sights, whole, heads } = changes;
        self.genesis = genesis;
        sights.into_iter().for_each(|(id, sight)| self.crew.see(id, sight));
        if self.best.replace(heads.best).is_some_and(|before| before != heads.best) {
            self.figures.lock().block_at = Instant::now();
            let rule = |raised: &mut alarms::Raised| {
                raised.set("chain", false).then_some(Kind::ChainRecovered)
            };
            self.memory.of_account(None, rule);
        }
        if let Some(message) = self.station.clock_news() {
            (self.print)(Line::Warning { message });
        }
        let Some(funds) = whole else { return Ok(()) };
        self.memory.forget(|id, told| {
            let is_ours = told.chain == genesis && funds.contains_key(&told.account);
            is_ours
                && told.created_at <= heads.finalized.number
                && !self.crew.members.contains_key(id)
        })?;
        let census = self.survey(&funds);
        let is_first =
            std::mem::replace(&mut self.figures.lock().census, census).balances.is_none();
        self.publish_roster()?;
        if is_first {
            (self.print)(Line::Ready { leases: self.roster.len(), listen: self.rules.listen });
        }
        Ok(())
    }

    /// Applies the chain's rules to every lease and account.
    fn survey(&mut self, funds: &BTreeMap<AccountId, [Balance; 2]>) -> Census {
        let (now, mut census) = (self.station.passed(), Census::default());
        let mut due = BTreeMap::<AccountId, Balance>::new();
        for (id, member) in &self.crew.members {
            let sight = member.sight();
            let Some(settled) = &sight.settled else { continue };
            let runs = settled.status == Status::Active && !sight.newest.is_over_at(now);
            let trouble = member.trouble.as_ref().filter(|_| runs);
            self.memory.of_lease((*id, Told::nothing(self.genesis, settled)), |told| {
                told.see(&sight, now).into_iter().chain(trouble.and_then(|it| told.unwatched(it)))
            });
            if runs {
                let sum = due.entry(settled.consumer.clone()).or_default();
                *sum = sum.saturating_add(alarms::next_cost(&sight));
                census.running += 1;
                census.unwatched += u64::from(trouble.is_some());
                census.probes_failing += u64::from(member.streaks.failed > 0);
                census.providers_failing += u64::from(member.streaks.unserved > 0);
                census.too_slow += u64::from(member.streaks.is_slow);
                census.near_end += u64::from(alarms::ending(&sight, now).is_some());
                census.near_budget += u64::from(alarms::exhausted_budget(&sight).is_some());
            }
        }
        let ([least_xusd, least_xe], mut sums) = (self.rules.least_funds, [0.0; 2]);
        for (account, [xusd, xe]) in funds {
            let renewals = due.get(account).copied().unwrap_or(0);
            let needs = [("XUSD", *xusd, least_xusd.max(renewals)), ("XE", *xe, least_xe)];
            for ((currency, free, needed), sum) in needs.into_iter().zip(&mut sums) {
                self.memory
                    .of_account(Some(account), |raised| raised.funds(currency, free, needed));
                census.funds_low |= free < needed;
                *sum += free as f64 / MICRO as f64;
            }
        }
        Census { balances: Some(sums), ..census }
    }

    /// Takes a watcher's report.
    pub(super) fn hear(&mut self, id: LeaseId, report: Report) {
        let Some(member) = self.crew.members.get_mut(&id) else { return };
        let (sight, after) = (member.sight(), self.rules.notify_after);
        self.memory.of_lease(
            (id, Told::nothing(self.genesis, &sight.newest)),
            |told| match &report {
                Report::Pulse(pulse) => told.feel(pulse, &mut member.streaks, after, &sight.newest),
                Report::Event(Event::SpeedChecked(it)) => told.weigh(it, &mut member.streaks),
                Report::Event(event) => told.hear(event),
            },
        );
        self.count(&report);
        match report {
            Report::Event(Event::Warning { message }) if !self.is_new(&message) => {}
            Report::Event(event) => (self.print)(Line::Lease { lease: to_hex(&id), event }),
            Report::Pulse(_) => {}
        }
    }

    fn count(&self, report: &Report) {
        let counts = &mut self.figures.lock().counts;
        match report {
            Report::Event(Event::Countersigned { .. }) => counts.countersigned += 1,
            Report::Event(Event::SpeedChecked(it)) => counts.checks[it.verdict as usize] += 1,
            Report::Pulse(Pulse::Probed(Err(_)) | Pulse::Withheld) => counts.withheld += 1,
            Report::Pulse(Pulse::Interval { served: false }) => counts.missed += 1,
            Report::Pulse(Pulse::Transaction { done }) => {
                counts.transactions[usize::from(!done)] += 1
            }
            _ => {}
        }
    }

    fn publish_roster(&mut self) -> Result<(), Error> {
        let roster = self.crew.roster();
        if roster != self.roster {
            self.home.publish_roster(roster.iter())?;
            roster
                .difference(&self.roster)
                .for_each(|id| (self.print)(Line::Watching { lease: to_hex(id) }));
            self.roster = roster;
        }
        Ok(())
    }

    /// Writes and prints the notices since the last turn, and tells whether there are any.
    pub(super) fn turn(&mut self) -> Result<bool, Error> {
        self.warned.retain(|_, at| at.elapsed() < QUIET);
        self.figures.lock().turned_at = Instant::now();
        if self.figures.lock().block_at.elapsed() > CHAIN_LOST {
            self.memory
                .of_account(None, |raised| raised.set("chain", true).then_some(Kind::ChainLost));
        }
        let (notices, dropped) = match self.memory.commit(self.station.now()) {
            Err(Error::Evidence(passing)) if !passing.is_fatal() => {
                self.warn(passing.to_string());
                return Ok(false);
            }
            committed => committed?,
        };
        if dropped {
            self.warn(format!(
                "{MAX_WAITING} notices wait to be delivered, so the oldest are dropped"
            ));
        }
        let faults = notices.iter().filter(|it| matches!(it.kind, Kind::ProviderFault { .. }));
        self.figures.lock().counts.faults += faults.count() as u64;
        let any = !notices.is_empty();
        notices.into_iter().for_each(|notice| (self.print)(Line::Notice(notice)));
        Ok(any)
    }
}
