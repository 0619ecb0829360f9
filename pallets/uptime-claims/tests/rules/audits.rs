use crate::mock::*;
use pallet_uptime_claims::{Undrawn, AUDITOR};

fn audit() -> Vec<Target> {
    let challenges = Disputes::<Test>::get(ID, 0).unwrap_or_default().challenges;
    challenges.iter().filter(|open| open.is_audit()).map(|open| open.target).collect()
}

#[test]
fn four_endorsed_intervals_are_asked_for_and_the_answers_cost_and_delay_nothing() {
    strict(|| {
        let tree = claim("SWSSS-SS");
        Test::run_to(5);
        assert_eq!(audit(), []);
        Test::run_to(6);
        assert_eq!(audit().len(), 4);
        for target in audit() {
            let (lease, challenger) = (ID, AUDITOR);
            Test::emitted(Event::Challenged { lease, index: 0, target, challenger, deadline: 10 });
            assert_ok!(answer(&tree, target));
            Test::last_event(Event::ChallengeAnswered { lease, index: 0, target, reward: 0 });
        }
        assert_eq!((paid_in(13), bonded_and_gained(PROVIDER)), (tally(6, 0, 1, 0), (0, 0)));
        assert_eq!(Voided::get(), 0);
    })
}

#[test]
fn one_missing_answer_voids_the_whole_claim_and_takes_no_stake() {
    strict(|| {
        let tree = claim("SWSSS-SS");
        Test::run_to(6);
        let [ref answered @ .., target] = audit()[..] else { panic!("nothing is asked") };
        answered.iter().for_each(|target| answer(&tree, *target).unwrap());
        Test::run_to(11);
        Test::last_event(Event::ChallengeLost { lease: ID, index: 0, target, challenger: AUDITOR });
        assert_noop!(answer(&tree, target), Error::NoSuchChallenge);
        assert_eq!((paid_in(13), slashed(), Voided::get()), (Tally::default(), None, 1));
    })
}

#[test]
fn what_the_consumer_countersigned_or_is_said_never_to_have_signed_is_not_audited() {
    strict(|| {
        assert_ok!(submit(countersigned(serve("SSSSSSSS").statement(), HEARTBEAT_KEY)));
        assert_eq!(paid_in(13), tally(8, 0, 0, 0));
    });
    strict(|| {
        claim("WWWW----");
        assert_eq!(paid_in(13), tally(0, 0, 4, 0));
    })
}

#[test]
fn the_draw_depends_on_each_of_the_blocks_after_the_claim_and_on_no_other() {
    for (dispute_blocks, last) in [(10, 5), (40, 12), (14_400, 18)] {
        let drawn = |block, vrf| {
            let mut targets = vec![];
            strict(|| {
                edit(|it| it.rules.dispute_blocks = dispute_blocks);
                claim("SSSSSSSS");
                OtherVrf::set(&(block, [vrf; 32]));
                Test::run_to(last + 1);
                targets = audit();
            });
            assert_eq!(targets.len(), 4);
            targets
        };
        let matters = |block: &u32| (1..4).any(|vrf| drawn(*block, vrf) != drawn(*block, 0));
        assert_eq!(Vec::from_iter((2..=last).filter(matters)), Vec::from_iter(3..=last));
    }
}

#[test]
fn a_window_that_is_shorter_than_the_draw_waits_for_the_audit() {
    strict(|| {
        edit(|it| it.rules.dispute_blocks = 1);
        let tree = claim("SSSSSSSS");
        assert_ok!(contest(0));
        Test::run_to(8);
        audit().into_iter().for_each(|target| answer(&tree, target).unwrap());
        assert_eq!(paid_in(9), tally(8, 0, 0, 0));
    })
}

#[test]
fn nobody_can_fill_the_audits_places() {
    strict(|| {
        let tree = claim("SSSSSSSS");
        Test::run_to(5);
        (0..3).for_each(|sequence| challenge(Target::Interval(sequence)).unwrap());
        assert_ok!(challenge_as(CONSUMER, Target::Interval(3)));
        for who in [STRANGER, CONSUMER] {
            assert_noop!(challenge_as(who, Target::Interval(4)), Error::QueueFull);
        }
        Test::run_to(6);
        assert_eq!(audit().len(), 4);
        audit().into_iter().for_each(|target| answer(&tree, target).unwrap());
        assert_ok!(challenge(Target::Nth(Tier::Strong, 7)));
    })
}

#[test]
fn anyone_can_repeat_an_audits_question_and_failing_the_audit_does_not_save_the_stake() {
    strict(|| {
        claim("SSSSSSSS");
        Test::run_to(10);
        assert_ok!(challenge(audit()[0]));
        Test::run_to(14);
        assert_eq!((audit(), slashed()), (vec![], None));
        assert_eq!(paid_in(15), Tally::default());
        assert_eq!(slashed(), Some((STRANGER.account(), 10, Ending::ChallengeLost)));
    })
}

#[test]
fn a_provider_that_fails_its_audit_cannot_fill_the_queue_against_its_consumer() {
    strict(|| {
        edit(|it| it.rules.answer_blocks = it.rules.dispute_blocks);
        let tree = claim("SSSSSSSS");
        Test::run_to(7);
        let lost @ Target::Nth(_, place) = audit()[0] else { panic!("an audit asks by tier") };
        let own = [1, 2, 3].map(|further| Target::Interval((u32::from(place) + further) % 8));
        own.iter().for_each(|target| challenge_as(PROVIDER, *target).unwrap());
        Test::run_to(12);
        assert_noop!(challenge(lost), Error::QueueFull);
        assert_ok!(challenge_as(CONSUMER, lost));
        Test::run_to(17);
        assert_eq!(audit(), []);
        own.iter().for_each(|target| answer(&tree, *target).unwrap());
        assert_eq!(paid_in(23), Tally::default());
        assert_eq!(slashed(), Some((CONSUMER.account(), 12, Ending::ChallengeLost)));
    })
}

#[test]
fn the_chain_takes_no_bounty_and_a_conviction_leaves_no_audit_behind() {
    for block in [3, 7] {
        strict(|| {
            claim("SSSSSSSS");
            Test::run_to(block);
            assert_ok!(expose_as(CONSUMER, 0));
            assert_eq!(slashed(), Some((CONSUMER.account(), block, Ending::Equivocation)));
            assert_eq!((Undrawn::<Test>::iter().count(), audit()), (0, vec![]));
        })
    }
}
