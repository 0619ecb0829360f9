use crate::plays::*;

#[test]
fn a_served_lease_burns_its_cost_and_mints_the_emission() {
    market(|| {
        let deal = Deal::start(request());
        deal.claim("SSSSSSSS");
        blocks(12);
        assert_eq!(xe_gain(PROVIDER), 0, "the window is still open");
        blocks(1);
        assert_eq!((xe_gain(PROVIDER), deal.lease().ledger.stake), (7_200, 3_200));
        assert_eq!(deal.finish(&["SSSSSSSS"]), ledger(16_000, 0, 14_400, 0));
        assert_eq!(
            (xusd_gain(CONSUMER), xusd_gain(PROVIDER), xe_gain(PROVIDER)),
            (-16_000, 0, 14_400)
        );
    })
}

#[test]
fn tiers_earn_100_75_and_50_percent() {
    market(|| {
        let deal = Deal::start(request());
        assert_eq!(
            deal.finish(&["SSSSMMMM", "WWWWWWSS"]),
            ledger(16_000, 0, 6 * 900 + 4 * 675 + 6 * 450, 0)
        );
    })
}

#[test]
fn a_missed_quarter_is_refunded_and_cuts_a_quarter_of_the_stake() {
    market(|| {
        assert_eq!(
            Deal::start(request()).finish(&["SSSSSS--", "--SSSSSS"]),
            ledger(12_000, 4_000, 10_800, 800)
        );
        assert_eq!((xusd_gain(CONSUMER), xusd_gain(PROVIDER)), (-12_000, -800));
    })
}

#[test]
fn the_stake_is_whole_up_to_five_percent_missed() {
    market(|| {
        let forfeit = |last| {
            Deal::start(Request { duration_secs: 40, ..request() })
                .finish(&["SSSSSSSS", "SSSSSSSS", last])
                .forfeited
        };
        assert_eq!([forfeit("SSS-"), forfeit("SS--")], [0, 169]);
    })
}

#[test]
fn the_cheapest_minute_on_live_still_has_a_stake_a_forfeit_and_a_whole_bond() {
    market(|| {
        set_params(|params| params.rules = Rules { dispute_blocks: 12, ..Params::default().rules })
            .unwrap();
        // So slow that the price is halved.
        scale_as_live();
        certify(tenure_workload::Version::V4, SECOND / 2);
        publish(Offer { multiplier: Multiplier(20), ..offer() }).unwrap();
        let resources = Resources { vcpus: 1, memory_gib: 1, disk_gib: 1 };
        let deal = Deal::start(Request { resources, duration_secs: 60, ..request() });
        assert_eq!((deal.lease().ledger.held, deal.lease().ledger.stake), (6, 2));

        let (tree, target) = (deal.claim("-"), Target::Interval(0));
        deal.challenge(0, target).unwrap();
        deal.answer(0, tree.open(target).unwrap(), vec![]).unwrap();
        assert_eq!((deal.finish(&[]), xusd_gain(STRANGER)), (ledger(0, 6, 0, 2), -1_000_000));
    })
}

#[test]
fn parameters_that_break_the_collusion_bound_are_refused() {
    market(|| {
        let with = |xe_price, emission_rate| {
            set_params(|params| {
                params.economy = Economy { xe_price, emission_rate, ..params.economy }
            })
        };
        refused(Refusal::ZeroXePrice, || with(0, 0));
        refused(Refusal::CollusionBound, || with(1_000_000, 950_001));
        refused(Refusal::CollusionBound, || with(u64::MAX, u64::MAX));
        refused(Refusal::CollusionBound, || with(u64::MAX, 1));
        refused(Refusal::BadParams, || set_params(|params| params.rules.cadence.interval_secs = 0));
        with(1_000_000, 950_000).unwrap();
        with(u64::MAX, 0).unwrap();
        assert_eq!(
            Deal::start(request()).finish(&["SSSSSSSS", "SSSSSSSS"]),
            ledger(16_000, 0, 0, 0)
        );
    })
}

#[test]
fn the_lower_of_the_locked_and_the_current_rate_is_paid() {
    market(|| {
        for (xe_price, emission_rate, minted) in
            [(2_000_000, 475_000, 7_600), (500_000, 1_900_000, 7_600)]
        {
            let deal = Deal::start(request());
            set_params(|params| {
                params.economy = Economy { xe_price, emission_rate, ..params.economy }
            })
            .unwrap();
            assert_eq!(deal.finish(&["SSSSSSSS", "SSSSSSSS"]).minted, minted);
        }
    })
}

#[test]
fn a_renewal_past_the_emission_cap_is_refused() {
    market(|| {
        set_params(|params| params.economy.emission_cap = 28_799).unwrap();
        let deal = Deal::start(request());
        refused(Refusal::EmissionAboveCap, || deal.renew(32, 16_000));
    })
}

#[test]
fn a_lease_keeps_the_rules_that_it_began_under() {
    market(|| {
        let deal = Deal::start(request());
        set_params(|params| *params = Params::default()).unwrap();
        assert_eq!(deal.finish(&["SSSSSSSS", "SSSSSSSS"]), ledger(16_000, 0, 14_400, 0));
    })
}

#[test]
fn a_consumer_cannot_spend_its_way_out_of_a_payout() {
    market(|| {
        let deal = Deal::start(request());
        let dest = || STRANGER.to_account_id().into();
        send(
            CONSUMER,
            pallet_assets::Call::transfer_all { id: XUSD.into(), dest: dest(), keep_alive: false },
        )
        .unwrap();
        send(CONSUMER, pallet_balances::Call::transfer_all { dest: dest(), keep_alive: false })
            .unwrap();
        assert_eq!(deal.finish(&["SSSSSSSS", "SSSSSSS-"]), ledger(15_000, 1_000, 13_500, 200));
    })
}
