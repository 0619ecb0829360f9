//! What the parties sign and send.

use crate::mock::*;
use frame_support::{
    dispatch::{DispatchResultWithPostInfo, Pays},
    traits::fungible::InspectHold,
};
use tenure_attestation::Signature;

/// When interval `sequence` begins.
pub fn begin_of(sequence: u32) -> Nanos {
    lease().start + seconds(60 * sequence)
}

/// Makes a block as interval `sequence` begins.
pub fn reach(sequence: u32) {
    Test::jump_to(begin_of(sequence));
}

/// An honest heartbeat, which cites `block`.
pub fn heartbeat(sequence: u32, block: u32) -> Heartbeat {
    let output = FakeClock::<Test>::block(block).map(|record| record.output).unwrap_or_default();
    let anchor = Anchor { block, output };
    Heartbeat { sequence, timestamp: begin_of(sequence), previous: [0; 32], anchor }
}

pub fn signed_by(key: Key, heartbeat: Heartbeat) -> SignedHeartbeat {
    SignedHeartbeat { heartbeat, signature: key.sign(&heartbeat.hash(&ID)) }
}

/// The next claim, over these intervals.
pub fn tree_of(intervals: Vec<Interval>) -> ClaimTree {
    let lease = lease();
    ClaimTree::new(lease.frame(ID, lease.claims).unwrap(), lease.last_claim, intervals).unwrap()
}

/// Moves to the end of the next claim, and builds it: `S` is strong, `W` weak and `-` missed.
pub fn serve(tiers: &str) -> ClaimTree {
    let first = lease().claimed;
    reach(first + 8);
    let interval = |(tier, sequence)| {
        let beat = signed_by(PROVIDER, heartbeat(sequence, 1));
        let message = beat.endorsement_hash(&ID, Endorsement::Countersigned);
        match tier {
            'S' => Interval::Strong(beat, HEARTBEAT_KEY.sign(&message)),
            'W' => Interval::Weak(beat),
            _ => Interval::Missed,
        }
    };
    tree_of(tiers.chars().zip(first..).map(interval).collect())
}

pub fn signed(statement: ClaimStatement) -> Claim {
    let ClaimStatement { frame, root, counts, .. } = statement;
    let signature = PROVIDER.sign(&statement.hash());
    Claim { index: frame.index, root, counts, signature, countersignature: None }
}

pub fn countersigned(statement: ClaimStatement, key: Key) -> Claim {
    let claim = signed(statement);
    let message = statement.countersignature_hash(&claim.signature);
    Claim { countersignature: Some(key.sign(&message)), ..claim }
}

pub fn submit(claim: Claim) -> DispatchResult {
    Uptime::claim(PROVIDER.origin(), ID, claim).map(drop).map_err(|failure| failure.error)
}

/// Serves and claims. Made in block 2, a claim can be disputed until block 12.
pub fn claim(tiers: &str) -> ClaimTree {
    let tree = serve(tiers);
    assert_ok!(submit(signed(tree.statement())));
    tree
}

/// Asserts that a call pays its fee only if it fails.
#[track_caller]
pub fn free(result: DispatchResultWithPostInfo) -> DispatchResult {
    let info = result.unwrap_or_else(|failure| failure.post_info);
    assert_eq!(info.pays_fee, if result.is_ok() { Pays::No } else { Pays::Yes });
    result.map(drop).map_err(|failure| failure.error)
}

pub fn challenge_as(who: Key, target: Target) -> DispatchResult {
    Uptime::challenge(who.origin(), ID, 0, target)
}

pub fn challenge(target: Target) -> DispatchResult {
    challenge_as(STRANGER, target)
}

pub fn answer(tree: &ClaimTree, target: Target) -> DispatchResult {
    let (index, opening) = (tree.statement().frame.index, tree.open(target).unwrap());
    free(Uptime::answer(PAUPER.origin(), ID, index, opening.into(), vec![]))
}

/// Has `who` report two of the provider's heartbeats for one interval.
pub fn expose_as(who: Key, sequence: u32) -> DispatchResult {
    let [first, second] = [1, 2].map(|at| Box::new(signed_by(PROVIDER, heartbeat(sequence, at))));
    Uptime::report_equivocation(who.origin(), ID, first, second)
}

pub fn contest(epoch: u32) -> DispatchResult {
    Uptime::contest(CONSUMER.origin(), ID, epoch)
}

pub fn confirmation(key: Key, epoch: u32) -> Option<Signature> {
    Some(key.sign(&epoch_confirmation(&ID, epoch)))
}

pub fn open_epoch_as(
    who: Key,
    tree: &ClaimTree,
    epoch: u32,
    confirmation: Option<Signature>,
) -> DispatchResult {
    free(Uptime::open_epoch(who.origin(), ID, tree.open_epoch(epoch).unwrap(), confirmation))
}

pub fn open_epoch(tree: &ClaimTree, epoch: u32, confirmation: Option<Signature>) -> DispatchResult {
    open_epoch_as(PAUPER, tree, epoch, confirmation)
}

pub fn tally(strong: u16, medium: u16, weak: u16, unrewarded: u16) -> Tally {
    Tally { counts: Counts { strong, medium, weak }, unrewarded }
}

/// Asserts that the first claim is paid in `block` and no sooner, and returns what for.
#[track_caller]
pub fn paid_in(block: u32) -> Tally {
    Test::run_to(block - 1);
    assert_eq!(Payouts::get(), []);
    Test::blocks(1);
    let [(0, tally)] = Payouts::get()[..] else { panic!("paid: {:?}", Payouts::get()) };
    tally
}

/// The XUSD that an account has bonded, and how much more it has than at genesis.
pub fn bonded_and_gained(who: Key) -> (Balance, i128) {
    let bonded = Xusd::balance_on_hold(&HoldReason::Bond.into(), &who.account());
    (bonded, gain::<Xusd>(who))
}
