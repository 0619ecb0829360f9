//! The search is checked against what is known: what honest play earns, and the cheats that the
//! released rules allow.

use crate::{
    aims::Aim,
    chain::*,
    climb::{Champion, Search},
    history::{History, Payoffs},
    market::{Ending, Tier},
    play::{play, Case},
    setting,
    strategy::Party,
    world::*,
};

const ROUNDS: u32 = 150;

#[test]
fn honest_play_pays_the_published_rates() {
    let payoffs = |world| play(Rulebook::Strict, Case { world, ..Case::default() }, 0).payoffs;
    let (away, term) = (World::default(), PRICE * i128::from(TERM));
    let earning = |per_mille: i128| Payoffs {
        provider: term * (per_mille - 300) / 1_000,
        ..Payoffs::default()
    };
    prepared(|| {
        assert_eq!(payoffs(away), earning(450));
        assert_eq!(payoffs(World { watcher: Watcher::Signs, ..away }), earning(900));
        let sentinel = term * 2 / 100 - LOOK * i128::from(TERM / EPOCH);
        assert_eq!(payoffs(World { sentinels: 1, ..away }), Payoffs { sentinel, ..earning(675) });
        let abandoned = Payoffs { provider: -term / 5, consumer: term / 5, ..Payoffs::default() };
        assert_eq!(payoffs(World { machine: Machine::Lost, ..away }), abandoned);
    })
}

/// Has `check` look at the search's champion under the released rules, and at its play. The same
/// strategy must stay within its bound under the strict ones.
fn rediscover(
    cheat: Party,
    world: World,
    aim: Aim,
    check: impl FnOnce(&Champion, History) -> bool,
) {
    let seed = setting("TENURE_SEARCH_FIRST", 0).into();
    prepared(|| {
        let champions =
            Search::new(Rulebook::Released, seed).run(&[cheat], Some(world), &[aim], ROUNDS);
        let [champion] = &champions[..] else { panic!("seed {seed} finds nothing") };
        let history = play(Rulebook::Released, champion.case, 0);
        assert!(check(champion, history), "seed {seed} finds another cheat: {champion}");
        let mended = Search::new(Rulebook::Strict, seed).judge(&[cheat], champion.case, aim);
        assert!(mended.excess <= 0, "seed {seed}: the strict rules allow it too: {mended}");
    })
}

#[test]
fn without_audits_it_finds_claiming_strong_intervals_with_no_machine() {
    let world = World { machine: Machine::Down(0, u32::MAX), ..World::default() };
    rediscover(Party::Provider, world, Aim::Gain, |champion, history| {
        champion.case.strategy.provider.fills == Some(Tier::Strong)
            && history.served().count() == 0
            && history.payoffs.provider == PRICE * i128::from(TERM) * 9 / 10
    })
}

#[test]
fn without_a_forfeit_for_the_rest_it_finds_killing_the_machine_so_that_the_consumer_ends() {
    let (machine, watcher) = (Machine::DearFrom(CLAIM), Watcher::Disputes);
    let world = World { machine, watcher, sentinels: 1, weak_limit: None };
    rediscover(Party::Provider, world, Aim::Gain, |champion, history| {
        champion.case.strategy.provider.stops == Some(CLAIM)
            && history.served().eq(0..CLAIM)
            && history.ending == Some(Ending::EndedEarly)
            && history.length < TERM
    })
}

#[test]
fn without_a_return_at_settlement_it_finds_locking_a_stake_by_renewing_and_ending() {
    let world = World { watcher: Watcher::Signs, ..World::default() };
    rediscover(Party::Consumer, world, Aim::LockedMoney, |champion, history| {
        let plan = champion.case.strategy.consumer;
        let unserved = (TERM + plan.renews_by).saturating_sub(history.length.max(TERM));
        plan.renews_at.is_some()
            && history.ending == Some(Ending::EndedEarly)
            && champion.excess == PRICE * i128::from(unserved) / 5
    })
}
