//! What an honest provider's node does by itself: it keeps its evidence, and answers audits.

use crate::market::*;
use codec::Encode;
use frame_support::storage::unhashed;
use pallet_uptime_claims::Disputes;

fn key(lease: LeaseId, index: u32, target: Target) -> Vec<u8> {
    ("evidence", lease, index, target).encode()
}

/// It is kept in the test's own state, and so goes with that.
pub fn keep_evidence(tree: &ClaimTree) {
    let ClaimStatement { frame, counts, .. } = tree.statement();
    for tier in [Tier::Strong, Tier::Medium] {
        for target in (0..counts.of(tier)).map(|n| Target::Nth(tier, n)) {
            unhashed::put(&key(frame.lease, frame.index, target), &tree.open(target).unwrap());
        }
    }
}

/// An interval that someone else has challenged is left to the test, since one answer meets both.
pub fn answer_audits() {
    for (lease, index, dispute) in Vec::from_iter(Disputes::<Runtime>::iter()) {
        for target in dispute.challenges.iter().map(|open| open.target) {
            let Some(opening) = unhashed::get::<Opening>(&key(lease, index, target)) else {
                continue;
            };
            let names = [target, Target::Interval(opening.sequence)];
            if !dispute.accusations().any(|open| names.contains(&open.target)) {
                Deal(lease).answer(index, opening, vec![]).unwrap();
            }
        }
    }
}
