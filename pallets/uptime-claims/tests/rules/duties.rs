use crate::mock::*;
use frame_support::assert_storage_noop;
use pallet_uptime_claims::{Call, Duty};

/// Asserts that asking changes nothing, and that nobody but the provider has a duty.
#[track_caller]
fn duty(call: &Call<Test>) -> Option<Duty> {
    let ask = || Uptime::duties(&PROVIDER.account(), call);
    assert_storage_noop!(ask());
    assert_eq!(Uptime::duties(&STRANGER.account(), call), []);
    assert!(ask().len() <= 1);
    ask().pop()
}

#[test]
fn a_good_claim_is_a_duty_until_it_is_made() {
    running(|| {
        let claim = signed(serve("SSSSSSSS").statement());
        let forged = Claim { root: [0; 32], ..claim };
        assert_eq!(duty(&Call::claim { lease: ID, claim: forged }), None);
        assert_eq!(duty(&Call::claim { lease: ID, claim }), Some(Duty::Claim(ID, 0)));
        assert_ok!(submit(claim));
        assert_eq!(duty(&Call::claim { lease: ID, claim }), None);
    })
}

#[test]
fn a_good_answer_is_a_duty_while_its_interval_is_challenged() {
    running(|| {
        let (other, target) = (tree_of(vec![Interval::Missed; 8]), Target::Interval(3));
        let tree = claim("SSSSSSSS");
        let call = |tree: &ClaimTree| {
            let opening = Box::new(tree.open(target).unwrap());
            Call::answer { lease: ID, index: 0, opening, attestations: vec![] }
        };
        assert_eq!(duty(&call(&tree)), None);
        assert_ok!(challenge(target));
        assert_eq!((duty(&call(&tree)), duty(&call(&other))), (Some(Duty::Answer(ID, 3)), None));
        assert_ok!(answer(&tree, target));
        assert_eq!(duty(&call(&tree)), None);
    })
}

#[test]
fn opening_an_epoch_is_a_duty_only_while_it_has_a_deadline() {
    running(|| {
        let (tree, confirmation) = (claim("WWWWWWWW"), confirmation(HEARTBEAT_KEY, 1));
        let opening = tree.open_epoch(1).unwrap();
        let call = Call::open_epoch { lease: ID, opening, confirmation };
        assert_eq!(duty(&call), None);
        assert_ok!(contest(1));
        assert_eq!(duty(&call), Some(Duty::Epoch(ID, 1)));
        assert_ok!(open_epoch(&tree, 1, confirmation));
        assert_eq!(duty(&call), None);
    })
}

#[test]
fn a_challenge_is_no_duty() {
    running(|| {
        claim("SSSSSSSS");
        let call = Call::challenge { lease: ID, index: 0, target: Target::Interval(0) };
        assert_eq!(duty(&call), None);
    })
}
