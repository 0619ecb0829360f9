use crate::mock::*;

#[test]
fn in_an_older_lease_a_contest_without_evidence_is_billed_earns_nothing_and_lets_the_provider_leave(
) {
    running(|| {
        let tree = claim("SWWWSSSW");
        assert_ok!(contest(0));
        Test::last_event(Event::Contested { lease: ID, epoch: 0 });
        assert_eq!(bonded_and_gained(CONSUMER), (1_001, 0));
        Test::run_to(6);
        assert_noop!(open_epoch_as(CONSUMER, &tree, 0, None), Error::NotProvider);
        assert_ok!(open_epoch_as(PROVIDER, &tree, 0, None));
        let fate = WeakFate::Unrewarded;
        Test::last_event(Event::EpochDecided { lease: ID, epoch: 0, weak: 3, fate });
        assert_eq!((bonded_and_gained(CONSUMER), lease().provider_may_end), ((0, 0), true));
        assert_eq!(paid_in(13), tally(4, 0, 1, 3));
    })
}

#[test]
fn a_contest_that_nothing_decides_burns_a_tenth_of_what_it_denies_from_its_bond() {
    // An interval is worth 16,000.
    let cases =
        [("-WWW---W", 100_000, 3, 4_800), ("-WWW---W", 1_001, 3, 1_001), ("-------W", 1_001, 0, 0)];
    for (tiers, bond, denied, lost) in cases {
        strict(|| {
            edit(|it| it.rules.bond = bond);
            let tree = claim(tiers);
            assert_ok!(contest(0));
            assert_ok!(open_epoch_as(PROVIDER, &tree, 0, None));
            assert_eq!([CONSUMER, PROVIDER].map(bonded_and_gained), [(0, -lost), (0, 0)]);
            assert_eq!(paid_in(13), tally(0, 0, 1, denied));
        })
    }
}

#[test]
fn a_contest_costs_nothing_if_the_provider_does_not_open_its_epoch() {
    strict(|| {
        claim("WWWWWWWW");
        assert_ok!(contest(0));
        assert_eq!((paid_in(13), bonded_and_gained(CONSUMER)), (tally(0, 0, 4, 0), (0, 0)));
    })
}

#[test]
fn the_right_to_leave_starts_at_the_contest_unless_the_lease_is_an_older_one() {
    for is_strict in [true, false] {
        running(|| {
            Strict::set(&is_strict);
            assert_ok!(contest(0));
            assert_eq!(lease().provider_may_end, is_strict);
        })
    }
}

#[test]
fn contesting_an_epoch_without_weak_intervals_changes_nothing() {
    running(|| {
        let tree = claim("SSSSSSSW");
        assert_ok!(contest(0));
        assert_ok!(open_epoch_as(PROVIDER, &tree, 0, None));
        assert_eq!((paid_in(13), lease().provider_may_end), (tally(7, 0, 1, 0), false));
    })
}

#[test]
fn a_claim_without_weak_intervals_need_not_be_opened() {
    running(|| {
        claim("SSSSSSSS");
        assert_ok!(contest(0));
        assert_eq!((paid_in(13), bonded_and_gained(CONSUMER)), (tally(8, 0, 0, 0), (0, 0)));
    })
}

#[test]
fn a_confirmation_makes_weak_intervals_medium_whether_contested_or_not() {
    running(|| {
        let tree = claim("SWWWSSSW");
        assert_ok!(contest(0));
        for epoch in [0, 1] {
            assert_ok!(open_epoch(&tree, epoch, confirmation(HEARTBEAT_KEY, epoch)));
        }
        assert_eq!((paid_in(13), bonded_and_gained(CONSUMER)), (tally(4, 4, 0, 0), (0, 0)));
    })
}

