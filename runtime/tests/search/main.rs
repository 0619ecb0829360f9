//! A seeded search for strategies that beat honest play, or harm an honest party, by more than
//! `bounds` allows. This is the quick set, and `scripts/trials search` runs the long one.

mod aims;
mod bounds;
mod chain;
mod choices;
mod climb;
mod consumer;
#[path = "../chain/evidence.rs"]
#[allow(dead_code)]
mod evidence;
#[path = "../chain/harness.rs"]
#[allow(dead_code)]
mod harness;
mod history;
mod known;
#[path = "../chain/market.rs"]
#[allow(dead_code, unused_imports)]
mod market;
mod onlookers;
mod play;
mod provider;
mod strategy;
mod world;

use aims::Aim;
use chain::{prepared, Rulebook};
use climb::Search;
use strategy::Party::{self, *};

/// Each coalition, and its part of the rounds: more for those with more to choose from.
const COALITIONS: [(&[Party], u32); 11] = [
    (&[Provider], 8),
    (&[Consumer], 8),
    (&[Fisherman], 1),
    (&[Sentinel], 1),
    (&[Provider, Consumer], 3),
    (&[Provider, Fisherman], 3),
    (&[Provider, Sentinel], 3),
    (&[Consumer, Fisherman], 2),
    (&[Consumer, Sentinel], 3),
    (&[Fisherman, Sentinel], 1),
    // A sentinel that leases to itself.
    (&[Provider, Consumer, Sentinel], 3),
];

fn setting(name: &str, default: u32) -> u32 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

#[test]
fn no_coalition_gains_and_no_honest_party_loses_beyond_the_bounds() {
    let (first, seeds) = (setting("TENURE_SEARCH_FIRST", 0), setting("TENURE_SEARCH_SEEDS", 1));
    let rounds = setting("TENURE_SEARCH_ROUNDS", 1_200);
    let parts: u32 = COALITIONS.iter().map(|(_, part)| part).sum();
    let mut cheats = 0;
    for seed in (first..).take(seeds as usize) {
        prepared(|| {
            let mut search = Search::new(Rulebook::Strict, seed.into());
            for (coalition, part) in COALITIONS {
                let (aims, rounds) = (Aim::all_for(coalition), (rounds * part).div_ceil(parts));
                for champion in search.run(coalition, None, &aims, rounds) {
                    println!("seed {seed}: {coalition:?} passes a bound: {champion}");
                    cheats += 1;
                }
            }
            println!("seed {seed}: {} plays", search.plays);
            if let Some((case, gain)) = &search.best_gain {
                println!("seed {seed}: the best gain is {gain}, in {case:?}");
            }
        });
    }
    assert_eq!(cheats, 0, "each is printed above, with its seed and its dishonest choices");
}
