//! The largest lease, claim and dispute.

use super::*;
use pallet_uptime_claims::{Call, Disputes, Undrawn, MAX_CHALLENGES};
use tenure_lease::{Lease, Request, MAX_TERMS, MAX_WORKLOAD_BYTES};
use tenure_uptime::*;

const CADENCE: Cadence =
    Cadence { interval_secs: 60, epoch_intervals: 64, claim_epochs: MAX_CLAIM_EPOCHS as u16 };
/// Sixteen of these make one claim.
pub const TERM_SECS: u32 = 60 * 64 * MAX_CLAIM_EPOCHS / MAX_TERMS;

/// Has a price read all that it can: the largest description, and five surprise runs.
pub fn burden_price(provider: Actor) {
    provider.send(pallet_leases::Call::describe { description: Some(description()) });
    pallet_certificates::SurpriseRules::<Runtime>::mutate(|rules| rules.enabled = true);
    let mut runs = tenure_workload::surprise::Runs::default();
    (0..tenure_workload::surprise::KEPT_RUNS).for_each(|_| runs.push(1, 1));
    pallet_certificates::Surprises::<Runtime>::insert(provider.account(), runs);
}

pub fn request(stage: &Stage) -> (Actor, Request) {
    pallet_leases::Parameters::<Runtime>::mutate(|params| params.rules.cadence = CADENCE);
    let (provider, consumer) = (stage.provider(0), Actor::funded("consumer", 0));
    burden_price(provider);
    let request = stage::request(provider, consumer, TERM_SECS, MAX_WORKLOAD_BYTES);
    (consumer, Request { hardened: true, ..request })
}

pub fn requested(stage: &Stage) -> Deal {
    let (consumer, request) = request(stage);
    Deal::create(consumer, request)
}

pub fn renewal(deal: Deal, duration_secs: u32) -> pallet_leases::Call<Runtime> {
    pallet_leases::Call::renew { lease: deal.id, duration_secs, max_cost: Balance::MAX }
}

/// An active lease with this many terms, each renewal of `secs`.
pub fn with_terms(stage: &Stage, terms: u32, secs: u32) -> Deal {
    let deal = requested(stage);
    deal.provider.send(stage.acceptance(deal, 1));
    (1..terms).for_each(|_| deal.consumer.send(renewal(deal, secs)));
    deal
}

/// An active lease that goes on after its first claim.
pub fn long(stage: &Stage) -> Deal {
    with_terms(stage, MAX_TERMS, 2 * TERM_SECS)
}

/// An active lease of exactly one claim.
pub fn short(stage: &Stage) -> Deal {
    with_terms(stage, MAX_TERMS, TERM_SECS)
}

pub fn change(deal: Deal, change: impl FnOnce(&mut Lease)) {
    pallet_leases::Leases::<Runtime>::mutate_extant(deal.id, change);
}

/// The first heartbeat, signed `late` nanoseconds into its interval.
pub fn first_beat(deal: Deal, late: i64) -> SignedHeartbeat {
    beat(deal, 0, late)
}

/// Any heartbeat. Each cites another block.
pub fn beat(deal: Deal, sequence: u32, late: i64) -> SignedHeartbeat {
    let anchor = Anchor { block: BLOCK + sequence, ..zeroes() };
    let timestamp = deal.lease().timeline().begin_of(sequence) + late;
    let heartbeat = Heartbeat { sequence, timestamp, anchor, ..zeroes() };
    SignedHeartbeat { heartbeat, signature: deal.provider.sign(&heartbeat.hash(&deal.id)) }
}

