//! Filling blocks with tipped calls, so that a provider misses its deadline.

use super::*;
use crate::transactions::*;
use frame_support::{hypothetically, traits::fungible::Mutate, weights::Weight};
use sp_runtime::transaction_validity::{InvalidTransaction, TransactionSource, ValidTransaction};

const FLOODER: Ed = Ed::Dave;
const TIP: Balance = MICRO;
const FIRST: Target = Target::Interval(0);

fn remark() -> RuntimeCall {
    frame_system::Call::remark { remark: vec![] }.into()
}

/// A call that fails, and so keeps all of the weight that it names.
fn ballast(ref_time: u64) -> UncheckedExtrinsic {
    let call = pallet_multisig::Call::as_multi {
        threshold: 0,
        other_signatories: vec![],
        maybe_timepoint: None,
        call: Box::new(remark()),
        max_weight: Weight::from_parts(ref_time, 0),
    };
    tipped(FLOODER, call, TIP)
}

fn fill_block() {
    // From a second down to a twentieth of an answer.
    for halvings in 0..14 {
        while apply(ballast(1_000_000_000_000 >> halvings)).is_ok() {}
    }
}

fn answer(deal: Deal, opening: Opening) -> RuntimeCall {
    let opening = Box::new(opening);
    UptimeCall::answer { lease: deal.0, index: 0, opening, attestations: vec![] }.into()
}

/// Makes a claim, has it challenged, and returns what answers that.
fn challenged(deal: Deal) -> Opening {
    let tree = deal.claim("WWWWWWWW");
    deal.challenge(0, FIRST).unwrap();
    tree.open(FIRST).unwrap()
}

fn admitted(transaction: UncheckedExtrinsic) -> ValidTransaction {
    validate(transaction).unwrap()
}

fn priority(transaction: UncheckedExtrinsic) -> u64 {
    admitted(transaction).priority
}

/// The priority that the SDK gives, as the release did.
fn by_tip(transaction: UncheckedExtrinsic) -> u64 {
    let (source, parent) = (TransactionSource::External, System::parent_hash());
    hypothetically!(Executive::validate_transaction(source, transaction, parent)).unwrap().priority
}

#[test]
fn an_honest_provider_answers_through_blocks_that_are_full_of_tipped_calls() {
    let flooded = |rank: fn(UncheckedExtrinsic) -> u64| {
        play(|deal| {
            let answer = transaction(PROVIDER, answer(deal, challenged(deal)));
            let goes_first = rank(answer.clone()) > rank(ballast(0));
            while deal.lease().unpaid_claims > 0 {
                goes_first.then(|| apply(answer.clone()));
                fill_block();
                assert!(apply(answer.clone()).is_err());
                blocks(1);
            }
            assert!(xe_gain(FLOODER) < -(TIP as i128));
        })
    };
    let honest = play(|deal| deal.answer(0, challenged(deal), vec![]).unwrap());
    assert_eq!(honest, Gains { provider: 7_200 + 50_000, consumer: -16_000 });
    assert_eq!(flooded(by_tip), Gains { provider: -3_200, consumer: 0 });
    assert_eq!(flooded(priority), honest);
}

/// Runs `test` with a claim, an answer and an opening that are due, and a bad one beside each.
fn with_each_duty(test: impl Fn(RuntimeCall, RuntimeCall)) {
    market(|| {
        Balances::set_balance(&FLOODER.into(), 1 << 100);
        let deal = Deal::start(request());
        let tree = deal.claim("WWWWWWWW");
        let (lease, next) = (deal.0, signed(deal.serve("SSSSSSSS").statement()));
        let claim = |claim| UptimeCall::claim { lease, claim }.into();
        test(claim(next), claim(Claim { signature: [0; 64], ..next }));

        deal.challenge(0, FIRST).unwrap();
        let good = tree.open(FIRST).unwrap();
        test(answer(deal, good.clone()), answer(deal, Opening { previous_epoch: [1; 32], ..good }));

        deal.contest(0).unwrap();
        let open = |epoch, confirmation| {
            let opening = tree.open_epoch(epoch).unwrap();
            RuntimeCall::from(UptimeCall::open_epoch { lease, opening, confirmation })
        };
        test(open(0, None), open(0, Some([0; 64])));
        // That would succeed, but nobody has summoned it.
        test(open(0, None), open(1, Some(sign(HEARTBEAT_KEY, &epoch_confirmation(&lease, 1)))));
    })
}