#[test]
fn an_epoch_is_opened_once_with_a_true_path_and_for_a_reason() {
    running(|| {
        let (tree, good) = (serve("SWWWSSSW"), confirmation(HEARTBEAT_KEY, 0));
        assert_noop!(open_epoch(&tree, 0, good), Error::UnknownClaim);
        let other = tree_of(vec![Interval::Missed; 8]);
        assert_ok!(submit(signed(tree.statement())));
        assert_noop!(open_epoch(&other, 0, good), Error::BadPath);
        assert_noop!(open_epoch(&tree, 0, None), Error::NothingToDecide);
        assert_noop!(open_epoch(&tree, 1, good), Error::BadConsumerSignature);
        assert_noop!(open_epoch(&tree, 0, confirmation(PROVIDER, 0)), Error::BadConsumerSignature);
        assert_ok!(open_epoch(&tree, 0, good));
        assert_noop!(open_epoch(&tree, 0, good), Error::AlreadyReviewed);
        assert_noop!(contest(0), Error::AlreadyReviewed);
    })
}

#[test]
fn an_epoch_that_is_not_opened_in_time_costs_the_best_intervals() {
    running(|| {
        let tree = claim("WWWWSSSW");
        assert_ok!(contest(0));
        hypothetically!({
            System::set_block_number(7);
            assert_noop!(open_epoch(&tree, 0, None), Error::WindowClosed);
        });
        Test::run_to(7);
        Test::last_event(Event::EpochForfeited { lease: ID, epoch: 0 });
        assert_noop!(open_epoch(&tree, 0, None), Error::AlreadyReviewed);
        assert_eq!((paid_in(13), bonded_and_gained(CONSUMER)), (tally(0, 0, 4, 0), (0, 0)));
    })
}

#[test]
fn the_consumer_or_its_heartbeat_key_contests_an_epoch_that_has_begun_once() {
    running(|| {
        assert_noop!(Uptime::contest(STRANGER.origin(), ID, 0), Error::NotConsumer);
        assert_noop!(contest(1), Error::NoSuchEpoch);
        assert_ok!(Uptime::contest(HEARTBEAT_KEY.origin(), ID, 0));
        assert_noop!(contest(0), Error::AlreadyReviewed);
        reach(20);
        assert_noop!(contest(4), Error::NoSuchEpoch);
        assert_ok!(Xusd::force_set_balance(RuntimeOrigin::root(), CONSUMER.account(), 1_000));
        assert_noop!(contest(1), Error::CannotPayBond);
        edit(|it| it.status = Status::Settled);
        assert_noop!(contest(1), Error::NotActive);
    })
}

#[test]
fn a_countersigned_claim_cannot_be_contested() {
    running(|| {
        assert_ok!(submit(countersigned(serve("WWWWWWWW").statement(), HEARTBEAT_KEY)));
        assert_noop!(contest(0), Error::ClaimCountersigned);
    })
}

#[test]
fn a_late_contest_holds_up_the_payment_but_not_the_end_of_the_window() {
    running(|| {
        claim("WWWWWWWW");
        Test::run_to(12);
        assert_ok!(contest(0));
        Test::run_to(13);
        assert_noop!(contest(1), Error::WindowClosed);
        assert_eq!(paid_in(17), tally(0, 0, 4, 0));
        assert_noop!(contest(1), Error::UnknownClaim);
    })
}

#[test]
fn a_contest_waits_for_its_claim_and_the_deadline_runs_from_there() {
    running(|| {
        assert_ok!(contest(0));
        Test::run_to(29);
        claim("WWWWWWWW");
        assert_eq!(Disputes::<Test>::get(ID, 0).unwrap().reviews[0].deadline, Some(34));
        assert_eq!(paid_in(41), tally(0, 0, 4, 0));
    })
}

#[test]
fn the_bond_returns_if_the_claim_never_comes() {
    running(|| {
        assert_ok!(contest(0));
        Test::run_to(15);
        assert_eq!(bonded_and_gained(CONSUMER), (1_001, 0));
        edit(|it| it.status = Status::Closed);
        Test::blocks(params().rules.dispute_blocks + 1);
        assert_eq!((bonded_and_gained(CONSUMER), Disputes::<Test>::iter().count()), ((0, 0), 0));
    })
}

#[test]
fn a_contest_of_a_claim_that_has_been_voided_costs_nothing() {
    strict(|| {
        let tree = claim("-WWW---W");
        assert_ok!(contest(0));
        Claims::<Test>::mutate(ID, 0, |record| record.as_mut().unwrap().tally = Tally::default());
        assert_ok!(open_epoch_as(PROVIDER, &tree, 0, None));
        assert_eq!(bonded_and_gained(CONSUMER), (0, 0));
    })
}
