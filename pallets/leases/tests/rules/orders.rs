use crate::mock::*;

/// Two more terms of eight intervals, each due four intervals before the end.
const ORDER: Renewal = Renewal { duration_secs: 480, max_cost: 128_000, budget: 512_000 };

fn order(id: LeaseId, renewal: Option<Renewal>) -> DispatchResult {
    Leases::set_renewal(CONSUMER.origin(), id, renewal)
}

/// A lease under [`ORDER`], whose first claim had this many strong intervals.
fn ordered(strong: u16) -> LeaseId {
    let id = start(request());
    assert_ok!(order(id, Some(ORDER)));
    book(id, [strong, 0, 0]).pay();
    id
}

/// The lease's length, once the chain has looked at it in interval `sequence`.
fn length_in(id: LeaseId, sequence: u32) -> u32 {
    reach(id, sequence);
    pass_grace();
    lease(id).intervals
}

#[test]
fn the_chain_renews_half_a_term_before_the_end() {
    market(|| {
        let id = ordered(8);
        Test::emitted(Event::RenewalSet { lease: id, renewal: Some(ORDER) });
        assert_eq!([11, 12, 13].map(|sequence| length_in(id, sequence)), [16, 24, 24]);
        Test::emitted(Event::Renewed { lease: id, intervals: 24, cost: 128_000 });
        assert_eq!(held(HoldReason::Payment, CONSUMER), 256_000);
        assert_eq!(held(HoldReason::Stake, PROVIDER), 76_800);
    })
}

#[test]
fn a_long_term_falls_due_no_sooner_than_a_claim_before_the_end() {
    market(|| {
        let id = start(request());
        assert_ok!(order(id, Some(Renewal { duration_secs: 1_920, max_cost: RICH, budget: RICH })));
        assert_eq!(length_in(id, 7), 16);
        book(id, [8, 0, 0]).pay();
        pass_grace();
        assert_eq!(lease(id).intervals, 48);
    })
}

#[test]
fn the_budget_is_for_the_whole_lease() {
    for (budget, last) in [(512_000, 32), (511_999, 24)] {
        market(|| {
            let id = start(request());
            assert_ok!(order(id, Some(Renewal { budget, ..ORDER })));
            while lease(id).claimed + 8 < lease(id).intervals {
                book(id, [8, 0, 0]).pay();
                length_in(id, lease(id).claimed + 4);
            }
            let burned = finish(id, &[8]).burned;
            assert_eq!((lease(id).intervals, burned), (last, Balance::from(last) * 16_000));
        })
    }
}

#[test]
fn a_renewal_that_is_refused_moves_no_money_and_is_tried_again() {
    type Step = fn();
    let obstacles: [(Step, Step); 5] = [
        (
            || publish(Offer { multiplier: Multiplier(1_001), ..offer() }).unwrap(),
            || publish(offer()).unwrap(),
        ),
        (|| leave_xusd(CONSUMER, 127_999), || leave_xusd(CONSUMER, RICH)),
        (|| leave_xusd(PROVIDER, 25_599), || leave_xusd(PROVIDER, RICH)),
        (|| Leases::withdraw_offer(PROVIDER.origin()).unwrap(), || publish(offer()).unwrap()),
        (
            || Leases::limit_renewals(PROVIDER.origin(), Some(600)).unwrap(),
            || Leases::limit_renewals(PROVIDER.origin(), None).unwrap(),
        ),
    ];
    for (raise, remove) in obstacles {
        market(|| {
            let id = ordered(8);
            raise();
            assert_eq!((length_in(id, 12), held(HoldReason::Payment, CONSUMER)), (16, 128_000));
            remove();
            assert_eq!(length_in(id, 13), 24);
        })
    }
}

#[test]
fn a_lease_is_renewed_only_while_its_newest_claim_is_attended() {
    market(|| {
        let id = ordered(8);
        Leases::note_attendance(&id, false);
        assert_eq!(length_in(id, 12), 16);
        Leases::note_attendance(&id, true);
        hypothetically!({
            Leases::note_void(&id, &lease(id));
            assert_eq!(length_in(id, 13), 16);
        });
        assert_eq!(length_in(id, 13), 24);
    });
    market(|| assert_eq!(length_in(ordered(0), 12), 16))
}

#[test]
fn an_order_stops_when_it_is_removed_or_the_lease_is_ended() {
    let stops: [fn(LeaseId) -> DispatchResult; 2] = [|id| order(id, None), end_early];
    for stop in stops {
        market(|| {
            let id = ordered(8);
            assert_eq!(length_in(id, 11), 16);
            assert_ok!(stop(id));
            let length = lease(id).intervals;
            assert_eq!(length_in(id, 12), length);
        })
    }
}

#[test]
fn an_order_on_a_request_renews_an_older_lease_too_though_blocks_come_half_as_fast() {
    older_market(|| {
        let id = create(Request { duration_secs: 480, ..request() }).unwrap();
        assert_ok!(order(id, Some(Renewal { duration_secs: 240, ..ORDER })));
        assert_ok!(accept(id));
        let end = lease(id).end();
        while now() < end {
            Test::jump_to(now() + seconds(2));
        }
        assert_eq!(lease(id).intervals, 12);
    })
}

#[test]
fn only_the_consumer_orders_terms_of_an_epoch_or_more_for_a_lease_that_runs_on() {
    market(|| {
        let id = start(request());
        let lasting = |duration_secs| order(id, Some(Renewal { duration_secs, ..ORDER }));
        assert_noop!(order(UNKNOWN, None), Error::UnknownLease);
        assert_noop!(Leases::set_renewal(HEARTBEAT_KEY.origin(), id, None), Error::NotConsumer);
        assert_noop!(lasting(239), Error::BadRenewal);
        assert_noop!(lasting(params().max_duration_secs), Error::BadRenewal);
        assert_ok!(lasting(240));
        assert_ok!(set_params(|it| it.min_duration_secs = 241));
        assert_noop!(lasting(240), Error::BadRenewal);
        assert_ok!(end_early(id));
        assert_noop!(lasting(480), Error::AlreadyEnding);
    })
}
