use crate::mock::*;

const ORDER: Renewal = Renewal { duration_secs: 480, max_cost: 128_000, budget: RICH };

/// A lease whose first claim is paid, with a provider that waits for a reprieve.
fn running() -> LeaseId {
    assert_ok!(Leases::limit_renewals(PROVIDER.origin(), Some(86_400)));
    let id = start(request());
    book(id, [8, 0, 0]).pay();
    id
}

fn reprieve_blocks() -> u32 {
    params().rules.grace_blocks / 4
}

fn by_order(id: LeaseId) -> DispatchResult {
    let done = Leases::renew_by_order(STRANGER.origin(), id).map_err(|failure| failure.error)?;
    assert_eq!(done.pays_fee, frame_support::dispatch::Pays::No);
    Ok(())
}

#[test]
fn a_lease_that_ended_in_a_halt_can_be_renewed_for_some_blocks() {
    market(|| {
        let id = running();
        reach(id, 20);
        assert_noop!(renew(id, 240), Error::RenewalTooShort);
        assert_eq!(Leases::quote_renewal(&id, 240), Err(Error::RenewalTooShort.into()));
        Test::blocks(reprieve_blocks() - 1);
        assert!(Leases::prospect(&id).reprieved);
        hypothetically!({
            assert_ok!(renew(id, 960));
            assert_eq!(lease(id).intervals, 32);
        });
        Test::blocks(1);
        assert_eq!(Leases::prospect(&id), Prospect::default());
        assert_noop!(renew(id, 960), Error::AlreadyEnding);
    })
}

#[test]
fn there_is_no_reprieve_without_a_halt_or_with_a_provider_that_may_have_stopped() {
    type Step = fn(LeaseId);
    let ways: [Step; 4] = [
        |id| {
            Test::jump_to(lease(id).end() - seconds(reprieve_blocks()));
            Test::blocks(reprieve_blocks());
        },
        |id| {
            assert_ok!(Leases::limit_renewals(PROVIDER.origin(), None));
            reach(id, 20);
        },
        |id| book(id, [8, 0, 0]).pay(),
        |id| {
            assert_ok!(end_early(id));
            reach(id, 20);
        },
    ];
    for way in ways {
        market(|| {
            let id = running();
            way(id);
            assert_noop!(renew(id, 960), Error::AlreadyEnding);
        })
    }
}

#[test]
fn the_gap_is_refunded_and_costs_the_provider_nothing() {
    // The gap is intervals 16 to 26. One more may be missed, and the second play misses three.
    for (served, lost) in [(4, 0), (2, 6_607)] {
        market(|| {
            let id = running();
            reach(id, 26);
            assert_ok!(renew(id, 960));
            book_now(id, [8, 0, 0]).pay();
            book_now(id, [0, 0, 0]).pay();
            Leases::note_attendance(&id, false);
            let standing = pallet_leases::Standings::<Test>::get(id);
            assert_eq!((standing.failed_until, standing.unattended), (0, false));
            let ledger = finish(id, &[served]);
            assert_eq!(ledger.refunded, Balance::from(16 - served) * 16_000);
            assert_eq!(ledger.forfeited, lost);
        })
    }
}

#[test]
fn an_order_catches_up_after_a_halt_of_several_terms() {
    market(|| {
        let id = running();
        assert_ok!(Leases::set_renewal(CONSUMER.origin(), id, Some(ORDER)));
        reach(id, 33);
        while Leases::prospect(&id).order_due {
            assert_ok!(by_order(id));
        }
        assert_eq!(lease(id).intervals, 40);
    })
}

#[test]
fn anyone_carries_out_an_order_that_the_chain_is_late_for_but_no_other() {
    market(|| {
        let id = running();
        assert_noop!(by_order(id), Error::OrderNotDue);
        assert_ok!(Leases::set_renewal(CONSUMER.origin(), id, Some(ORDER)));
        fall_behind();
        reach(id, 11);
        assert_noop!(by_order(id), Error::OrderNotDue);
        reach(id, 15);
        assert_eq!((Leases::prospect(&id).order_due, lease(id).intervals), (true, 16));
        assert_ok!(by_order(id));
        assert_eq!((Leases::prospect(&id).order_due, lease(id).intervals), (false, 24));
    })
}

#[test]
fn a_consumer_can_stop_its_order_or_end_the_lease_in_a_reprieve() {
    let stops: [fn(LeaseId) -> DispatchResult; 2] =
        [|id| Leases::set_renewal(CONSUMER.origin(), id, None), end_early];
    for stop in stops {
        market(|| {
            let id = running();
            assert_ok!(Leases::set_renewal(CONSUMER.origin(), id, Some(ORDER)));
            fall_behind();
            reach(id, 20);
            assert!(Leases::prospect(&id).order_due);
            assert_ok!(stop(id));
            assert_eq!((Leases::prospect(&id).order_due, lease(id).intervals), (false, 16));
        })
    }
}

#[test]
fn a_hardened_leases_gap_begins_with_the_epoch_that_the_renewal_lengthens() {
    for (hardened, intervals) in [(false, 7), (true, 9)] {
        market(|| {
            assert_ok!(Leases::limit_renewals(PROVIDER.origin(), Some(86_400)));
            let id = start(Request { duration_secs: 14 * 60, hardened, ..request() });
            reach(id, 20);
            assert_ok!(renew(id, 960));
            assert_eq!(
                pallet_leases::Standings::<Test>::get(id).gaps,
                Gaps { intervals, until: 21 }
            );
        })
    }
}
