//! What no strategy chooses. A cheat is compared with honest play in the same world.

use crate::{chain::*, choices::choices, market::Sr};

/// What it costs a sentinel to look at a lease once.
pub const LOOK: i128 = PRICE / 200;
/// The sentinel that can be in a coalition, and one that never is.
pub const SENTINEL: Sr = Sr::Alice;
pub const COLLEAGUE: Sr = Sr::Bob;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Machine {
    Sound,
    /// It is down from the first of these intervals up to the second.
    Down(u32, u32),
    /// From this interval on, running it costs more than it earns, by a little less than the forfeit.
    DearFrom(u32),
    /// The provider's whole host is lost as soon as it has accepted.
    Lost,
}

/// What an honest consumer does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Watcher {
    Away,
    /// It signs what is served, and ends the lease after an empty or voided claim.
    Signs,
    /// It also ends the lease once its probe has failed for an epoch.
    Impatient,
    /// It also contests false weak intervals, and challenges a forged one as if it knew which.
    Disputes,
}

choices! {
    World {
        machine: Machine = [
            Machine::Sound,
            Machine::Down(CLAIM - 1, CLAIM),
            Machine::Down(EPOCH, CLAIM),
            Machine::Down(CLAIM, 2 * CLAIM),
            Machine::Down(CLAIM, u32::MAX),
            Machine::Down(0, u32::MAX),
            Machine::DearFrom(CLAIM),
            Machine::Lost
        ],
        watcher: Watcher = [Watcher::Away, Watcher::Signs, Watcher::Impatient, Watcher::Disputes],
        /// One is a quorum by itself. Of three, the two honest ones decide.
        sentinels: usize = [0, 1, 3],
        weak_limit: Option<u32> = [None, Some(2)],
    }
}

impl World {
    pub fn sentinels(&self) -> &'static [Sr] {
        &[SENTINEL, COLLEAGUE, Sr::Charlie][..self.sentinels]
    }

    pub fn is_watched(&self) -> bool {
        self.watcher != Watcher::Away
    }

    pub fn can_serve(&self, interval: u32) -> bool {
        match self.machine {
            Machine::Down(first, end) => !(first..end).contains(&interval),
            Machine::Lost => false,
            Machine::Sound | Machine::DearFrom(_) => true,
        }
    }

    /// What really running the machine costs for that interval.
    pub fn running_cost(&self, interval: u32) -> i128 {
        let earned_per_mille = match (self.is_watched(), self.sentinels) {
            (true, _) => 900,
            (false, 0) => 450,
            (false, _) => 675,
        };
        match self.machine {
            Machine::DearFrom(first) if interval >= first => {
                PRICE * (earned_per_mille + 180) / 1_000
            }
            _ => PRICE * 3 / 10,
        }
    }
}
