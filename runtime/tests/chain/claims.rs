use crate::market::*;
use codec::Encode;
use pallet_uptime_claims::Claims;

#[test]
fn a_claim_is_good_for_one_place_in_one_lease() {
    market(|| {
        let (deal, other) = (Deal::start(request()), Deal::start(request()));
        let first = deal.serve("SSSSSSSS").statement();
        deal.reach(16);
        let skipping = ClaimStatement { frame: deal.lease().frame(deal.0, 1).unwrap(), ..first };
        refused(Objection::WrongClaimIndex, || deal.submit(skipping));
        refused(Objection::BadProviderSignature, || other.submit(first));
        refused(Objection::NotProvider, || {
            send(STRANGER, UptimeCall::claim { lease: deal.0, claim: signed(first) })
        });
        refused(Objection::TooManyIntervals, || {
            deal.submit(ClaimStatement {
                counts: Counts { strong: 8, medium: 0, weak: 1 },
                ..first
            })
        });
        deal.submit(first).unwrap();

        refused(Objection::WrongClaimIndex, || deal.submit(first));
        refused(Objection::BadProviderSignature, || deal.submit(skipping));
        let overlapping = Frame { span: Span { first: 4, len: 8 }, ..skipping.frame };
        refused(Objection::BadProviderSignature, || {
            deal.submit(ClaimStatement { frame: overlapping, previous: first.hash(), ..first })
        });
        deal.submit(ClaimStatement { previous: first.hash(), ..skipping }).unwrap();
    })
}

#[test]
fn the_same_request_has_another_hash_on_another_chain() {
    let id_on = |genesis: u8| {
        let mut id = None;
        market(|| {
            frame_system::BlockHash::<Runtime>::insert(0, sp_core::H256::repeat_byte(genesis));
            id = Some(Deal::create(request()).unwrap().0);
        });
        id
    };
    assert_eq!(id_on(1), id_on(1));
    assert_ne!(id_on(1), id_on(2));
}

#[test]
fn heartbeats_signed_in_advance_cannot_be_claimed_early() {
    market(|| {
        let deal = Deal::start(request());
        let tree = deal.tree_of((0..8).map(|n| deal.interval('S', deal.beat(n, 1))).collect());
        jump_to(deal.lease().timeline().begin_of(8) - 1_000_000);
        refused(Objection::ClaimTooEarly, || deal.submit(tree.statement()));
    })
}

#[test]
fn a_countersignature_is_optional_but_must_hold_and_bars_contests() {
    market(|| {
        let deal = Deal::start(request());
        let statement = deal.serve("SSSSWWWW").statement();
        let by = |key: Ed| {
            let mut claim = signed(statement);
            claim.countersignature =
                Some(sign(key, &statement.countersignature_hash(&claim.signature)));
            send(PROVIDER, UptimeCall::claim { lease: deal.0, claim })
        };
        refused(Objection::BadConsumerSignature, || by(PROVIDER));
        by(HEARTBEAT_KEY).unwrap();
        refused(Objection::ClaimCountersigned, || {
            send(CONSUMER, UptimeCall::contest { lease: deal.0, epoch: 1 })
        });
        // The consumer has gone, and its heartbeats are still strong.
        assert_eq!(deal.finish(&["SSSSSSSS"]).minted, 12 * 900 + 4 * 450);
    })
}

#[test]
fn partial_epochs_and_claims_of_one_leaf_open_and_pay() {
    market(|| {
        for last in ["S", "SW", "SSSSM", "SSSS-SS"] {
            let deal =
                Deal::start(Request { duration_secs: 16 + 2 * last.len() as u32, ..request() });
            deal.claim("SSSSSSSS");
            let tree = deal.claim(last);
            for target in (8..deal.lease().intervals).map(Target::Interval) {
                deal.challenge(1, target).unwrap();
                deal.answer(1, tree.open(target).unwrap(), vec![]).unwrap();
            }
            let paid = deal.finish(&[]);
            assert_eq!(
                (paid.burned + paid.refunded, paid.refunded > 0),
                (16_000, last.contains('-'))
            );
        }
    })
}

#[test]
fn a_full_day_fits_the_size_budgets() {
    market(|| {
        set_params(|params| *params = Params::default()).unwrap();
        let deal = Deal::start(Request { duration_secs: 86_400, ..request() });
        // Three large counts at every node make the longest encodings.
        let tree = deal.serve(&"SMW".repeat(480));
        let mut claim = signed(tree.statement());
        claim.countersignature =
            Some(sign(HEARTBEAT_KEY, &tree.statement().countersignature_hash(&claim.signature)));
        let call = RuntimeCall::from(UptimeCall::claim { lease: deal.0, claim });
        send(PROVIDER, call.clone()).unwrap();

        let key = Claims::<Runtime>::hashed_key_for(deal.0, 0);
        let state = key.len() + sp_io::storage::get(&key).unwrap().len();
        let proofs = (0..1_440).map(|n| tree.open(Target::Interval(n)).unwrap());
        let proof = proofs.max_by_key(Encode::encoded_size).unwrap();
        println!("state {state}, call {}, proof {}", call.encoded_size(), proof.encoded_size());
        assert!(state <= 200 && call.encoded_size() <= 240 && proof.encoded_size() <= 650);
        deal.challenge(0, Target::Interval(proof.sequence)).unwrap();
        deal.answer(0, proof, vec![]).unwrap();
    })
}
