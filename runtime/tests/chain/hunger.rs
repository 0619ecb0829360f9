//! What a transaction may decode to. `node/tests` fills blocks to these bounds, in Wasm.

use crate::market::*;
use pallet_utility::Call as Batch;
use sp_runtime::transaction_validity::InvalidTransaction;
use tenure_runtime::hunger::MAX_DEPTH;
use tenure_workload::v4::{self, Proof, RowOpening, Sample};

fn is_too_hungry(call: impl Into<RuntimeCall>) -> bool {
    let transaction = unsigned(call);
    let refused = hunger::check(&transaction).is_err();
    // These have no signer, which the pool finds out only afterwards.
    let expected = if refused {
        InvalidTransaction::ExhaustsResources
    } else {
        InvalidTransaction::UnknownOrigin
    };
    assert_eq!(validate(transaction), expected.into());
    refused
}

fn remark(bytes: usize) -> RuntimeCall {
    frame_system::Call::remark { remark: vec![0; bytes] }.into()
}

fn weightless(call: impl Into<RuntimeCall>) -> Batch<Runtime> {
    Batch::with_weight { call: Box::new(call.into()), weight: Default::default() }
}

fn proof(sample: Sample, count: usize) -> pallet_certificates::Call<Runtime> {
    let (roots, samples) =
        (v4::Roots { chain: [0; 32], table: [0; 32], reads: [0; 32] }, vec![sample; count]);
    let proof = Proof { roots, chain: samples.clone(), table: samples.clone(), reads: samples };
    pallet_certificates::Call::prove { proof: Box::new(proof) }
}

#[test]
fn the_pool_refuses_what_split_the_released_chain() {
    dev(|| {
        let inner = RuntimeCall::from(Batch::batch { calls: vec![remark(0); 5_100] });
        assert!(is_too_hungry(weightless(Batch::batch { calls: vec![inner; 7] })));
        assert!(is_too_hungry(proof(Sample { path: Vec::new(), lookup: None }, 15_000)));
    })
}

#[test]
fn the_largest_honest_calls_fit() {
    dev(|| {
        let path = vec![[0; 32]; v4::MAX_DEPTH as usize];
        let lookup = Some(RowOpening { row: Default::default(), path: path.clone() });
        assert!(!is_too_hungry(proof(Sample { path, lookup }, v4::SAMPLES as usize)));
        assert!(!is_too_hungry(remark(3 << 20)));
        let transfer = pallet_balances::Call::transfer_keep_alive {
            dest: Sr::Bob.to_account_id().into(),
            value: 1,
        };
        assert!(!is_too_hungry(Batch::batch_all { calls: vec![transfer.into(); 1_000] }));
    })
}

#[test]
fn calls_lie_only_so_deep_within_each_other() {
    dev(|| {
        let nested = |depth| (0..depth).fold(remark(0), |call, _| weightless(call).into());
        assert!(!is_too_hungry(nested(MAX_DEPTH)));
        assert!(is_too_hungry(nested(MAX_DEPTH + 1)));
    })
}
