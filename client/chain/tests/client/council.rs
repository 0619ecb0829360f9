//! The council's rules against `fixtures/signing.json`, which `scripts/chain` is tested against too.

use serde::Deserialize;
use tenure_client::{
    calls::Encoded,
    council::{needed, Motion, Move},
    AccountId,
};

#[derive(Deserialize)]
struct Decisions {
    thresholds: Vec<Threshold>,
    ballots: Vec<Ballot>,
}

#[derive(Deserialize)]
struct Threshold {
    members: u32,
    needed: u32,
}

#[derive(Deserialize)]
struct Ballot {
    name: String,
    members: usize,
    needed: u32,
    open: bool,
    other_ayes: u8,
    voted: bool,
    calls: Vec<String>,
}

fn decisions() -> Decisions {
    serde_json::from_str(include_str!("../../../../fixtures/signing.json")).unwrap()
}

#[test]
fn a_motion_needs_two_thirds_of_the_council() {
    for threshold in decisions().thresholds {
        assert_eq!(needed(threshold.members), threshold.needed, "of {}", threshold.members);
    }
}

#[test]
fn an_aye_opens_and_closes_a_motion_where_it_must() {
    let member = |number| AccountId::from([number; 32]);
    for ballot in decisions().ballots {
        let motion = Motion {
            call: Encoded(Vec::new()),
            index: 0,
            needed: ballot.needed,
            ayes: (u8::from(!ballot.voted)..=ballot.other_ayes).map(member).collect(),
            nays: Vec::new(),
            is_open: ballot.open,
        };
        let names =
            motion.moves(&member(0), true, ballot.members).into_iter().map(|one| match one {
                Move::Propose => "propose",
                Move::Vote { aye: true } => "vote",
                Move::Vote { aye: false } => "vote against",
                Move::Close => "close",
            });
        assert_eq!(Vec::from_iter(names), ballot.calls, "{}", ballot.name);
    }
}
