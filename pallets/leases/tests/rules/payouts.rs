use crate::mock::*;

#[test]
fn booking_a_claim_moves_no_money() {
    market(|| {
        let id = start(request());
        let booked = book(id, [8, 0, 0]);
        let Lease { claims, unpaid_claims, claimed, last_claim, ledger, .. } = lease(id);
        assert_eq!((claims, unpaid_claims, claimed), (1, 1, 8));
        assert_eq!(last_claim, booked.statement.hash());
        assert_eq!((booked.value, ledger.held), (128_000, 256_000));
    })
}

#[test]
fn a_claim_burns_what_was_served_refunds_the_rest_and_mints_by_tier() {
    market(|| {
        let id = start(request());
        let mut booked = book(id, [3, 2, 1]);
        booked.tally.unrewarded = 1;
        let tally = booked.tally;
        booked.pay();
        // A strong interval earns 14,400: three of those, two at 75% and one at 50%.
        let (burned, refunded, minted) = (112_000, 16_000, 72_000);
        Test::last_event(Event::ClaimPaid { lease: id, index: 0, tally, burned, refunded, minted });
        assert_eq!((gain::<Xusd>(CONSUMER), gain::<Xe>(PROVIDER)), (-112_000, 72_000));
        assert_eq!(Xusd::total_issuance(), 4 * RICH - burned);
        assert_eq!(NotedPayouts::get(), [(PROVIDER.account(), burned, minted)]);
        let paid = Paid { strong: 3, medium: 2, weak: 1, unrewarded: 1 };
        assert_eq!((lease(id).paid, lease(id).missed), (paid, 1));
    })
}

#[test]
fn a_claim_is_paid_at_the_lower_of_its_locked_rate_and_todays() {
    for (today, minted) in [(500_000, 64_000), (950_000, 115_200)] {
        market(|| {
            let id = start(request());
            assert_ok!(set_params(|it| it.economy.emission_rate = today));
            book(id, [8, 0, 0]).pay();
            assert_eq!(gain::<Xe>(PROVIDER), minted);
        })
    }
}

#[test]
fn a_claim_at_two_prices_is_billed_cheapest_first_or_in_an_older_lease_at_their_mean() {
    let cases = [(true, [1, 2], 96_000), (true, [2, 1], 96_000), (false, [1, 2], 120_000)];
    for (strict, [first, second], burned) in cases {
        market_of(strict, || {
            let ask = |times: u32| Offer { multiplier: Multiplier(1_000 * times), ..offer() };
            assert_ok!(publish(ask(first)));
            let id = start(Request { duration_secs: 240, ..request() });
            assert_ok!(publish(ask(second)));
            assert_ok!(renew(id, 240));
            assert_ok!(renew(id, 240));
            let booked = book(id, [5, 0, 0]);
            // This merges the claim's terms before it is paid.
            assert_ok!(renew(id, 240));
            assert_eq!(lease(id).terms[0], Term { intervals: 8, cost: 192_000 });
            booked.pay();
            let ledger = lease(id).ledger;
            assert_eq!((ledger.burned, ledger.refunded), (burned, 192_000 - burned));
        })
    }
}

#[test]
fn the_stake_returns_when_the_last_claim_is_paid() {
    market(|| {
        let id = start(request());
        let [first, second] = [(); 2].map(|()| book(id, [8, 0, 0]));
        assert_ok!(settle(id));
        second.pay();
        assert_eq!(held(HoldReason::Stake, PROVIDER), 51_200);
        first.pay();
        let ledger = Ledger { burned: 256_000, minted: 230_400, ..Ledger::default() };
        Test::last_event(Event::Closed { lease: id, reason: Ending::Completed, ledger });
        assert_eq!(Xusd::free_balance(PROVIDER.account()), RICH);
        assert_eq!(provider().record, Record { served: 1, missed: 0, slashed: 0 });
    })
}

#[test]
fn missing_more_than_one_interval_in_twenty_forfeits_for_the_excess_or_in_an_older_lease_for_all() {
    let cases = [(3, true, 0, 0), (2, true, 3_369, 1), (3, false, 0, 0), (2, false, 6_400, 1)];
    for (last, strict, forfeited, missed) in cases {
        market_of(strict, || {
            let id = start(Request { duration_secs: 20 * 60, ..request() });
            assert_eq!(finish(id, &[8, 8, last]).forfeited, forfeited);
            assert_eq!(gain::<Xusd>(PROVIDER), -(forfeited as i128));
            assert_eq!(provider().record, Record { served: 1 - missed, missed, slashed: 0 });
        })
    }
}

#[test]
fn a_slash_takes_the_stake_and_pays_half_of_what_would_have_been_kept() {
    market(|| {
        let id = start(request());
        book(id, [8, 0, 0]).pay();
        assert_ok!(slash(id, STRANGER, 2, Ending::Equivocation));
        let Ledger { refunded, forfeited, bounty, .. } = lease(id).ledger;
        assert_eq!((refunded, forfeited, bounty), (128_000, 38_400, 12_800));
        assert_eq!((gain::<Xusd>(PROVIDER), gain::<Xusd>(STRANGER)), (-51_200, 12_800));
        assert_eq!(provider().record, Record { served: 0, missed: 0, slashed: 1 });
    })
}

#[test]
fn shortening_a_lease_does_not_lessen_what_a_slash_takes() {
    market(|| {
        let id = start(request());
        assert_ok!(Leases::end_early(CONSUMER.origin(), id));
        book(id, [2, 0, 0]).pay();
        assert_ok!(slash(id, STRANGER, 2, Ending::Equivocation));
        assert_eq!((gain::<Xusd>(PROVIDER), gain::<Xusd>(STRANGER)), (-51_200, 3_200));
    })
}

#[test]
fn the_bounty_goes_to_the_earliest_accusation() {
    market(|| {
        let id = start(request());
        let booked = book(id, [8, 0, 0]);
        assert_ok!(slash(id, PROVIDER, 5, Ending::Equivocation));
        assert_ok!(slash(id, STRANGER, 4, Ending::ChallengeLost));
        assert_ok!(slash(id, CONSUMER, 4, Ending::Equivocation));
        booked.pay();
        assert_eq!(lease(id).ending, Some(Ending::ChallengeLost));
        assert_eq!(gain::<Xusd>(STRANGER), 12_800);
    })
}

#[test]
fn a_challenge_comes_before_a_report_in_its_own_block() {
    market(|| {
        let id = start(request());
        let booked = book(id, [8, 0, 0]);
        assert_ok!(slash(id, PROVIDER, 4, Ending::Equivocation));
        assert_ok!(slash(id, STRANGER, 4, Ending::ChallengeLost));
        booked.pay();
        assert_eq!((gain::<Xusd>(PROVIDER), gain::<Xusd>(STRANGER)), (-51_200, 12_800));
    })
}

#[test]
fn a_request_or_a_closed_lease_has_no_stake_to_slash() {
    market(|| {
        let id = create(request()).unwrap();
        assert_noop!(slash(id, STRANGER, 1, Ending::Equivocation), Error::NotActive);
        assert_ok!(accept(id));
        finish(id, &[8, 8]);
        assert_noop!(slash(id, STRANGER, 1, Ending::Equivocation), Error::NotActive);
    })
}
