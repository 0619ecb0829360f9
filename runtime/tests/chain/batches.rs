//! Many of a provider's calls in one, and what the plain paths give back.

use crate::{plays::*, transactions::*};
use frame_support::{
    dispatch::{GetDispatchInfo, Pays, PostDispatchInfo},
    hypothetically,
    traits::fungible::Mutate,
    weights::Weight,
};
use pallet_leases::WeightInfo as _;
use pallet_uptime_claims::{Disputes, WeightInfo as _};
use sp_runtime::{traits::Dispatchable, transaction_validity::InvalidTransaction};
use tenure_lease::{
    batch::{identifier, Answer},
    earnings::Role,
};

type OfClaims = <Runtime as pallet_uptime_claims::Config>::WeightInfo;
type OfLeases = <Runtime as pallet_leases::Config>::WeightInfo;

/// Requests for one claim each. The provider has room for three.
fn requests<const COUNT: usize>() -> [Deal; COUNT] {
    [(); COUNT].map(|()| Deal::create(Request { duration_secs: 16, ..request() }).unwrap())
}

fn ids(deals: &[Deal]) -> Vec<LeaseId> {
    deals.iter().map(|deal| deal.0).collect()
}

fn accept_many(deals: &[Deal]) -> LeaseCall<Runtime> {
    let attestations = quorum(&identifier(&ids(deals)), now());
    LeaseCall::accept_many { leases: ids(deals).try_into().unwrap(), attestations }
}

fn settle_many(deals: &[Deal]) -> LeaseCall<Runtime> {
    let attestations = quorum(&identifier(&ids(deals)), now());
    LeaseCall::settle_many { leases: ids(deals).try_into().unwrap(), attestations }
}

fn claim_many(claims: &[(LeaseId, Claim)]) -> UptimeCall<Runtime> {
    UptimeCall::claim_many { claims: claims.to_vec().try_into().unwrap() }
}

fn answer_many(answers: &[Answer]) -> UptimeCall<Runtime> {
    UptimeCall::answer_many { answers: answers.to_vec().try_into().unwrap() }
}

fn started<const COUNT: usize>() -> [Deal; COUNT] {
    let deals = requests();
    send(PROVIDER, accept_many(&deals)).unwrap();
    deals
}

/// Moves to the leases' end, and makes claims whose audits will be answered.
fn served<const COUNT: usize>(deals: [Deal; COUNT]) -> [(LeaseId, Claim); COUNT] {
    deals.map(|deal| {
        let tree = deal.serve("SSSMWSSS");
        keep_evidence(&tree);
        (deal.0, signed(tree.statement()))
    })
}

fn forged((lease, claim): (LeaseId, Claim)) -> (LeaseId, Claim) {
    (lease, Claim { signature: [0; 64], ..claim })
}

/// A lease whose audit has been drawn, and the four answers.
fn audited() -> (Deal, Vec<Answer>) {
    let [deal] = started();
    let tree = deal.serve("SSSSSSSS");
    deal.submit(tree.statement()).unwrap();
    blocks_until(|| Disputes::<Runtime>::contains_key(deal.0, 0));
    let answer = |open: &disputes::Challenge| {
        let opening = tree.open(open.target).unwrap();
        Answer { lease: deal.0, index: 0, opening, attestations: vec![] }
    };
    (deal, Disputes::<Runtime>::get(deal.0, 0).unwrap().challenges.iter().map(answer).collect())
}

fn timekeepers_points() -> u128 {
    pallet_earnings::Work::<Runtime>::get(Role::Timekeeper).iter().map(|(_, points)| points).sum()
}

/// What the provider's call would report. Nothing is changed.
fn outcome(call: impl Into<RuntimeCall>) -> PostDispatchInfo {
    let call: RuntimeCall = call.into();
    let most = call.get_dispatch_info().call_weight;
    let info = hypothetically!(call.dispatch(RuntimeOrigin::signed(PROVIDER.into()))).unwrap();
    assert!(info.actual_weight.is_none_or(|weight| weight.all_lte(most)));
    info
}

fn weight(call: impl Into<RuntimeCall>) -> Option<Weight> {
    outcome(call).actual_weight
}

fn is_duty(key: Ed, call: impl Into<RuntimeCall>) -> bool {
    let remark = frame_system::Call::remark { remark: vec![] };
    let tipped = validate(tipped(Ed::Dave, remark, 900_000 * MICRO)).unwrap();
    validate(transaction(key, call)).unwrap().priority > tipped.priority
}

