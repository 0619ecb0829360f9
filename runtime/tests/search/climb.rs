//! The search: random strategies, and mutations of the best so far for each aim.

use crate::{
    aims::*, bounds::Comparison, chain::Rulebook, history::History, play::*, strategy::*,
    world::World,
};
use rand::{rngs::StdRng, seq::SliceRandom, Rng, SeedableRng};
use std::{
    collections::{HashMap, HashSet},
    fmt,
};

/// A strategy that depends on the audits must lead after each of this many draws to be a champion.
const DRAWS_TO_LEAD: usize = 8;
/// It is then judged on this many fresh ones.
const DRAWS_TO_JUDGE: usize = 32;

/// A case, and how far it passes one bound in expectation.
pub struct Champion {
    aim: Aim,
    pub case: Case,
    pub excess: i128,
    /// Of its last play.
    measure: Measure,
}

impl fmt::Display for Champion {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { aim, case, excess, measure } = self;
        write!(f, "{aim:?} is {excess} over its bound (last {measure}), in {case:?}")
    }
}

pub struct Search {
    rulebook: Rulebook,
    seed: u64,
    rng: StdRng,
    honest: HashMap<World, History>,
    /// What is being played, for the message of a panic.
    current: Option<Case>,
    pub plays: u32,
    /// The most that any one play that is not down to chance has gained, within its bound or not.
    pub best_gain: Option<(Case, Measure)>,
}

impl Drop for Search {
    fn drop(&mut self) {
        if let Some(case) = self.current {
            eprintln!("seed {} was playing {case:?}", self.seed);
        }
    }
}

fn mean(samples: &[Measure]) -> i128 {
    samples.iter().map(Measure::excess).sum::<i128>() / samples.len() as i128
}

impl Search {
    pub fn new(rulebook: Rulebook, seed: u64) -> Self {
        let (rng, honest) = (StdRng::seed_from_u64(seed), HashMap::new());
        Self { rulebook, seed, rng, honest, current: None, plays: 0, best_gain: None }
    }

    fn play(&mut self, case: Case) -> History {
        (self.current, self.plays) = (Some(case), self.plays + 1);
        let history = play(self.rulebook, case, self.rng.gen());
        self.current = None;
        history
    }

    /// Plays `case` once, or on new draws while those matter and `again` asks. Returns each aim's
    /// samples.
    fn sample(
        &mut self,
        coalition: &[Party],
        case: Case,
        aims: &[Aim],
        again: impl Fn(&[Vec<Measure>]) -> bool,
    ) -> Vec<Vec<Measure>> {
        if !self.honest.contains_key(&case.world) {
            let honest = self.play(Case { strategy: Strategy::default(), ..case });
            self.honest.insert(case.world, honest);
        }
        let (mut samples, mut by_chance) = (vec![Vec::new(); aims.len()], false);
        loop {
            let play = &self.play(case);
            let both = Comparison { coalition, case, play, honest: &self.honest[&case.world] };
            samples.iter_mut().zip(aims).for_each(|(all, aim)| all.push(both.measure(*aim)));
            by_chance |= play.by_chance;
            let gain = both.measure(Aim::Gain);
            let best = self.best_gain.as_ref().map_or(0, |(_, best)| best.amount);
            if !by_chance && gain.amount > best {
                self.best_gain = Some((case, gain));
            }
            if !by_chance || !again(&samples) {
                return samples;
            }
        }
    }

    /// Plays `case` on fresh draws. Three standard errors come off, so that noise is no excess.
    pub fn judge(&mut self, coalition: &[Party], case: Case, aim: Aim) -> Champion {
        let again = |samples: &[Vec<Measure>]| samples[0].len() < DRAWS_TO_JUDGE;
        let mut samples = self.sample(coalition, case, &[aim], again).remove(0);
        let mean = mean(&samples);
        let squares: i128 = samples.iter().map(|one| (one.excess() - mean).pow(2)).sum();
        let error = squares.isqrt() / samples.len() as i128;
        Champion { aim, case, excess: mean - 3 * error, measure: samples.pop().unwrap() }
    }

    /// Returns the champions that pass their bounds, each without the choices that it does not need.
    ///
    /// Without a `world`, that is searched too. With one, every single choice is tried first.
    pub fn run(
        &mut self,
        coalition: &[Party],
        world: Option<World>,
        aims: &[Aim],
        rounds: u32,
    ) -> Vec<Champion> {
        let mut singles = Vec::from_iter(world.into_iter().flat_map(|world| {
            let strategies = Strategy::default().variants(coalition).into_iter();
            strategies.map(move |strategy| Case { world, strategy })
        }));
        let (mut seen, mut leaders) = (HashSet::new(), Vec::<(Case, i128)>::new());
        for _ in 0..rounds {
            let case = singles.pop().unwrap_or_else(|| self.propose(coalition, world, &leaders));
            if !seen.insert(case) {
                continue;
            }
            leaders.resize(aims.len(), (case, i128::MIN));
            let again = |samples: &[Vec<Measure>]| {
                let leads = samples.iter().zip(&leaders).any(|(all, (_, best))| mean(all) > *best);
                leads && samples[0].len() < DRAWS_TO_LEAD
            };
            let samples = self.sample(coalition, case, aims, again);
            for (all, leader) in samples.iter().zip(&mut leaders) {
                // Ties move on too, since a cheat may need several choices that do nothing alone.
                if mean(all) >= leader.1 {
                    *leader = (case, mean(all));
                }
            }
        }
        let suspects = leaders.into_iter().zip(aims).filter(|((_, excess), _)| *excess > 0);
        suspects.filter_map(|((case, _), aim)| self.convict(coalition, case, *aim)).collect()
    }

    fn propose(
        &mut self,
        coalition: &[Party],
        fixed: Option<World>,
        leaders: &[(Case, i128)],
    ) -> Case {
        let rng = &mut self.rng;
        // The first aim gets as many rounds as a fresh start does, and all the aims share the rest.
        let parent = match rng.gen_range(0..3) {
            0 => None,
            1 => leaders.first(),
            _ => leaders.choose(rng),
        };
        let (mut case, moves, changes) = match parent {
            Some((case, _)) => (*case, u32::from(rng.gen_bool(0.3)), rng.gen_range(1..=2)),
            None => (Case::default(), 12, rng.gen_range(1..=5)),
        };
        for _ in 0..moves {
            case.world = *case.world.variants().choose(rng).unwrap();
        }
        for _ in 0..changes {
            case.strategy = *case.strategy.variants(coalition).choose(rng).unwrap();
        }
        if coalition.contains(&Party::Sentinel) && case.world.sentinels == 0 {
            case.world.sentinels = 3;
        }
        Case { world: fixed.unwrap_or(case.world), ..case }
    }

    /// The plainest form of a leader, if it still passes its bound on fresh draws.
    fn convict(&mut self, coalition: &[Party], case: Case, aim: Aim) -> Option<Champion> {
        let mut champion = Some(self.judge(coalition, case, aim)).filter(|it| it.excess > 0)?;
        loop {
            let Case { world, strategy } = champion.case;
            let variants = strategy.variants(coalition).into_iter();
            let plainer = (variants.filter(|other| other.departures() < strategy.departures()))
                .map(|strategy| self.judge(coalition, Case { world, strategy }, aim))
                .find(|other| other.excess >= champion.excess);
            let Some(plainer) = plainer else { return Some(champion) };
            champion = plainer;
        }
    }
}
