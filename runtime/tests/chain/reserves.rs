//! The figures by which a provider keeps XE back, against what the runtime takes.

use crate::{plays::*, transactions::*};
use codec::Encode;
use frame_support::traits::{fungible::Mutate, Get};
use sp_runtime::FixedU128;
use tenure_attestation::MAX_TIMEKEEPERS;
use tenure_lease::fees::*;

/// What is taken in advance, with the longest nonce.
fn fee(call: impl Into<RuntimeCall>) -> Balance {
    // Blocks with room only lower the multiplier from here.
    pallet_transaction_payment::NextFeeMultiplier::<Runtime>::put(FixedU128::from_u32(1));
    let transaction = with_nonce(PROVIDER, call, Nonce::MAX, 0);
    // An era that ends takes one more byte.
    let length = transaction.encoded_size() as u32 + 1;
    TransactionPayment::query_info(transaction, length).partial_fee
}

/// A lease with the largest claim that any cadence allows.
fn largest_claim() -> (LeaseId, ClaimTree) {
    let cadence =
        Cadence { interval_secs: 1, epoch_intervals: 64, claim_epochs: MAX_CLAIM_EPOCHS as u16 };
    set_params(|params| params.rules.cadence = cadence).unwrap();
    let deal = Deal::start(Request { duration_secs: cadence.claim_secs(), ..request() });
    // Three large counts at every node make the longest encodings. Nothing here is verified.
    let tiers = ['S', 'M', 'W'].map(|tier| deal.interval(tier, deal.beat(0, 1)));
    let intervals = tiers.into_iter().cycle().take(cadence.claim_secs() as usize);
    (deal.0, deal.tree_of(intervals.collect()))
}

#[test]
fn the_deposit_and_the_least_balance_are_covered() {
    let deposit: Balance = <Runtime as pallet_uptime_claims::Config>::ClaimDeposit::get();
    let least: Balance = <Runtime as pallet_balances::Config>::ExistentialDeposit::get();
    assert!(CLAIM_DEPOSIT >= deposit && LEAST_BALANCE >= least);
}

#[test]
fn the_fee_of_each_call_at_its_largest_is_covered() {
    market(|| {
        let (lease, tree) = largest_claim();
        let claim = Claim { countersignature: Some([0; 64]), ..signed(tree.statement()) };
        let (epoch, interval) = (tree.open_epoch(0).unwrap(), tree.open(Target::Interval(0)));
        let opening = Box::new(interval.unwrap());
        let all = || vec![attest(Ed::Alice, &lease, now()); MAX_TIMEKEEPERS as usize];
        let confirmation = Some([0; 64]);
        for (fee, kept) in [
            (fee(UptimeCall::claim { lease, claim }), CLAIM_FEE),
            (fee(UptimeCall::open_epoch { lease, opening: epoch, confirmation }), CLAIM_FEE),
            (
                fee(UptimeCall::answer { lease, index: 0, opening, attestations: all() }),
                HIGHEST_FEE,
            ),
            (fee(LeaseCall::accept { lease, attestations: all() }), HIGHEST_FEE),
            (fee(LeaseCall::settle { lease, attestations: all() }), HIGHEST_FEE),
            (fee(LeaseCall::decline { lease, reason: vec![b'x'; 256] }), HIGHEST_FEE),
            (fee(LeaseCall::leave { lease }), HIGHEST_FEE),
        ] {
            assert!((1..=kept).contains(&fee), "{fee} is taken, and {kept} is kept");
        }
    })
}

#[test]
fn a_provider_with_only_its_reserve_gets_through_a_lease_that_mints_nothing() {
    market(|| {
        set_params(|params| params.economy.emission_rate = 0).unwrap();
        let deal = Deal::create(Request { duration_secs: 160, ..request() }).unwrap();
        let (lease, attested) = (deal.0, || quorum(&deal.0, now()));
        Balances::set_balance(&PROVIDER.into(), LEAST_BALANCE + deal.lease().xe_reserve());
        transact(PROVIDER, LeaseCall::accept { lease, attestations: attested() });
        for _ in 0..10 {
            blocks_until(|| now() >= deal.lease().next_due());
            let tree = deal.serve("SSSSSSSS");
            keep_evidence(&tree);
            transact(PROVIDER, UptimeCall::claim { lease, claim: signed(tree.statement()) });
        }
        transact(PROVIDER, LeaseCall::settle { lease, attestations: attested() });
        assert_eq!(deal.close(), ledger(48_000, 0, 0, 0));
    })
}
