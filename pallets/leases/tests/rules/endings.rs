use crate::mock::*;

#[test]
fn an_early_end_bills_the_notice_and_keeps_the_whole_stake_until_the_settlement() {
    market(|| {
        let id = start(request());
        reach(id, 2);
        assert_ok!(end_early(id));
        assert_shortened(id, 5, Ending::EndedEarly);
        assert_eq!(held(HoldReason::Payment, CONSUMER), 80_000);
        assert_eq!(held(HoldReason::Stake, PROVIDER), 51_200);
        finish(id, &[5]);
        Test::emitted(Event::Settled { lease: id, reason: Ending::EndedEarly });
        assert_eq!(Xusd::free_balance(PROVIDER.account()), RICH);
    })
}

#[test]
fn an_early_end_leaves_at_least_one_interval_and_adds_none() {
    market(|| {
        let late = start(request());
        reach(late, 15);
        assert_ok!(end_early(late));
        assert_shortened(late, 16, Ending::EndedEarly);
        assert_ok!(set_params(|it| it.rules.notice_secs = 0));
        let early = start(request());
        assert_ok!(end_early(early));
        assert_shortened(early, 1, Ending::EndedEarly);
    })
}

#[test]
fn only_the_consumer_ends_a_running_lease_and_only_once() {
    market(|| {
        let id = create(request()).unwrap();
        assert_noop!(end_early(id), Error::NotActive);
        assert_ok!(accept(id));
        assert_noop!(Leases::end_early(PROVIDER.origin(), id), Error::NotConsumer);
        assert_ok!(end_early(id));
        assert_noop!(end_early(id), Error::AlreadyEnding);
    })
}

#[test]
fn a_provider_leaves_with_notice_once_a_contest_allows_it() {
    market(|| {
        let id = start(request());
        reach(id, 4);
        assert_noop!(leave(id), Error::MayNotLeave);
        assert_ok!(Leases::allow_exit(&id));
        assert_noop!(Leases::leave(CONSUMER.origin(), id), Error::NotProvider);
        assert_ok!(leave(id));
        assert_shortened(id, 7, Ending::Contested);
        assert_noop!(leave(id), Error::AlreadyEnding);
    })
}

#[test]
fn a_contest_frees_the_provider_and_bars_renewal_for_a_grace_period_or_an_older_lease_for_ever() {
    for strict in [true, false] {
        market_of(strict, || {
            let id = start(request());
            assert_ok!(Leases::allow_exit(&id));
            let outcomes = || [hypothetically!(leave(id)), hypothetically!(renew(id, 60))];
            let contested: [DispatchResult; 2] = [Ok(()), Err(Error::AlreadyEnding.into())];
            pass_grace();
            assert_eq!(outcomes(), contested);
            Test::blocks(1);
            let lapsed = [Err(Error::MayNotLeave.into()), Ok(())];
            assert_eq!(outcomes(), if strict { lapsed } else { contested });
            pass_grace();
            assert_eq!(lease(id).provider_may_end, !strict);
        })
    }
}

#[test]
fn a_provider_leaves_with_notice_once_the_emission_rate_is_cut_by_a_tenth() {
    market(|| {
        let id = start(request());
        reach(id, 4);
        assert_ok!(set_params(|it| it.economy.emission_rate = 810_001));
        assert_noop!(leave(id), Error::MayNotLeave);
        assert_ok!(set_params(|it| it.economy.emission_rate = 810_000));
        assert_ok!(leave(id));
        assert_shortened(id, 7, Ending::Contested);
    });
    older_market(|| {
        let id = start(request());
        assert_ok!(set_params(|it| it.economy.emission_rate = 0));
        assert_noop!(leave(id), Error::MayNotLeave);
    })
}

#[test]
fn a_provider_leaves_an_older_lease_at_once_when_the_weak_limit_can_have_been_passed() {
    older_market(|| {
        let id = start(Request { weak_limit: Some(3), ..request() });
        reach(id, 2);
        assert_noop!(leave(id), Error::MayNotLeave);
        reach(id, 3);
        assert_ok!(leave(id));
        assert_shortened(id, 4, Ending::WeakLimit);
    })
}

#[test]
fn a_claim_ends_an_older_lease_only_if_its_counts_prove_too_long_a_weak_run() {
    // Two other intervals can part six weak ones into runs of two. One cannot do so for seven.
    for (counts, ending) in [([2, 0, 6], None), ([1, 0, 7], Some(Ending::WeakLimit))] {
        older_market(|| {
            let id = start(Request { weak_limit: Some(2), ..request() });
            assert_eq!(book(id, counts).tally.billed(), 8);
            assert_eq!(lease(id).ending, ending);
        })
    }
}

#[test]
fn weak_intervals_more_than_an_epoch_past_the_limit_are_not_billed() {
    older_market(|| {
        let id = start(Request { weak_limit: Some(1), ..request() });
        assert_eq!(book(id, [0, 0, 8]).tally.billed(), 1 + 4);
        assert_shortened(id, 9, Ending::WeakLimit);
    })
}

#[test]
fn the_provider_settles_once_the_end_is_attested_and_all_is_claimed() {
    market(|| {
        let id = start(request());
        book(id, [8, 0, 0]);
        let end = lease(id).end();
        let settle_at = |who: Key, time| Leases::settle(who.origin(), id, attest(&id, &[time]));
        assert_noop!(settle_at(PROVIDER, end), Error::ClaimsOutstanding);
        book(id, [8, 0, 0]);
        assert_noop!(settle_at(PROVIDER, end - 1), Error::NotOver);
        assert_noop!(settle_at(CONSUMER, end), Error::NotProvider);
        assert_noop!(Leases::settle(PROVIDER.origin(), id, attest(&UNKNOWN, &[end])), NO_QUORUM);
        assert_ok!(settle_at(PROVIDER, end));
        Test::last_event(Event::Settled { lease: id, reason: Ending::Completed });
        assert_eq!((lease(id).status, provider().used), (Status::Settled, Resources::default()));
        assert_noop!(settle(id), Error::NotActive);
    })
}

#[test]
fn anyone_settles_an_older_lease_after_the_grace_and_what_is_unclaimed_is_missed() {
    older_market(|| {
        let id = start(request());
        book(id, [8, 0, 0]).pay();
        reach(id, 16);
        Test::blocks(params().rules.grace_blocks - 1);
        assert_noop!(force_settle(id), Error::GraceNotOver);
        Test::blocks(1);
        assert_ok!(force_settle(id));
        let ledger = Ledger {
            burned: 128_000,
            refunded: 128_000,
            minted: 115_200,
            forfeited: 25_600,
            ..Ledger::default()
        };
        Test::last_event(Event::Closed { lease: id, reason: Ending::ForceSettled, ledger });
        assert_noop!(force_settle(id), Error::NotActive);
    })
}

#[test]
fn neither_a_halt_nor_racing_blocks_use_up_the_grace() {
    // It runs from the end of the next claim, or from that of an older lease.
    for (strict, due) in [(true, 8), (false, 16)] {
        market_of(strict, || {
            let id = start(request());
            if strict {
                fall_behind();
            }
            pass_grace();
            hypothetically!({
                reach(id, 1_000);
                assert_noop!(force_settle(id), Error::GraceNotOver);
            });
            reach(id, due);
            let least = now() + seconds(4);
            for _ in 0..params().rules.grace_blocks {
                Test::jump_to(now() + 1);
            }
            Test::jump_to(least - 1);
            assert_noop!(force_settle(id), Error::GraceNotOver);
            Test::jump_to(least);
            assert_ok!(force_settle(id));
        })
    }
}