#[test]
fn batches_leave_all_as_lone_calls_would_though_one_item_fails() {
    let play = |together: bool| {
        Strict.market(|| {
            let [first, second, third, fourth] = requests();
            let deals = [first, second, third];
            if together {
                send(PROVIDER, accept_many(&[first, second, third, fourth])).unwrap();
                let error = Refusal::NoCapacity.into();
                assert!(emitted(pallet_leases::Event::<Runtime>::Skipped { place: 3, error }));
            } else {
                deals.into_iter().for_each(|deal| deal.accept().unwrap());
                refused(Refusal::NoCapacity, || fourth.accept());
            }
            let claims = served(deals);
            if together {
                send(PROVIDER, claim_many(&[&[forged(claims[1])], &claims[..]].concat())).unwrap();
                let error = Objection::BadProviderSignature.into();
                assert!(emitted(pallet_uptime_claims::Event::<Runtime>::Skipped {
                    place: 0,
                    error
                }));
                send(PROVIDER, settle_many(&[first, fourth, second, second, third])).unwrap();
            } else {
                for (lease, claim) in claims {
                    send(PROVIDER, UptimeCall::claim { lease, claim }).unwrap();
                }
                deals.into_iter().for_each(|deal| deal.settle().unwrap());
            }
            let points = timekeepers_points();
            assert!(points > 0 && deals.into_iter().all(|deal| deal.close().minted > 0));
            let kept = Vec::from_iter(pallet_certificates::Certificates::<Runtime>::iter_values());
            let references = Vec::from_iter(kept.iter().map(|stored| stored.references));
            ([first, second, third, fourth].map(Deal::lease), Gains::now(), points, references)
        })
    };
    assert_eq!(play(true), play(false));
}

#[test]
fn a_batch_needs_an_item_and_a_time_that_was_attested_for_that_very_list() {
    market(|| {
        let [first, second] = requests();
        for other in [first.0, identifier(&[first.0]), identifier(&[second.0, first.0])] {
            let leases = ids(&[first, second]).try_into().unwrap();
            let call = LeaseCall::accept_many { leases, attestations: quorum(&other, now()) };
            let cause = pallet_timekeepers::Error::<Runtime>::NotEnoughAttestations;
            refused(cause, || send(PROVIDER, call));
        }
        refused(Refusal::EmptyBatch, || send(PROVIDER, accept_many(&[])));
        refused(Refusal::EmptyBatch, || send(PROVIDER, settle_many(&[])));
        refused(Objection::EmptyBatch, || send(PROVIDER, claim_many(&[])));
        refused(Objection::EmptyBatch, || send(PROVIDER, answer_many(&[])));
    })
}

#[test]
fn a_strangers_batch_does_nothing_and_earns_the_timekeepers_nothing() {
    market(|| {
        let deals = requests::<2>();
        send(STRANGER, accept_many(&deals)).unwrap();
        assert_eq!(deals.map(|deal| deal.lease().status), [Status::Requested; 2]);
        assert_eq!(timekeepers_points(), 0);
        send(PROVIDER, accept_many(&deals)).unwrap();
        let claims = served(deals);
        send(STRANGER, claim_many(&claims)).unwrap();
        assert_eq!(deals.map(|deal| deal.lease().claims), [0; 2]);
        send(PROVIDER, claim_many(&claims)).unwrap();
        send(STRANGER, settle_many(&deals)).unwrap();
        assert_eq!(deals.map(|deal| deal.lease().status), [Status::Active; 2]);
    })
}

#[test]
fn a_batch_is_a_duty_only_if_each_item_is_and_shares_each_ones_tag() {
    market(|| {
        let [one, other] = served(started());
        assert!(is_duty(PROVIDER, claim_many(&[one, other])));
        assert!(!is_duty(Ed::Dave, claim_many(&[one, other])));
        for junk in [&[one, forged(other)][..], &[one, one], &[]] {
            assert!(!is_duty(PROVIDER, claim_many(junk)));
        }
        let tags = |call, nonce| validate(with_nonce(PROVIDER, call, nonce, 0)).unwrap().provides;
        for (lease, claim) in [one, other] {
            let alone = tags(UptimeCall::claim { lease, claim }, 2);
            assert!(tags(claim_many(&[one, other]), 1).iter().any(|tag| alone.contains(tag)));
        }
    });
    market(|| {
        let (_, answers) = audited();
        assert!(is_duty(PROVIDER, answer_many(&answers)));
        assert!(!is_duty(Ed::Dave, answer_many(&answers)));
        assert!(!is_duty(PROVIDER, answer_many(&[&answers[..], &answers[..1]].concat())));
    })
}

