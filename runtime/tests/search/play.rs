//! One lease, from its request to its close.

use crate::{chain::*, history::*, market::*, strategy::*, world::*};
use pallet_uptime_claims::{Dispute, Disputes};

pub const FISHERMAN: Sr = STRANGER;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Case {
    pub world: World,
    pub strategy: Strategy,
}

/// A claim that is on chain, and the interval in which it was made.
pub struct Made {
    pub tree: ClaimTree,
    pub at: u32,
}

/// A play in progress. Each role's file adds that role's turn.
pub struct Table {
    pub world: World,
    pub strategy: Strategy,
    pub id: LeaseId,
    /// As the last call or hook left it.
    pub lease: Lease,
    /// The interval that begins with this block.
    pub tick: u32,
    pub claims: Vec<Made>,
    /// When a claim was last empty or voided.
    pub failed_at: Option<u32>,
    pub history: History,
}

/// Plays `case` with the audits that `draw` decides, and leaves the state as it was.
pub fn play(rulebook: Rulebook, case: Case, draw: u64) -> History {
    frame_support::hypothetically!({
        let from_others = arrange(rulebook, case.world.sentinels());
        let mut table = Table::open(case);
        while table.lease.status != Status::Closed {
            assert!(table.tick < LONGEST, "the lease does not close: {:?}", table.lease);
            advance(draw);
            table.take_turns();
            table.tick += 1;
        }
        try_state();
        table.count(from_others)
    })
}

impl Table {
    fn open(Case { world, strategy }: Case) -> Self {
        if strategy.provider.bonds {
            let role = tenure_lease::bonds::Bonder::Provider;
            assert!(attempt(PROVIDER, pallet_bonds::Call::bond { role, amount: MICRO }));
        }
        let (duration_secs, weak_limit) = (TERM * INTERVAL_SECS, world.weak_limit);
        let request = Box::new(Request { duration_secs, weak_limit, ..request() });
        assert!(attempt(CONSUMER, LeaseCall::create { request }));
        let id = pallet_leases::Leases::<Runtime>::iter_keys().next().unwrap();
        let attestations = quorum(&id, now());
        assert!(attempt(PROVIDER, LeaseCall::accept { lease: id, attestations }));
        let minutes = vec![Minute::default(); LONGEST as usize];
        let (lease, history) = (Deal(id).lease(), History { minutes, ..History::default() });
        Self { world, strategy, id, lease, tick: 0, claims: Vec::new(), failed_at: None, history }
    }

    fn take_turns(&mut self) {
        if audit_was_lost() {
            self.failed_at = Some(self.tick);
        }
        self.refresh();
        if self.world.machine != Machine::Lost {
            self.provide();
        }
        self.consume();
        let FishermanPlan { challenges, waits } = self.strategy.fisherman;
        self.fish(FISHERMAN.into(), challenges, waits);
        self.probe();
        self.measure_holds();
    }

    /// Whether the call succeeds.
    pub fn send(&mut self, who: impl Into<AccountId>, call: impl Into<RuntimeCall>) -> bool {
        let done = attempt(who, call);
        if done {
            self.refresh();
        }
        done
    }

    fn refresh(&mut self) {
        self.lease = Deal(self.id).lease();
        let (lease, history) = (&self.lease, &mut self.history);
        (history.length, history.bought) = (lease.intervals, history.bought.max(lease.intervals));
        let recent = self.failed_at.is_some_and(|at| self.tick <= at + GRACE);
        if history.ending.is_none() {
            history.ending = lease.ending;
            history.failed = lease.ending == Some(Ending::EndedEarly) && recent;
        }
        history.failed |=
            lease.ending == Some(Ending::ForceSettled) && lease.claimed < lease.intervals;
    }

    pub fn is_running(&self) -> bool {
        self.lease.status == Status::Active && self.tick < self.lease.intervals
    }

    pub fn minute(&mut self, interval: u32) -> &mut Minute {
        &mut self.history.minutes[interval as usize]
    }

    /// The places of the claims that were made this many blocks ago.
    pub fn claimed_ago(&self, blocks: u32) -> Vec<Frame> {
        let then = self.claims.iter().filter(|made| made.at + blocks == self.tick);
        then.map(|made| made.tree.statement().frame).collect()
    }

    /// What has been raised about each claim that can still owe an opening.
    pub fn disputes(&self) -> Vec<(u32, Dispute)> {
        let recent = |index: &u32| self.tick <= self.claims[*index as usize].at + DISPUTE + ANSWER;
        let read = |index| Some((index, Disputes::<Runtime>::get(self.id, index)?));
        (0..self.lease.claims).filter(recent).filter_map(read).collect()
    }

    pub fn is_challenged(&self) -> bool {
        self.disputes().iter().any(|(_, dispute)| dispute.accusations().next().is_some())
    }

    /// A provider agreed to stake for as far as a renewal may reach. After the settlement that is
    /// only the first term, or what it can still forfeit. A consumer agreed to wait a grace period.
    fn measure_holds(&mut self) {
        let Lease { status, ledger, .. } = self.lease;
        let History { failed, bought, length, .. } = self.history;
        let cleared = status == Status::Settled && self.lease.accuser.is_none();
        let staked_for = match cleared && !self.is_challenged() {
            true => TERM.max(if failed { bought } else { length }),
            false => self.tick + REACH,
        };
        let stake = ledger.stake as i128 - PRICE * i128::from(staked_for) / 5;
        self.history.stake_overheld = self.history.stake_overheld.max(stake);
        let waited = now() - self.lease.next_due();
        if status == Status::Active && waited > seconds((GRACE + 1) * INTERVAL_SECS) {
            self.history.payment_overheld = self.history.payment_overheld.max(ledger.held as i128);
        }
    }

    fn count(self, from_others: i128) -> History {
        pay_sentinels();
        let Self { world, history, lease, .. } = self;
        let running: i128 = history.served().map(|interval| world.running_cost(interval)).sum();
        let sentinel = |place: usize| match world.sentinels().get(place) {
            Some(who) => money(*who) - from_others - history.looks[place] * LOOK,
            None => 0,
        };
        let payoffs = Payoffs {
            provider: money(PROVIDER) - running,
            consumer: money(CONSUMER) + history.served().count() as i128 * PRICE,
            fisherman: money(FISHERMAN),
            sentinel: sentinel(0),
            colleague: sentinel(1),
        };
        History { payoffs, burned: lease.ledger.burned as i128, ..history }
    }
}
