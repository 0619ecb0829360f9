//! How much a coalition may gain over honest play, and how much an honest party may lose.
//!
//! Each term is granted only for the intervals in which its cause really arose, so that none can
//! hide another cheat. Forged intervals, challenges, equivocation and locked money get no term.

use crate::{chain::*, history::*, market::Ending, play::Case, strategy::*, world::*};
use pallet_uptime_claims::Verdict;

/// The most that one missed interval forfeits: the stake is spread over those past the tolerance.
const FORFEIT: i128 = PRICE / 5 * 20 / 19;
/// Each payout rounds down to the micro-XUSD.
const ROUNDING: (&str, i128) = ("rounding", 10);

pub type Terms = Vec<(&'static str, i128)>;

/// A play beside the honest one in its world.
pub struct Comparison<'a> {
    pub coalition: &'a [Party],
    pub case: Case,
    pub play: &'a History,
    pub honest: &'a History,
}

impl Comparison<'_> {
    /// What the published rates leave the provider for one interval of a play.
    fn due(&self, history: &History, interval: u32) -> i128 {
        let minute = history.minutes[interval as usize];
        let earned = match minute.verdict {
            _ if interval >= history.bought => 0,
            _ if interval >= history.length => -FORFEIT * i128::from(history.failed),
            _ if !minute.served && !minute.bluffed => -FORFEIT,
            _ if minute.signed => PRICE * 900 / 1_000,
            Some(Verdict::Down) => -FORFEIT,
            verdict if verdict.is_some() || minute.confirmed => PRICE * 675 / 1_000,
            _ if minute.contested => 0,
            _ => PRICE * 450 / 1_000,
        };
        earned - self.case.world.running_cost(interval) * i128::from(minute.served)
    }

    /// How much more (with `sign` 1) or less (with -1) is due for the intervals that pass `test`.
    fn change(&self, sign: i128, test: impl Fn(u32, Minute) -> bool) -> i128 {
        let chosen = (0..LONGEST).filter(|at| test(*at, self.play.minutes[*at as usize]));
        chosen.map(|at| (sign * (self.due(self.play, at) - self.due(self.honest, at))).max(0)).sum()
    }

    fn price_of(&self, test: impl Fn(Minute) -> bool) -> i128 {
        PRICE * self.play.minutes.iter().filter(|minute| test(**minute)).count() as i128
    }

    /// One interval in twenty is missed free of forfeit, and a lease's length decides how many.
    fn tolerance(&self) -> (&'static str, i128) {
        let missed = self.price_of(|minute| minute.served) < PRICE * i128::from(self.play.length);
        ("the tolerance", FORFEIT * i128::from(self.play.bought / 20) * i128::from(missed))
    }

    /// Whether the consumer let the provider go with no failed claim to show, so no forfeit is due.
    fn was_let_go(&self) -> bool {
        match self.play.ending {
            Some(Ending::EndedEarly | Ending::Contested) => !self.play.failed,
            Some(Ending::WeakLimit) => self.play.passed_weak_limit,
            _ => false,
        }
    }

    pub fn gain(&self, member: Party) -> Terms {
        let (play, honest) = (self.play, self.honest);
        let lone_liar = self.case.world.sentinels == 1 && self.coalition.contains(&Party::Sentinel);
        match member {
            Party::Provider => vec![
                ("weak intervals on its word", self.change(1, |_, it| is_unchecked(it))),
                ("being let go", self.change(1, |at, _| at >= play.length && self.was_let_go())),
                ("serving longer", self.change(1, |at, it| at >= honest.length && it.served)),
                self.tolerance(),
                ROUNDING,
            ],
            Party::Consumer => {
                vec![("a lying quorum", self.price_of(|it| lone_liar && is_denied(it))), ROUNDING]
            }
            Party::Fisherman => vec![],
            Party::Sentinel => vec![
                ("reports without looking", (honest.looks[0] - play.looks[0]).max(0) * LOOK),
                ("its pool's part of more trade", (play.burned - honest.burned).max(0) * 2 / 100),
                ROUNDING,
            ],
        }
    }

    /// Whoever is both parties gets back at most 90% of what it burns, and 2% as a sentinel.
    pub fn self_lease(&self) -> Terms {
        let back = if self.coalition.contains(&Party::Sentinel) { 92 } else { 90 };
        vec![("what is not minted again", -self.play.burned * (100 - back) / 100), ROUNDING]
    }

    pub fn provider_loss(&self) -> Terms {
        let (play, honest) = (self.play, self.honest);
        let in_both = |at| at < play.length.min(honest.length);
        vec![
            ("signatures withheld", self.change(-1, |at, it| in_both(at) && !is_denied(it))),
            ("a lying quorum", self.change(-1, |at, it| in_both(at) && is_denied(it))),
            ("a shorter or a longer lease", self.change(-1, |at, _| !in_both(at))),
            self.tolerance(),
            ROUNDING,
        ]
    }

    pub fn consumer_loss(&self) -> Terms {
        vec![
            ("weak intervals on the provider's word", self.price_of(is_unchecked)),
            ("contests that nothing decides", self.price_of(|it| it.contested) / 10),
            ROUNDING,
        ]
    }

    /// For the sentinel in this place.
    pub fn sentinel_loss(&self, place: usize) -> Terms {
        let (play, honest) = (self.play, self.honest);
        vec![
            ("its pool's part of less trade", (honest.burned - play.burned).max(0) * 2 / 100),
            ("more to look at", (play.looks[place] - honest.looks[place]).max(0) * LOOK),
            ROUNDING,
        ]
    }
}

/// Weak without a machine, where there are no sentinels, or they missed it, were fooled or lied.
fn is_unchecked(minute: Minute) -> bool {
    minute.bluffed && minute.verdict != Some(Verdict::Down)
}

/// Served, and refunded all the same.
fn is_denied(minute: Minute) -> bool {
    minute.served && !minute.signed && minute.verdict == Some(Verdict::Down)
}
