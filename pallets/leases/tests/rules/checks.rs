use crate::mock::*;
use pallet_leases::{ChecksDue, Standings, CHECKS_PERCENT};

fn planned() -> usize {
    ChecksDue::<Test>::iter().count()
}

#[test]
fn the_chain_cancels_a_request_as_soon_as_it_is_stale() {
    market(|| {
        let id = create(request()).unwrap();
        Test::blocks(params().rules.accept_blocks);
        assert_eq!(lease(id).status, Status::Requested);
        Test::blocks(1);
        let ledger = Ledger { refunded: 256_000, ..Ledger::default() };
        Test::last_event(Event::Closed { lease: id, reason: Ending::Stale, ledger });
        assert_eq!((Xusd::free_balance(CONSUMER.account()), planned()), (RICH, 0));
    })
}

#[test]
fn the_chain_winds_a_lease_up_in_the_block_in_which_a_claim_is_overdue() {
    // However its earlier looks happen to fall.
    for earlier in 0..params().rules.grace_blocks {
        market(|| {
            let id = start(request());
            Test::blocks(earlier);
            reach(id, 8);
            Test::blocks(params().rules.grace_blocks - 1);
            assert_noop!(force_settle(id), Error::GraceNotOver);
            Test::blocks(1);
            Test::emitted(Event::Settled { lease: id, reason: Ending::ForceSettled });
            assert_eq!((lease(id).status, lease(id).ledger.refunded), (Status::Closed, 256_000));
            assert_eq!((provider().used, planned()), (Resources::default(), 0));
        })
    }
}

#[test]
fn a_claim_within_the_grace_keeps_the_lease_running() {
    market(|| {
        let id = start(request());
        reach(id, 8);
        Test::blocks(params().rules.grace_blocks - 1);
        book_now(id, [8, 0, 0]).pay();
        pass_grace();
        assert_eq!((lease(id).status, planned()), (Status::Active, 1));
    })
}

#[test]
fn a_halt_gives_the_provider_its_whole_grace_afterwards() {
    market(|| {
        let id = start(request());
        reach(id, 1_000);
        Test::blocks(params().rules.grace_blocks - 1);
        assert_eq!(lease(id).status, Status::Active);
        Test::blocks(1);
        assert_eq!(lease(id).status, Status::Closed);
    })
}

#[test]
fn the_first_look_waits_a_sixteenth_longer_than_the_grace_and_a_halt_makes_it_no_later() {
    market(|| {
        assert_ok!(set_params(|params| params.rules.grace_blocks = 32));
        let id = start(request());
        let look = Test::number() + 32 + 2;
        assert_eq!(Standings::<Test>::get(id).check_at, Some(look));
        reach(id, 1_000);
        Test::run_to(look - 1);
        assert_eq!(lease(id).status, Status::Active);
        Test::blocks(1);
        assert_eq!(lease(id).ending, Some(Ending::ForceSettled));
    })
}

#[test]
fn the_chain_leaves_older_leases_to_their_parties() {
    older_market(|| {
        let ids = [create(request()).unwrap(), start(request())];
        reach(ids[1], 16);
        Test::blocks(2 * params().rules.grace_blocks);
        assert_eq!(ids.map(|id| lease(id).status), [Status::Requested, Status::Active]);
        assert_eq!(planned(), 0);
    })
}

#[test]
fn a_lease_has_one_check_planned_while_it_is_open_and_leaves_no_standing_behind() {
    market(|| {
        let id = create(request()).unwrap();
        assert_eq!(planned(), 1);
        assert_ok!(accept(id));
        assert_eq!(planned(), 1);
        finish(id, &[8, 8]);
        assert_eq!(planned(), 0);
        Test::blocks(params().rules.retention_blocks);
        assert_eq!(Standings::<Test>::iter().count(), 0);
    })
}

#[test]
fn checks_past_their_share_of_a_block_wait_for_the_next() {
    market(|| {
        for _ in 0..=CHECKS_PERCENT {
            assert_ok!(create(request()));
        }
        Test::blocks(params().rules.accept_blocks);
        let looks = ONE_PERCENT * 2;
        assert_eq!(Test::jump_to(now() + SECOND), looks + ONE_PERCENT * CHECKS_PERCENT);
        assert_eq!(held(HoldReason::Payment, CONSUMER), 256_000);
        Test::blocks(1);
        assert_eq!(held(HoldReason::Payment, CONSUMER), 0);
    })
}
