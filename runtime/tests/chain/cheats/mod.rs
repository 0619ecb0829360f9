//! Each cheat is played to the lease's close, and judged by what it leaves in the accounts. A move
//! that the chain refuses is simply lost, as it would be for the cheat.

mod accusations;
mod boosts;
mod contests;
mod departures;
mod floods;
mod inventions;
mod prices;
mod queues;
mod renewals;
mod slander;
mod withholding;

use crate::plays::*;

/// Ten claims of eight intervals, at 600 each, and a stake of 9,600.
fn long_request() -> Request {
    Request { duration_secs: 160, ..request() }
}

/// Plays a lease of one claim on a new chain. It has two epochs of four intervals, at 2,000 each,
/// and a stake of 3,200.
fn play_under(regime: Regime, moves: impl FnOnce(Deal)) -> Gains {
    regime.gains(|| {
        let deal = Deal::start(Request { duration_secs: 16, ..request() });
        moves(deal);
        // A conviction has settled it already.
        let _ = deal.settle();
        deal.close();
    })
}

fn play(moves: impl FnOnce(Deal)) -> Gains {
    play_under(Strict, moves)
}

const ALL_STRONG: Counts = Counts { strong: 8, medium: 0, weak: 0 };
/// The chain audits none of these.
const ALL_WEAK: Counts = Counts { strong: 0, medium: 0, weak: 8 };

/// Claims these counts, under a root that nothing lies behind.
fn invent(deal: Deal, counts: Counts) {
    let honest = deal.serve("--------").statement();
    deal.submit(ClaimStatement { root: [7; 32], counts, ..honest }).unwrap();
}