#[test]
fn a_duty_outranks_any_tip_and_a_bad_or_a_strangers_call_does_not() {
    with_each_duty(|good, bad| {
        let duty = priority(transaction(PROVIDER, good.clone()));
        for call in [remark(), good.clone()] {
            assert!(duty > priority(tipped(FLOODER, call, 1 << 99)));
        }
        let modest = priority(tipped(FLOODER, remark(), TIP));
        assert!(priority(transaction(PROVIDER, bad)) < modest);
        assert!(priority(transaction(FLOODER, good)) < modest);
    })
}

#[test]
fn a_consumers_answer_to_a_notice_outranks_any_tip_too() {
    market(|| {
        let deal = Deal::start(Request { weak_limit: Some(2), ..request() });
        let outranks = |key| {
            priority(transaction(key, LeaseCall::stay { lease: deal.0 }))
                > priority(tipped(FLOODER, remark(), 900_000 * MICRO))
        };
        deal.reach(3);
        assert!(!outranks(HEARTBEAT_KEY));
        leave(deal).unwrap();
        assert_eq!([HEARTBEAT_KEY, PROVIDER, FLOODER].map(outranks), [true, false, false]);
    })
}

#[test]
fn copies_of_a_duty_share_a_tag_so_that_they_cannot_fill_blocks() {
    with_each_duty(|good, bad| {
        let tags = |key, call: &RuntimeCall, nonce| {
            admitted(with_nonce(key, call.clone(), nonce, 0)).provides
        };
        let shared = |one: Vec<Vec<u8>>, other: Vec<Vec<u8>>| {
            one.iter().filter(|tag| other.contains(tag)).count()
        };
        let copy = |nonce| tags(PROVIDER, &good, nonce);
        assert_eq!(shared(copy(1), copy(2)), 1);
        // A copy can take the nonce that an earlier one waits for, and nobody can displace one.
        assert_eq!(shared(copy(0), copy(1)), 0);
        assert_eq!(shared(copy(1), tags(FLOODER, &good, 1)), 0);
        assert_eq!(shared(copy(1), tags(PROVIDER, &bad, 2)), 0);
        // Once it is done, a copy that waited is an ordinary call.
        let before = priority(with_nonce(PROVIDER, good.clone(), 1, 0));
        hypothetically!({
            transact(PROVIDER, good.clone());
            assert!(priority(transaction(PROVIDER, good.clone())) < before / 2);
        });
    })
}

#[test]
fn a_good_answer_costs_nothing_and_needs_no_xe() {
    for is_drained in [false, true] {
        market(|| {
            let deal = Deal::start(Request { duration_secs: 16, ..request() });
            let opening = challenged(deal);
            let good = answer(deal, opening.clone());
            if is_drained {
                let dest = FLOODER.to_account_id().into();
                send(PROVIDER, pallet_balances::Call::transfer_all { dest, keep_alive: false })
                    .unwrap();
                let bad = answer(deal, Opening { previous_epoch: [1; 32], ..opening });
                for (call, tip) in [(remark(), 0), (bad, 0), (good.clone(), 1)] {
                    let unpaid = tipped(PROVIDER, call, tip);
                    assert_eq!(validate(unpaid.clone()), InvalidTransaction::Payment.into());
                    assert_eq!(apply(unpaid), Err(InvalidTransaction::Payment.into()));
                }
            }
            let before = (xe_gain(PROVIDER), Balances::total_issuance());
            assert!(priority(transaction(PROVIDER, good.clone())) > priority(ballast(0)));
            transact(PROVIDER, good);
            assert_eq!((xe_gain(PROVIDER), Balances::total_issuance()), before);
            assert_eq!(deal.finish(&[]), ledger(16_000, 0, 7_200, 0));
        })
    }
}
