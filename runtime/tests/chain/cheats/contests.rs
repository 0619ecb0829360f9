//! Denying weak intervals, and fooling those who judge that.

use super::*;
use pallet_uptime_claims::Verdict;

/// Epoch 1 has three weak intervals.
const PARTLY_WEAK: &str = "SSSSWWWS";

#[test]
fn a_decoy_that_fools_the_sentinels_earns_nothing_from_the_consumers_contest() {
    let decoy = |contest_before: bool, contest_after: bool| {
        play(|deal| {
            deal.reach(5);
            contest_before.then(|| deal.contest(1).unwrap());
            deal.verdict(1, Verdict::Up);
            contest_after.then(|| deal.contest(1).unwrap());
            deal.open_epoch(PROVIDER, &deal.claim(PARTLY_WEAK), 1, None).unwrap();
        })
    };
    let unopposed = decoy(false, false);
    assert_eq!(unopposed, Gains { provider: 5 * 1_800 + 3 * 1_350, consumer: -16_000 });
    assert_eq!(decoy(false, true), unopposed);
    assert_eq!(decoy(true, false), Gains { consumer: -16_000 - 3 * 2_000, ..unopposed });
}

#[test]
fn a_contest_that_risks_no_bond_cannot_catch_an_absent_provider_out() {
    let absent = |contest: bool| {
        play(|deal| {
            deal.reach(5);
            deal.verdict(1, Verdict::Up);
            deal.claim(PARTLY_WEAK);
            contest.then(|| deal.contest(1).unwrap());
        })
    };
    assert_eq!(absent(true), absent(false));
}

#[test]
fn a_consumer_cannot_take_back_its_confirmation_by_opening_the_epoch_first() {
    let confirmed = |takes_back: bool| {
        play(|deal| {
            let tree = deal.claim(PARTLY_WEAK);
            if takes_back {
                deal.contest(1).unwrap();
                for opener in [CONSUMER, STRANGER] {
                    let _ = deal.open_epoch(opener, &tree, 1, None);
                }
            }
            let _ = deal.open_epoch(PROVIDER, &tree, 1, Some(HEARTBEAT_KEY));
        })
    };
    let honest = Gains { provider: 5 * 1_800 + 3 * 1_350, consumer: -16_000 };
    assert_eq!([confirmed(false), confirmed(true)], [honest; 2]);
}

#[test]
fn contesting_everything_where_there_are_no_sentinels_costs_a_tenth() {
    let contested = |regime, epochs: &[u32]| {
        play_under(regime, |deal| {
            root(UptimeCall::set_sentinels { accounts: vec![], quorum: 0 }).unwrap();
            let tree = deal.claim("WWWWWWWW");
            for &epoch in epochs {
                deal.contest(epoch).unwrap();
                deal.open_epoch(PROVIDER, &tree, epoch, None).unwrap();
            }
        })
    };
    assert_eq!(contested(Strict, &[]), Gains { provider: 7_200, consumer: -16_000 });
    assert_eq!(
        BOTH.map(|regime| contested(regime, &[0, 1])),
        [-16_000, -17_600].map(|consumer| Gains { provider: 0, consumer })
    );
}

#[test]
fn a_contested_provider_need_not_serve_a_whole_claim_for_nothing_before_it_leaves() {
    let outcomes = BOTH.map(|regime| {
        regime.market(|| {
            let deal = Deal::start(long_request());
            deal.reach(0);
            deal.contest(0).unwrap();
            let _ = leave(deal);
            while deal.lease().claimed < deal.lease().intervals {
                let tree = claim_next(deal, "W");
                for epoch in tree.statement().frame.epoch_numbers() {
                    let _ = deal.contest(epoch);
                    deal.open_epoch(PROVIDER, &tree, epoch, None).unwrap();
                }
                let _ = leave(deal);
            }
            deal.finish(&[]);
            (deal.lease().paid.unrewarded, Gains::now())
        })
    });
    let unpaid = |intervals: u32, each: i128| {
        (intervals, Gains { provider: 0, consumer: -each * i128::from(intervals) })
    };
    assert_eq!(outcomes, [unpaid(11, 600), unpaid(3, 660)]);
}

#[test]
fn one_contest_bars_renewal_only_for_a_grace_period() {
    let renewed = |regime: Regime, contests: bool| {
        regime.gains(|| {
            let deal = Deal::start(long_request());
            let tree = deal.claim(PARTLY_WEAK);
            if contests {
                deal.contest(1).unwrap();
                deal.open_epoch(PROVIDER, &tree, 1, None).unwrap();
                refused(Refusal::AlreadyEnding, || deal.renew(32, 16_000));
            }
            blocks(deal.lease().rules.grace_blocks + 1);
            let _ = deal.renew(32, 16_000);
            serve_out(deal);
        })
    };
    let honest = renewed(Strict, false);
    let denied = honest.provider - 3 * 270;
    assert_eq!(
        BOTH.map(|regime| renewed(regime, true)),
        [
            Gains { provider: denied - 14_400, consumer: honest.consumer + 16_000 },
            Gains { provider: denied, consumer: honest.consumer - 3 * 60 }
        ]
    );
}
