use crate::mock::*;
use frame_support::dispatch::Pays;

/// A lease with a weak limit of three, whose provider gives notice as the fourth interval begins.
fn under_notice() -> LeaseId {
    let id = start(Request { weak_limit: Some(3), ..request() });
    reach(id, 2);
    assert_noop!(leave(id), Error::MayNotLeave);
    reach(id, 3);
    assert_ok!(leave(id));
    id
}

fn stay(who: Key, id: LeaseId) -> Result<Pays, DispatchError> {
    Leases::stay(who.origin(), id).map(|info| info.pays_fee).map_err(|failure| failure.error)
}

#[test]
fn a_provider_leaves_over_the_weak_limit_only_after_its_notice() {
    market(|| {
        let (id, ends) = (under_notice(), now() + seconds(120));
        Test::last_event(Event::NoticeGiven { lease: id, ends });
        assert_eq!((lease(id).intervals, lease(id).ending), (16, None));
        Test::jump_to(ends - 1);
        assert_noop!(leave(id), Error::NoticeRunning);
        Test::jump_to(ends);
        assert_ok!(leave(id));
        assert_shortened(id, 6, Ending::WeakLimit);
        assert_noop!(stay(CONSUMER, id), Error::AlreadyEnding);
    })
}

#[test]
fn staying_is_free_cancels_the_notice_and_starts_the_count_again() {
    for who in [CONSUMER, HEARTBEAT_KEY] {
        market(|| {
            let id = under_notice();
            assert_eq!(stay(who, id), Ok(Pays::No));
            Test::last_event(Event::Stayed { lease: id });
            reach(id, 6);
            assert_noop!(leave(id), Error::MayNotLeave);
            reach(id, 7);
            assert_ok!(leave(id));
            Test::last_event(Event::NoticeGiven { lease: id, ends: now() + seconds(120) });
        })
    }
}

#[test]
fn only_the_consumers_side_stays_and_once_for_each_notice() {
    market(|| {
        let id = under_notice();
        assert_noop!(stay(CONSUMER, UNKNOWN), Error::UnknownLease);
        assert_noop!(stay(PROVIDER, id), Error::NotConsumer);
        let may_stay = |who: Key| Leases::may_stay(&who.account(), &id);
        assert_eq!([PROVIDER, CONSUMER].map(may_stay), [false, true]);
        assert_eq!(stay(CONSUMER, id), Ok(Pays::No));
        assert_noop!(stay(CONSUMER, id), Error::NoNotice);
        assert!(!may_stay(CONSUMER));
    })
}

#[test]
fn a_claim_that_proves_too_long_a_weak_run_gives_notice_and_the_next_ends_the_lease() {
    market(|| {
        let id = start(Request { weak_limit: Some(2), duration_secs: 32 * 60, ..request() });
        book(id, [2, 0, 6]);
        assert_noop!(stay(CONSUMER, id), Error::NoNotice);
        book(id, [1, 0, 7]);
        Test::last_event(Event::NoticeGiven { lease: id, ends: now() + seconds(120) });
        assert_eq!(lease(id).ending, None);
        book(id, [1, 0, 7]);
        assert_eq!((lease(id).intervals, lease(id).ending), (25, Some(Ending::WeakLimit)));
    })
}

#[test]
fn a_consumer_that_stays_is_billed_for_the_weak_intervals_until_then() {
    // Beside those, the limit's one and an epoch's four are billed.
    for (stays, billed) in [(false, 5), (true, 2 + 5)] {
        market(|| {
            let id = start(Request { weak_limit: Some(1), ..request() });
            reach(id, 1);
            assert_ok!(leave(id));
            if stays {
                assert_ok!(stay(CONSUMER, id));
            }
            assert_eq!(book(id, [0, 0, 8]).tally.billed(), billed);
        })
    }
}

#[test]
fn a_late_notice_excuses_only_the_run_that_a_timely_one_would_be_about() {
    market(|| {
        assert_ok!(set_params(|params| params.rules.notice_secs = 0));
        let id = start(Request { weak_limit: Some(0), ..request() });
        reach(id, 7);
        assert_ok!(leave(id));
        assert_ok!(stay(CONSUMER, id));
        assert_eq!(book(id, [0, 0, 8]).tally.billed(), 2 + 4);
        assert_eq!(book(id, [0, 0, 8]).tally.billed(), 4, "an excuse serves once");
    })
}
