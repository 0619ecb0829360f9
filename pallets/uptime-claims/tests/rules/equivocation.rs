use crate::mock::*;

fn report(first: SignedHeartbeat, second: SignedHeartbeat) -> DispatchResult {
    Uptime::report_equivocation(CONSUMER.origin(), ID, Box::new(first), Box::new(second))
}

fn beat(key: Key, sequence: u32, block: u32) -> SignedHeartbeat {
    signed_by(key, heartbeat(sequence, block))
}

fn expose(sequence: u32) -> DispatchResult {
    expose_as(CONSUMER, sequence)
}

#[test]
fn two_heartbeats_for_one_interval_void_its_claim_and_in_an_older_lease_no_other() {
    running(|| {
        claim("SSSSSSSS");
        claim("SSSSSSSS");
        assert_ok!(expose(8));
        let accuser = CONSUMER.account();
        Test::emitted(Event::EquivocationProven { lease: ID, sequence: 8, accuser });
        assert_eq!(slashed(), Some((CONSUMER.account(), 3, Ending::Equivocation)));
        Test::run_to(14);
        assert_eq!(Payouts::get(), [(1, Tally::default()), (0, tally(8, 0, 0, 0))]);
    })
}

#[test]
fn the_heartbeats_must_conflict_and_both_be_the_providers() {
    running(|| {
        let (ours, forged) = (beat(PROVIDER, 0, 1), beat(STRANGER, 0, 2));
        assert_noop!(report(ours, ours), Error::NotEquivocation);
        assert_noop!(report(ours, beat(PROVIDER, 1, 1)), Error::NotEquivocation);
        assert_noop!(report(ours, forged), Error::BadProviderSignature);
        assert_noop!(report(forged, ours), Error::BadProviderSignature);
    })
}

#[test]
fn the_interval_must_be_one_of_the_leases() {
    running(|| {
        assert_noop!(expose(16), Error::NoSuchInterval);
        assert_ok!(expose(15));
    })
}

#[test]
fn a_first_report_needs_no_claim_but_a_later_one_does() {
    running(|| {
        claim("SSSSSSSS");
        assert_ok!(expose(8));
        assert_eq!((slashed().is_some(), Payouts::get()), (true, vec![]));
        assert_noop!(expose(9), Error::UnknownClaim);
        assert_ok!(expose(0));
        assert_eq!(Payouts::get(), [(0, Tally::default())]);
    })
}

#[test]
fn an_open_challenge_keeps_its_right_to_the_bounty() {
    running(|| {
        claim("SSSSSSSS");
        assert_ok!(challenge(Target::Interval(0)));
        Test::blocks(1);
        assert_ok!(expose(5));
        assert_eq!(slashed(), Some((STRANGER.account(), 2, Ending::Equivocation)));
        assert_eq!(bonded_and_gained(STRANGER), (0, 0));
    })
}