/// Moves to the end of the first claim, and builds it. Interval 0 is strong, and one in eight is
/// missed, so that a payout burns, mints and refunds. The rest are weak, and are never opened.
pub fn serve(deal: Deal) -> ClaimTree {
    let (lease, beat) = (deal.lease(), first_beat(deal, 0));
    let frame = lease.frame(deal.id, 0).expect("every lease has a first claim");
    let agreed = deal.consumer.sign(&beat.endorsement_hash(&deal.id, Endorsement::Countersigned));
    let intervals = frame.span.range().map(|sequence| match sequence {
        0 => Interval::Strong(beat, agreed),
        _ if sequence % 8 == 7 => Interval::Missed,
        _ => Interval::Weak(beat),
    });
    remember(BLOCK);
    set_block(BLOCK + 1);
    set_time(lease.timeline().begin_of(frame.span.end()));
    ClaimTree::new(frame, lease.last_claim, intervals.collect()).expect("one for each interval")
}

/// Serves and makes the first claim, and leaves it as it is after its audit.
pub fn claim(deal: Deal) -> ClaimTree {
    let tree = serve(deal);
    deal.provider.send(deal.claim(tree.statement(), false));
    Undrawn::<Runtime>::remove(deal.id, 0);
    tree
}

pub fn settlement(stage: &Stage, deal: Deal, attestations: u32) -> pallet_leases::Call<Runtime> {
    let attestations = stage.attest(attestations, &deal.id, Clock::now());
    pallet_leases::Call::settle { lease: deal.id, attestations }
}

/// Contests the first `epochs`, from both of the accounts that may.
pub fn contest(deal: Deal, epochs: u32) {
    let other = Actor::funded("consumer", 1);
    for epoch in 0..epochs {
        let who = if epoch == 1 { other } else { deal.consumer };
        change(deal, |lease| lease.request.heartbeat_key = who.0);
        who.send(Call::contest { lease: deal.id, epoch });
    }
    change(deal, |lease| lease.request.heartbeat_key = deal.consumer.0);
}

/// Opens `count` challenges. The first is the consumer's, and the first two both name interval 0.
pub fn challenge(deal: Deal, count: u32) {
    let targets = [Target::Nth(Tier::Strong, 0)].into_iter().chain((0..).map(Target::Interval));
    for (target, number) in targets.zip(0..count) {
        let call = Call::challenge { lease: deal.id, index: 0, target };
        let who = if number == 0 { deal.consumer } else { Actor::funded("challenger", number) };
        who.send(call);
    }
}

/// Raises all that can be raised about the first claim.
pub fn dispute(deal: Deal) {
    contest(deal, MAX_CLAIM_EPOCHS);
    challenge(deal, MAX_CHALLENGES);
    let role = tenure_lease::bonds::Bonder::Provider;
    deal.provider.send(pallet_bonds::Call::bond { role, amount: 100 * tenure_lease::MICRO });
    assert!(Disputes::<Runtime>::get(deal.id, 0).is_some_and(|all| all.reviews.is_full()));
}

/// Makes someone with no account the lease's accuser, so that closing it opens one for the bounty.
pub fn accuse(deal: Deal) {
    change(deal, |lease| lease.accuser = Some(Actor::new("accuser", 0).account()));
}

pub fn worker(number: u32) -> AccountId {
    tenure_hash::tagged("worker", number).into()
}

/// Gives each pool as many workers as it can have.
pub fn workers() {
    let all = (0..pallet_earnings::MAX_WORKERS).map(|number| (worker(number), 1_000));
    let all = BoundedVec::truncate_from(all.collect());
    for role in tenure_lease::earnings::Role::ALL {
        pallet_earnings::Work::<Runtime>::insert(role, &all);
    }
}

/// Every name at its longest, in characters that take two bytes to decode.
pub fn description() -> tenure_lease::Description {
    use tenure_lease::{Description, Name, MAX_IMAGES, MAX_KINDS, MAX_NAME_BYTES, MAX_PORTS};
    let name = Name::truncate_from("é".repeat(MAX_NAME_BYTES as usize / 2).into());
    let names = |count: u32| alloc::vec![name.clone(); count as usize];
    Description {
        kinds: sp_runtime::BoundedVec::truncate_from(names(MAX_KINDS)),
        images: sp_runtime::BoundedVec::truncate_from(names(MAX_IMAGES)),
        ports: MAX_PORTS,
        region: name.clone(),
        ..Description::default()
    }
}
