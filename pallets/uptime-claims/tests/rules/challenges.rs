use crate::mock::*;

const FIRST: Target = Target::Interval(0);

#[test]
fn an_answer_burns_half_of_the_bond_and_pays_the_provider_the_rest() {
    running(|| {
        let tree = claim("SSSSSSSS");
        assert_ok!(challenge(FIRST));
        let (lease, target, challenger) = (ID, FIRST, STRANGER.account());
        Test::last_event(Event::Challenged { lease, index: 0, target, challenger, deadline: 6 });
        assert_eq!(bonded_and_gained(STRANGER), (1_001, 0));
        Test::run_to(6);
        assert_ok!(answer(&tree, FIRST));
        Test::last_event(Event::ChallengeAnswered { lease, index: 0, target, reward: 500 });
        assert_eq!([STRANGER, PROVIDER].map(bonded_and_gained), [(0, -1_001), (0, 500)]);
        assert_eq!((paid_in(13), slashed()), (tally(8, 0, 0, 0), None));
    })
}

#[test]
fn without_an_answer_the_claim_is_void_the_oldest_challenger_wins_and_every_bond_returns() {
    running(|| {
        claim("SSSSSSSS");
        assert_ok!(challenge(FIRST));
        Test::blocks(1);
        assert_ok!(Uptime::challenge(CONSUMER.origin(), ID, 0, Target::Interval(1)));
        assert_eq!(paid_in(7), Tally::default());
        let challenger = STRANGER.account();
        Test::emitted(Event::ChallengeLost { lease: ID, index: 0, target: FIRST, challenger });
        assert_eq!(slashed(), Some((STRANGER.account(), 2, Ending::ChallengeLost)));
        assert_eq!([STRANGER, CONSUMER].map(bonded_and_gained), [(0, 0); 2]);
    })
}

#[test]
fn a_challenge_needs_a_claimed_interval_that_is_not_challenged_and_a_bond() {
    running(|| {
        assert_noop!(challenge(FIRST), Error::UnknownClaim);
        claim("SSSSSSW-");
        assert_noop!(Uptime::challenge(STRANGER.origin(), UNKNOWN, 0, FIRST), Error::UnknownLease);
        assert_noop!(challenge(Target::Interval(8)), Error::NoSuchInterval);
        assert_noop!(challenge(Target::Nth(Tier::Weak, 1)), Error::NoSuchInterval);
        assert_noop!(Uptime::challenge(PAUPER.origin(), ID, 0, FIRST), Error::CannotPayBond);
        assert_ok!(challenge(FIRST));
        assert_noop!(challenge(FIRST), Error::AlreadyChallenged);
    })
}

#[test]
fn a_late_challenge_holds_up_the_payment_but_not_the_end_of_the_window() {
    running(|| {
        let tree = claim("SSSSSSSS");
        Test::run_to(12);
        assert_ok!(challenge(FIRST));
        Test::run_to(13);
        assert_noop!(challenge(Target::Interval(1)), Error::WindowClosed);
        Test::run_to(14);
        assert_ok!(answer(&tree, FIRST));
        assert_eq!(paid_in(15), tally(8, 0, 0, 0));
    })
}

#[test]
fn one_opening_answers_every_challenge_to_its_interval_and_no_other() {
    running(|| {
        let (tree, sixth) = (claim("SWSS-WSS"), Target::Interval(5));
        assert_noop!(answer(&tree, sixth), Error::NoSuchChallenge);
        for target in [sixth, Target::Nth(Tier::Weak, 1), Target::Nth(Tier::Weak, 0)] {
            assert_ok!(challenge(target));
        }
        assert_noop!(answer(&tree, FIRST), Error::NoSuchChallenge);
        assert_ok!(answer(&tree, sixth));
        assert_eq!(bonded_and_gained(STRANGER), (1_001, -2_002));
    })
}

#[test]
fn the_last_place_is_kept_for_the_consumer_or_its_heartbeat_key() {
    for who in [CONSUMER, HEARTBEAT_KEY] {
        running(|| {
            claim("SSSSSSSS");
            (0..7).for_each(|sequence| challenge(Target::Interval(sequence)).unwrap());
            assert_noop!(challenge(Target::Interval(7)), Error::QueueFull);
            assert_ok!(challenge_as(who, Target::Interval(7)));
            assert_noop!(challenge_as(who, Target::Nth(Tier::Strong, 0)), Error::QueueFull);
        })
    }
}

#[test]
fn a_full_queue_does_not_restart_the_window() {
    running(|| {
        let tree = claim("SSSSSSSS");
        Test::run_to(10);
        assert_ok!(challenge_as(CONSUMER, FIRST));
        (1..8).for_each(|sequence| challenge(Target::Interval(sequence)).unwrap());
        assert_noop!(challenge(Target::Nth(Tier::Strong, 0)), Error::QueueFull);
        Test::run_to(14);
        (0..8).for_each(|sequence| answer(&tree, Target::Interval(sequence)).unwrap());
        assert_noop!(challenge(FIRST), Error::WindowClosed);
        assert_eq!(paid_in(15), tally(8, 0, 0, 0));
    })
}

#[test]
fn under_a_mandate_the_heartbeat_keys_challenge_is_the_consumers() {
    running(|| {
        claim("SSSSSSSS");
        Mandated::set(&true);
        assert_ok!(challenge_as(HEARTBEAT_KEY, FIRST));
        assert_eq!([CONSUMER, HEARTBEAT_KEY].map(bonded_and_gained), [(1_001, 0), (0, 0)]);
        assert_eq!(paid_in(7), Tally::default());
        assert_eq!(slashed(), Some((CONSUMER.account(), 2, Ending::ChallengeLost)));
    })
}

#[test]
fn racing_blocks_put_the_deadline_off() {
    running(|| {
        let tree = claim("SSSSSSSS");
        assert_ok!(challenge(FIRST));
        Overtime::set(&3);
        Test::run_to(9);
        assert_ok!(hypothetically!(answer(&tree, FIRST)));
        assert_eq!(paid_in(10), Tally::default());
    })
}

#[test]
fn an_answer_is_too_late_even_if_the_agenda_has_not_come_to_its_challenge() {
    running(|| {
        let tree = claim("SSSSSSSS");
        assert_ok!(challenge(FIRST));
        System::set_block_number(7);
        assert_noop!(answer(&tree, FIRST), Error::NoSuchChallenge);
    })
}