#[test]
fn good_answers_are_free_and_need_no_xe_but_a_bad_one_among_them_pays() {
    market(|| {
        let (deal, answers) = audited();
        let padded = answer_many(&[&answers[..1], &answers[..]].concat());
        let is_answered = || Disputes::<Runtime>::get(deal.0, 0).unwrap().challenges.is_empty();
        hypothetically!({
            let before = xe_gain(PROVIDER);
            transact(PROVIDER, padded.clone());
            assert!(is_answered() && xe_gain(PROVIDER) < before);
        });
        Balances::set_balance(&PROVIDER.into(), fees::LEAST_BALANCE);
        assert_eq!(validate(transaction(PROVIDER, padded)), InvalidTransaction::Payment.into());
        let before = xe_gain(PROVIDER);
        transact(PROVIDER, answer_many(&answers));
        assert!(is_answered() && xe_gain(PROVIDER) == before);
    })
}

#[test]
fn only_the_plain_path_of_an_acceptance_or_a_settlement_gives_weight_back() {
    market(|| {
        let deals @ [first, second] = requests();
        let attested = |deal: Deal| quorum(&deal.0, now());
        let accept = |deal: Deal| LeaseCall::accept { lease: deal.0, attestations: attested(deal) };
        let further = OfLeases::accept(2) - OfLeases::accept(1);
        let plain = OfLeases::accept_plain(1).min(OfLeases::accept(1));
        let next = OfLeases::accept_plain(2) - OfLeases::accept_plain(1);
        assert_eq!(weight(accept(first)), Some(plain + further));
        assert_eq!(weight(accept_many(&deals)), Some(plain + next + further));
        assert_eq!(weight(accept_many(&[first, first])), Some(plain + OfLeases::accept(2)));
        hypothetically!({
            set_params(|params| params.economy.vcpu_hour /= 2).unwrap();
            assert_eq!(weight(accept(first)), None);
        });

        send(PROVIDER, accept_many(&deals)).unwrap();
        send(PROVIDER, claim_many(&served(deals))).unwrap();
        let settle = |deal: Deal| LeaseCall::settle { lease: deal.0, attestations: attested(deal) };
        assert!(weight(settle(second)).is_some_and(|it| it.any_lt(OfLeases::settle(2))));
        // Once its claim is paid, a settlement closes the lease too.
        blocks_until(|| second.lease().unpaid_claims == 0);
        assert_eq!(weight(settle(second)), None);
    })
}

#[test]
fn only_the_plain_path_of_a_claim_gives_weight_back() {
    let claimed = |request: Request, meanwhile: fn(Deal)| {
        Strict.market(|| {
            let deal = Deal::start(request);
            deal.reach(1);
            meanwhile(deal);
            weight(UptimeCall::claim {
                lease: deal.0,
                claim: signed(deal.serve("SSSSSSWW").statement()),
            })
        })
    };
    let limited = |limit| Request { weak_limit: Some(limit), ..request() };
    assert_eq!(claimed(limited(2), |_| ()), Some(OfClaims::claim_audited(1)));
    assert_eq!(claimed(limited(1), |_| ()), None);
    assert_eq!(claimed(request(), |deal| deal.contest(0).unwrap()), None);
    let half = Request { duration_secs: 8, ..request() };
    assert_eq!(claimed(half, |deal| deal.renew(8, Balance::MAX).unwrap()), None);
    market(|| {
        let claims = served(started::<3>());
        assert_eq!(weight(claim_many(&claims)), Some(OfClaims::claim_audited(3)));
    })
}

#[test]
fn only_the_plain_path_of_an_answer_gives_weight_back() {
    market(|| {
        let (deal, answers) = audited();
        let all = PostDispatchInfo::from((Some(OfClaims::answer_plain(4)), Pays::No));
        assert_eq!(outcome(answer_many(&answers)), all);
        let Answer { lease, index, opening, .. } = answers[0].clone();
        let alone = |attestations| {
            weight(UptimeCall::answer {
                lease,
                index,
                opening: opening.clone().into(),
                attestations,
            })
        };
        assert_eq!(alone(vec![]), Some(OfClaims::answer_plain(1)));
        assert_eq!(alone(quorum(&lease, now())), None);
        deal.challenge(0, Target::Interval(opening.sequence)).unwrap();
        assert_eq!(alone(vec![]), None);
    })
}
