//! The largest leases that stay on the plain paths. They share their provider, and nothing else.

use super::*;
use pallet_uptime_claims::{Challenge, Claims, Dispute, Disputes, Review, Undrawn};
use tenure_attestation::Attestation;
use tenure_lease::{
    batch::{identifier, Answer, MAX_BATCH},
    LeaseId, Request, Status, Term, MAX_TERMS,
};
use tenure_uptime::*;

type Ids = BoundedVec<LeaseId, sp_core::ConstU32<MAX_BATCH>>;

/// Of 2,048 intervals. Every tier is paid for, and a few intervals are refunded.
const COUNTS: Counts = Counts { strong: 2_000, medium: 20, weak: 20 };

/// Requests for exactly one claim.
pub fn requested(stage: &Stage, count: u32) -> Vec<Deal> {
    let (_, request) = worst::request(stage);
    let (duration_secs, weak_limit) = (MAX_TERMS * worst::TERM_SECS, Some(COUNTS.weak.into()));
    let create = |number| {
        let consumer = Actor::funded("consumer", number);
        let heartbeat_key = consumer.0;
        let request = Request { heartbeat_key, duration_secs, weak_limit, ..request.clone() };
        let deal = Deal::create(consumer, request);
        // So each is judged by another block's record.
        worst::change(deal, |lease| lease.rules.grace_blocks += number);
        deal
    };
    (0..count).map(create).collect()
}

fn attested(stage: &Stage, deals: &[Deal]) -> (Ids, Vec<Attestation>) {
    let leases = Ids::truncate_from(deals.iter().map(|deal| deal.id).collect());
    let attestations = stage.attest(1, &identifier(&leases), Clock::now());
    (leases, attestations)
}

pub fn acceptance(stage: &Stage, deals: &[Deal]) -> pallet_leases::Call<Runtime> {
    let (leases, attestations) = attested(stage, deals);
    pallet_leases::Call::accept_many { leases, attestations }
}

pub fn settlement(stage: &Stage, deals: &[Deal]) -> pallet_leases::Call<Runtime> {
    let (leases, attestations) = attested(stage, deals);
    pallet_leases::Call::settle_many { leases, attestations }
}

pub fn all_are(deals: &[Deal], status: Status) -> bool {
    deals.iter().all(|deal| deal.lease().status == status)
}

/// Leases whose claim is due.
pub fn served(stage: &Stage, count: u32) -> Vec<Deal> {
    let deals = requested(stage, count);
    deals[0].provider.send(acceptance(stage, &deals));
    remember(BLOCK);
    set_block(BLOCK + AUDIT_SAMPLES);
    set_time(deals[0].lease().end());
    deals
}

/// Gives a lease the most terms, all after its first claim.
pub fn prolong(deal: Deal) {
    worst::change(deal, |lease| {
        while lease.terms.try_push(Term { intervals: 1, cost: 1_000 }).is_ok() {
            lease.intervals += 1;
        }
    })
}

/// Gives a lease the most terms, of the same length and cost in all.
fn subdivide(deal: Deal) {
    worst::change(deal, |lease| {
        let (whole, parts) = (lease.terms[0], Balance::from(MAX_TERMS));
        let part = Term { intervals: whole.intervals / MAX_TERMS, cost: whole.cost / parts };
        let mut terms = vec![part; MAX_TERMS as usize];
        terms[0].cost += whole.cost % parts;
        lease.terms = BoundedVec::truncate_from(terms);
    })
}

pub fn claims(deals: &[Deal], agreed: bool) -> pallet_uptime_claims::Call<Runtime> {
    let claim = |deal: &Deal| {
        let frame = deal.lease().frame(deal.id, 0).expect("every lease has a first claim");
        let statement = ClaimStatement { frame, previous: [0; 32], root: deal.id, counts: COUNTS };
        (deal.id, deal.signed(statement, agreed))
    };
    let claims = BoundedVec::truncate_from(deals.iter().map(claim).collect());
    pallet_uptime_claims::Call::claim_many { claims }
}

/// Leases that are ready to be settled.
pub fn claimed(stage: &Stage, count: u32, agreed: bool) -> Vec<Deal> {
    let deals = served(stage, count);
    deals[0].provider.send(claims(&deals, agreed));
    deals.iter().copied().for_each(subdivide);
    deals
}

/// Settled leases whose claims' windows have passed, each of which began in another block.
pub fn payable(count: u32, agreed: bool) -> Vec<Deal> {
    let stage = stage();
    let deals = claimed(&stage, count, agreed);
    deals[0].provider.send(settlement(&stage, &deals));
    for (deal, earlier) in deals.iter().zip(0u32..) {
        Claims::<Runtime>::mutate(deal.id, 0, |record| {
            record.iter_mut().for_each(|record| record.closes_at -= earlier)
        });
        if Undrawn::<Runtime>::take(deal.id, 0).is_some() {
            Disputes::<Runtime>::insert(deal.id, 0, Dispute::default());
        }
    }
    outwait(System::block_number());
    deals
}

/// Raises all that leaves room for their audits, and moves to the block that draws those.
pub fn reach_draw(deals: &[Deal]) {
    let (who, now) = (worst::worker(0), System::block_number());
    let review = |epoch| Review { epoch, contest: Some((who.clone(), 1)), ..Review::default() };
    let challenge = |sequence| {
        let target = Target::Interval(sequence);
        Challenge { challenger: who.clone(), bond: 1, target, deadline: 2 * BLOCK }
    };
    let others = AUDIT_SAMPLES..pallet_uptime_claims::MAX_CHALLENGES;
    let dispute = Dispute {
        challenges: BoundedVec::truncate_from(others.map(challenge).collect()),
        reviews: BoundedVec::truncate_from((0..MAX_CLAIM_EPOCHS).map(review).collect()),
    };
    deals.iter().for_each(|deal| Disputes::<Runtime>::insert(deal.id, 0, &dispute));
    let last = now + deals[0].lease().rules.draw_blocks();
    (now..=last).for_each(remember);
    set_block(last + 1);
}

/// A lease that is not hardened, and the answers to its claim's audit.
pub fn audited() -> (Deal, Vec<Answer>) {
    let deal = served(&stage(), 1)[0];
    worst::change(deal, |lease| (lease.rules.hardened, lease.request.weak_limit) = (false, None));
    let frame = deal.lease().frame(deal.id, 0).expect("every lease has a first claim");
    let strong = |sequence| {
        let beat = worst::beat(deal, sequence, 0);
        let agreed = beat.endorsement_hash(&deal.id, Endorsement::Countersigned);
        Interval::Strong(beat, deal.consumer.sign(&agreed))
    };
    let weak = core::iter::repeat(Interval::Weak(worst::first_beat(deal, 0)));
    let intervals = (0..AUDIT_SAMPLES).map(strong).chain(weak).take(frame.span.len.into());
    let tree = ClaimTree::new(frame, [0; 32], intervals.collect()).expect("one for each interval");
    deal.provider.send(deal.claim(tree.statement(), false));
    prolong(deal);
    reach_draw(&[deal]);
    UptimeClaims::on_initialize(System::block_number());
    race_from(System::block_number());
    let answer = |sequence| {
        let opening = tree.open(Target::Interval(sequence)).expect("the claim has it");
        Answer { lease: deal.id, index: 0, opening, attestations: Vec::new() }
    };
    (deal, (0..AUDIT_SAMPLES).map(answer).collect())
}
