use crate::mock::*;

/// Lets the claim that ends with this many intervals become overdue.
fn vanish(id: LeaseId, due: u32) {
    reach(id, due);
    pass_grace();
    assert_eq!(lease(id).ending, Some(Ending::ForceSettled));
}

#[test]
fn a_provider_that_vanishes_pays_its_consumer_a_fifth_of_the_rest() {
    market(|| {
        let id = start(request());
        book(id, [8, 0, 0]).pay();
        vanish(id, 16);
        let ledger = Ledger {
            burned: 128_000,
            refunded: 128_000,
            minted: 115_200,
            bounty: 25_600,
            ..Ledger::default()
        };
        Test::last_event(Event::Closed { lease: id, reason: Ending::ForceSettled, ledger });
        assert_eq!([CONSUMER, PROVIDER].map(gain::<Xusd>), [25_600 - 128_000, -25_600]);
        assert_eq!(provider().record, Record { served: 0, missed: 1, slashed: 0 });
    })
}

#[test]
fn the_fee_is_for_at_most_seven_days() {
    market(|| {
        assert_ok!(publish(Offer { max_duration_secs: 30 * 86_400, ..offer() }));
        vanish(start(Request { duration_secs: 30 * 86_400, ..request() }), 8);
        let fee = 7 * 1_440 * 16_000 / 5;
        assert_eq!([CONSUMER, PROVIDER].map(gain::<Xusd>), [fee, -fee]);
    })
}

#[test]
fn what_was_missed_before_is_forfeited_too_and_burned() {
    market(|| {
        let id = start(request());
        let booked = book(id, [6, 0, 0]);
        vanish(id, 16);
        assert_eq!((lease(id).status, lease(id).ledger.refunded), (Status::Settled, 128_000));
        booked.pay();
        let Ledger { forfeited, bounty, .. } = lease(id).ledger;
        assert_eq!((forfeited, bounty, gain::<Xusd>(PROVIDER)), (6_400, 25_600, -32_000));
    })
}

#[test]
fn a_consumer_loses_none_of_the_fee_by_ending_the_lease_first() {
    market(|| {
        let id = start(request());
        reach(id, 2);
        assert_ok!(end_early(id));
        vanish(id, 5);
        assert_eq!([CONSUMER, PROVIDER].map(gain::<Xusd>), [51_200, -51_200]);
    })
}

#[test]
fn a_renewal_adds_to_the_fee_only_once_the_provider_has_claimed_something_since() {
    for (counts, forfeited, fee) in [([8, 0, 0], 0, 51_200), ([0, 0, 0], 25_600, 25_600)] {
        market(|| {
            let id = start(request());
            assert_ok!(renew(id, 480));
            book(id, counts).pay();
            assert_ok!(renew(id, 960));
            vanish(id, 16);
            let ledger = lease(id).ledger;
            assert_eq!((ledger.forfeited, ledger.bounty), (forfeited, fee));
        })
    }
}

#[test]
fn a_provider_that_has_claimed_everything_loses_nothing_by_not_settling() {
    market(|| {
        let id = start(request());
        (0..2).for_each(|_| book(id, [8, 0, 0]).pay());
        pass_grace();
        assert_eq!((lease(id).ending, gain::<Xusd>(PROVIDER)), (Some(Ending::ForceSettled), 0));
        assert_eq!(provider().record, Record { served: 1, missed: 0, slashed: 0 });
    })
}

#[test]
fn ending_within_a_grace_period_of_an_empty_claim_burns_a_fifth_of_the_rest() {
    // The empty claim forfeits 25,600 in any case.
    let grace = params().rules.grace_blocks;
    for (strict, wait, fee) in [(true, grace, 16_000), (true, grace + 1, 0), (false, 0, 0)] {
        market_of(strict, || {
            let id = start(request());
            book(id, [0, 0, 0]).pay();
            Test::blocks(wait);
            assert_ok!(end_early(id));
            assert_shortened(id, 11, Ending::EndedEarly);
            let Ledger { forfeited, bounty, .. } = finish(id, &[3]);
            assert_eq!((forfeited, bounty), (25_600 + fee, 0));
        })
    }
}

#[test]
fn a_claim_during_the_notice_does_not_lessen_the_fee() {
    market(|| {
        let id = start(request());
        reach(id, 7);
        assert_ok!(end_early(id));
        book(id, [8, 0, 0]).pay();
        vanish(id, 10);
        assert_eq!(lease(id).ledger.bounty, 25_600);
    })
}

#[test]
fn a_voided_claim_has_that_effect_and_a_poor_one_does_not() {
    for (voided, fee) in [(true, 16_000), (false, 0)] {
        market(|| {
            let id = start(request());
            book(id, [0, 0, 1]).pay();
            if voided {
                Leases::note_void(&id, &lease(id));
            }
            assert_ok!(end_early(id));
            assert_eq!(finish(id, &[3]).forfeited, 22_400 + fee);
        })
    }
}
