use crate::mock::*;
use pallet_uptime_claims::{Call, Due, Undrawn, AGENDA_PERCENT};
use sp_runtime::traits::Dispatchable;

#[test]
fn a_claim_holds_a_deposit_and_is_paid_after_its_window_without_a_call() {
    running(|| {
        claim("SSSSSWW-");
        let expected = tally(5, 0, 2, 0);
        Test::last_event(Event::Claimed {
            lease: ID,
            index: 0,
            counts: expected.counts,
            closes_at: 12,
        });
        assert_eq!(Xe::free_balance(PROVIDER.account()), RICH - CLAIM_DEPOSIT);
        assert_eq!(paid_in(13), expected);
        assert_eq!(
            (Xe::free_balance(PROVIDER.account()), Claims::<Test>::iter().count()),
            (RICH, 0)
        );
    })
}

#[test]
fn only_the_provider_claims_and_only_for_a_running_lease() {
    running(|| {
        let claim = signed(serve("SSSSSSSS").statement());
        assert_noop!(Uptime::claim(PROVIDER.origin(), UNKNOWN, claim), Error::UnknownLease);
        assert_noop!(Uptime::claim(CONSUMER.origin(), ID, claim), Error::NotProvider);
        assert_ok!(Xe::force_set_balance(RuntimeOrigin::root(), PROVIDER.account(), 100));
        assert_noop!(submit(claim), Error::CannotPayDeposit);
        edit(|it| it.status = Status::Settled);
        assert_noop!(submit(claim), Error::NotActive);
    })
}

#[test]
fn every_call_but_the_choice_of_sentinels_needs_an_account() {
    running(|| {
        let (tree, lease, target) = (serve("SSSSSSSS"), ID, Target::Interval(0));
        let beat = Box::new(signed_by(PROVIDER, heartbeat(0, 1)));
        let opening = Box::new(tree.open(target).unwrap());
        let calls = [
            Call::claim { lease, claim: signed(tree.statement()) },
            Call::challenge { lease, index: 0, target },
            Call::answer { lease, index: 0, opening, attestations: vec![] },
            Call::report_equivocation { lease, first: beat.clone(), second: beat },
            Call::contest { lease, epoch: 0 },
            Call::open_epoch { lease, opening: tree.open_epoch(0).unwrap(), confirmation: None },
            Call::report_probe { lease, epoch: 0, finding: Verdict::Up },
        ];
        for call in calls {
            assert_noop!(RuntimeCall::Uptime(call).dispatch(RuntimeOrigin::root()), BadOrigin);
        }
    })
}

#[test]
fn a_claim_waits_for_the_end_of_its_last_interval() {
    running(|| {
        let claim = signed(tree_of(vec![Interval::Missed; 8]).statement());
        Test::jump_to(begin_of(8) - 1);
        assert_noop!(submit(claim), Error::ClaimTooEarly);
        reach(8);
        assert_ok!(submit(claim));
    })
}

#[test]
fn claims_come_in_order_and_each_signs_the_one_before() {
    running(|| {
        let first = signed(serve("SSSSSSSS").statement());
        assert_noop!(submit(Claim { index: 1, ..first }), Error::WrongClaimIndex);
        assert_ok!(submit(first));
        assert_noop!(submit(first), Error::WrongClaimIndex);
        let second = serve("SSSSSSSS").statement();
        let unchained = signed(ClaimStatement { previous: [0; 32], ..second });
        assert_noop!(submit(unchained), Error::BadProviderSignature);
        assert_ok!(submit(signed(second)));
        assert_noop!(submit(Claim { index: 2, ..first }), Error::WrongClaimIndex);
    })
}

#[test]
fn the_counts_must_fit_and_the_signatures_must_hold() {
    running(|| {
        let honest = serve("SSSSSSSW").statement();
        let too_many = ClaimStatement { counts: tally(7, 1, 1, 0).counts, ..honest };
        assert_noop!(submit(signed(too_many)), Error::TooManyIntervals);
        let unsigned = Claim { counts: tally(8, 0, 0, 0).counts, ..signed(honest) };
        assert_noop!(submit(unsigned), Error::BadProviderSignature);
        assert_noop!(submit(countersigned(honest, CONSUMER)), Error::BadConsumerSignature);
        assert_ok!(submit(countersigned(honest, HEARTBEAT_KEY)));
    })
}

