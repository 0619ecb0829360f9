//! A provider that is about to be caught accuses itself, to take the bounty.

use super::*;

/// The last of the three claims is never made.
const INTERVALS: u32 = 24;
const INVENTED: u32 = 1;
/// Half of the stake that the missed intervals leave.
const BOUNTY: i128 = 556;
/// Twice a challenger's own bond.
const FROM_THE_BOND: i128 = 200_000;

/// A bonded provider serves one claim. Returns its gains after `moves`, and the challenger's.
fn after_one_claim(moves: impl FnOnce(Deal)) -> (Gains, i128) {
    Strict.market(|| {
        post_bond(PROVIDER, bonds::Bonder::Provider, 10 * MICRO).unwrap();
        let deal = Deal::start(Request { duration_secs: 2 * INTERVALS, ..request() });
        claim_and_be_paid(deal);
        moves(deal);
        deal.close();
        (Gains::now(), xusd_gain(STRANGER))
    })
}

/// The provider invents a claim, and moves before and after its challenge, in the same block.
fn caught(before: impl FnOnce(Deal), after: impl FnOnce(Deal)) -> (Gains, i128) {
    after_one_claim(|deal| {
        invent(deal, ALL_WEAK);
        before(deal);
        let _ = deal.challenge(INVENTED, Target::Interval(8));
        after(deal);
    })
}

fn equivocate(sequence: u32) -> impl FnOnce(Deal) {
    move |deal| {
        let [first, second] = [1, 2].map(|block| Box::new(deal.beat(sequence, block)));
        let _ = send(PROVIDER, UptimeCall::report_equivocation { lease: deal.0, first, second });
    }
}

fn honest() -> Gains {
    let admit = |deal: Deal| assert_eq!(deal.finish(&["--------"; 2]).forfeited, 2_087);
    after_one_claim(admit).0
}

#[test]
fn a_bonded_provider_that_is_caught_pays_its_challenger_and_ends_poorer_than_it_began() {
    let (honest, (gains, challenger)) = (honest(), caught(drop, drop));
    assert_eq!(challenger, BOUNTY + FROM_THE_BOND);
    // As much of the bond is burned as is paid.
    assert_eq!(gains, Gains { provider: 4_799 - 3_200 - 2 * FROM_THE_BOND, ..honest });
    assert!(gains.provider < 0 && 0 < honest.provider);
}

#[test]
fn an_equivocation_outside_the_lease_takes_no_bounty_however_early() {
    let early = |deal| {
        equivocate(INTERVALS)(deal);
        blocks(1);
    };
    assert_eq!(caught(early, drop), caught(drop, drop));
}

#[test]
fn an_equivocation_in_the_challenges_block_takes_no_bounty() {
    let silent = caught(drop, drop);
    assert_eq!(caught(equivocate(17), drop), silent);
    assert_eq!([9, 17].map(|sequence| caught(drop, equivocate(sequence))), [silent; 2]);
}

#[test]
fn an_equivocation_in_the_claim_just_ahead_of_its_challenge_takes_no_bounty() {
    assert_eq!(caught(equivocate(9), drop), caught(drop, drop));
}

#[test]
fn a_provider_that_challenges_itself_first_still_pays_the_next_challenger() {
    let own = |deal| challenge_as(PROVIDER, deal, INVENTED, Target::Interval(9)).unwrap();
    let ((gains, challenger), (silent, _)) = (caught(own, drop), caught(drop, drop));
    assert_eq!(challenger, FROM_THE_BOND);
    assert_eq!(gains, Gains { provider: silent.provider + BOUNTY - FROM_THE_BOND, ..silent });
}
