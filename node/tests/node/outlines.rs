//! The RPC method that outlines all leases.

use crate::forge::{spec, Forge, METADATA};
use codec::{Decode, Encode};
use jsonrpsee::RpcModule;
use sp_runtime::traits::{BlakeTwo256, Hash, TrailingZeroInput};
use std::sync::Arc;
use tenure_client::{AccountId, Chain, Head, Outline, Whose, OUTLINES_AT_ONCE};
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId, Status};

fn lease(number: u32) -> (LeaseId, Lease) {
    let mut lease = Lease::decode(&mut TrailingZeroInput::zeroes()).unwrap();
    (lease.created_at, lease.status) =
        (number, [Status::Active, Status::Closed][number as usize % 2]);
    (lease.consumer, lease.request.provider) = (AccountId::new([1; 32]), AccountId::new([2; 32]));
    (BlakeTwo256::hash_of(&number).0, lease)
}

#[test]
fn every_lease_is_outlined_once_across_pages() {
    let (mut leases, mut spec) = (Vec::from_iter((0..=OUTLINES_AT_ONCE as u32).map(lease)), spec());
    for (id, lease) in &leases {
        let key = METADATA.storage_key(("Leases", "Leases"), (id,)).unwrap();
        spec["genesis"]["raw"]["top"][to_hex(&key)] = to_hex(&lease.encode()).into();
    }
    let folder = tempfile::tempdir().unwrap();
    let (forge, mut methods) = (Forge::on(spec, folder.path(), ""), RpcModule::new(()));
    methods.merge(tenure::outlines::rpc(forge.parts.client.clone()).unwrap()).unwrap();

    let (chain, at) = (Chain::new(Arc::new(methods)), Head { hash: forge.genesis(), number: 0 });
    let outlines = forge.tokio.block_on(chain.outlines(&Whose::Anyone, at)).unwrap();
    leases.sort_by_key(|(id, _)| *id);
    assert!(outlines.encode() == Vec::from_iter(leases.into_iter().map(Outline::new)).encode());
}