#[test]
fn a_hardened_claim_that_could_not_be_judged_may_only_be_empty() {
    running(|| {
        let claim = signed(serve("SSSSSSSS").statement());
        edit(|it| it.rules.hardened = true);
        Test::run_to(1 + HISTORY_BLOCKS / 2);
        assert_ok!(hypothetically!(submit(claim)));
        Test::blocks(1);
        assert_noop!(submit(claim), Error::ClaimTooOld);
        let empty = signed(tree_of(vec![Interval::Missed; 8]).statement());
        assert_ok!(hypothetically!(submit(empty)));
        edit(|it| it.rules.hardened = false);
        assert_ok!(submit(claim));
    })
}

#[test]
fn an_overdue_claim_may_only_be_empty_unless_the_lease_is_an_older_one() {
    strict(|| {
        let statement = serve("W-------").statement();
        Overdue::set(&true);
        assert_noop!(submit(signed(statement)), Error::ClaimTooOld);
        assert_noop!(submit(countersigned(statement, HEARTBEAT_KEY)), Error::ClaimTooOld);
        let empty = signed(tree_of(vec![Interval::Missed; 8]).statement());
        assert_ok!(hypothetically!(submit(empty)));
        Strict::set(&false);
        assert_ok!(submit(signed(statement)));
    })
}

#[test]
fn a_claim_is_attended_if_the_consumer_signed_an_interval() {
    for (tiers, attended) in [("WWWWWWWS", true), ("WWWWWWWW", false), ("--------", false)] {
        running(|| {
            claim(tiers);
            assert_eq!(Attended::get(), Some(attended));
        })
    }
}

#[test]
fn racing_blocks_put_the_payment_off() {
    running(|| {
        claim("SSSSSSSS");
        Overtime::set(&3);
        assert_eq!(paid_in(16), tally(8, 0, 0, 0));
    })
}

#[test]
fn a_payment_past_the_share_of_a_block_waits_for_the_next() {
    for (ahead, block) in [(AGENDA_PERCENT - 1, 13), (AGENDA_PERCENT, 14)] {
        running(|| {
            claim("SSSSSSSS");
            for index in 0..ahead as u32 {
                Due::<Test>::insert(13u32.to_be_bytes(), ([0; 32], index), ());
            }
            paid_in(block);
        })
    }
}

#[test]
fn a_payment_is_weighed_by_what_was_raised_about_the_claim() {
    type Raise = fn(&ClaimTree) -> DispatchResult;
    let cases: [(Raise, u64); 3] = [
        (|_| Ok(()), 1),
        (|tree| open_epoch(tree, 0, confirmation(HEARTBEAT_KEY, 0)), 2),
        (|_| contest(0), 3),
    ];
    for (raise, percent) in cases {
        running(|| {
            assert_ok!(raise(&claim("SSSSSSSS")));
            Test::run_to(12);
            let look = ONE_PERCENT;
            assert_eq!(Test::jump_to(now() + SECOND), look + ONE_PERCENT * percent);
        })
    }
}

#[test]
fn the_check_that_follows_every_test_finds_each_kind_of_damage() {
    const HOLD: &str = "a hold differs from the obligations behind it";
    let cases: [(fn(), &str); 7] = [
        (|| Disputes::<Test>::remove(ID, 0), HOLD),
        (|| Claims::<Test>::remove(ID, 0), HOLD),
        (|| edit(|it| it.unpaid_claims = 2), "a lease miscounts its claims"),
        (|| edit(|it| it.ledger.held = VALUE - 1), "a claim is not funded"),
        (|| Undrawn::<Test>::insert(ID, 1, 5), "an audit has no claim"),
        (|| Strict::set(&true), "a lease miscounts its challenges"),
        (
            || Claims::<Test>::mutate(ID, 0, |it| it.as_mut().unwrap().tally.unrewarded = 1),
            "a claim bills too much",
        ),
    ];
    running(|| {
        claim("SSSSSSSS");
        assert_ok!(challenge(Target::Interval(0)));
        for (damage, finding) in cases {
            hypothetically!({
                damage();
                assert_eq!(Uptime::do_try_state(), Err(finding.into()));
            });
        }
    })
}
