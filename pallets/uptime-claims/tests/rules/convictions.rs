use crate::mock::*;

const NINTH: Target = Target::Interval(8);

/// Makes two claims that need no audit, and challenges the second in the first's last block, 12.
/// The answer is due by block 16.
fn accused(countersign_first: bool) -> ClaimTree {
    let first = serve("WWWWWWWW").statement();
    let first = if countersign_first { countersigned(first, HEARTBEAT_KEY) } else { signed(first) };
    assert_ok!(submit(first));
    let second = claim("WWWWWWW-");
    Test::run_to(12);
    assert_ok!(Uptime::challenge(STRANGER.origin(), ID, 1, NINTH));
    second
}

/// What has been paid by `block`, in the claims' order.
fn paid_by(block: u32) -> Vec<(u32, Tally)> {
    Test::run_to(block);
    let mut payouts = Payouts::get();
    payouts.sort_by_key(|(index, _)| *index);
    payouts
}

/// Twice the bond of each.
fn bounties_for(challengers: &[Key]) -> Vec<(AccountId32, AccountId32, Balance)> {
    challengers.iter().map(|who| (PROVIDER.account(), who.account(), 2_002)).collect()
}

#[test]
fn a_challenge_holds_back_the_leases_other_claims_until_it_is_answered() {
    strict(|| {
        let tree = accused(false);
        assert_eq!(paid_by(16), []);
        assert_ok!(answer(&tree, NINTH));
        assert_eq!(paid_by(17), [(0, tally(0, 0, 8, 0)), (1, tally(0, 0, 7, 0))]);
        assert_eq!(Bounties::get(), bounties_for(&[]));
    })
}

#[test]
fn a_lost_challenge_voids_them_all() {
    strict(|| {
        accused(false);
        assert_eq!(paid_by(18), [(0, Tally::default()), (1, Tally::default())]);
        assert_eq!(Xe::free_balance(PROVIDER.account()), RICH);
    })
}

#[test]
fn a_countersigned_claim_is_not_held_back_and_nor_is_that_of_an_older_lease() {
    for (is_strict, countersign) in [(true, true), (false, false)] {
        running(|| {
            Strict::set(&is_strict);
            accused(countersign);
            assert_eq!(paid_in(13), tally(0, 0, 8, 0));
        })
    }
}

#[test]
fn an_audit_holds_back_no_other_claim() {
    strict(|| {
        claim("WWWWWWWW");
        Test::run_to(6);
        claim("SSSSSSSS");
        assert_eq!(paid_in(13), tally(0, 0, 8, 0));
        assert!(Disputes::<Test>::get(ID, 1).unwrap().is_open());
    })
}

#[test]
fn an_equivocation_voids_every_claim_that_is_not_countersigned() {
    for (countersign, paid) in [(false, Tally::default()), (true, tally(0, 0, 8, 0))] {
        strict(|| {
            accused(countersign);
            assert_ok!(expose_as(CONSUMER, 8));
            assert_eq!(paid_by(14), [(0, paid), (1, Tally::default())]);
        })
    }
}

#[test]
fn the_providers_bond_pays_each_open_challenge_but_not_the_audit() {
    strict(|| {
        let tree = claim("SSSSSSSS");
        Test::run_to(5);
        for (who, sequence) in [(STRANGER, 0), (HEARTBEAT_KEY, 1), (CONSUMER, 2)] {
            assert_ok!(challenge_as(who, Target::Interval(sequence)));
        }
        assert_ok!(answer(&tree, Target::Interval(1)));
        assert_eq!(paid_in(10), Tally::default());
        assert_eq!(Bounties::get(), bounties_for(&[STRANGER, CONSUMER]));
    })
}

#[test]
fn a_provider_that_accuses_itself_first_displaces_nobody() {
    strict(|| {
        claim("SSSSSSSS");
        assert_ok!(challenge_as(PROVIDER, Target::Interval(0)));
        assert_ok!(challenge(Target::Interval(1)));
        assert_ok!(expose_as(PROVIDER, 0));
        assert_eq!(Bounties::get(), bounties_for(&[PROVIDER, STRANGER]));
    })
}

#[test]
fn a_provider_that_reports_itself_just_ahead_of_a_challenge_still_pays_its_bounty() {
    strict(|| {
        claim("SSSSSSSS");
        assert_ok!(expose_as(PROVIDER, 0));
        assert_noop!(expose_as(PROVIDER, 1), Error::UnknownClaim);
        assert_ok!(challenge(Target::Interval(0)));
        assert_eq!(paid_in(7), Tally::default());
        assert_eq!(Bounties::get(), bounties_for(&[STRANGER]));
    })
}

#[test]
fn a_report_pays_an_open_challenge_once_and_returns_its_bond() {
    strict(|| {
        claim("SSSSSSSS");
        assert_ok!(challenge(Target::Interval(0)));
        assert_ok!(expose_as(CONSUMER, 0));
        assert_eq!(bonded_and_gained(STRANGER), (0, 0));
        assert_eq!(paid_in(13), Tally::default());
        assert_eq!(Bounties::get(), bounties_for(&[STRANGER]));
    })
}
