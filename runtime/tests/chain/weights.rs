use crate::market::*;
use frame_support::dispatch::{DispatchClass, GetDispatchInfo};
use pallet_uptime_claims::WeightInfo;
use sp_runtime::traits::TransactionExtension;

type Measured = <Runtime as pallet_uptime_claims::Config>::WeightInfo;

/// The most of a block that each agenda takes, in percent.
const AGENDAS: [u64; 3] = [
    pallet_uptime_claims::AGENDA_PERCENT,
    pallet_certificates::AGENDA_PERCENT,
    pallet_leases::AGENDA_PERCENT,
];
/// What is left for the other hooks and the inherents, in percent.
const OVERHEAD: u64 = 1;

fn limits() -> frame_system::limits::BlockWeights {
    <Runtime as frame_system::Config>::BlockWeights::get()
}

#[test]
fn a_block_has_room_for_500_claims_beside_the_most_that_its_hooks_take() {
    market(|| {
        let deal = Deal::start(request());
        let claim = signed(deal.serve("SSSSSSSS").statement());
        let call = RuntimeCall::from(UptimeCall::claim { lease: deal.0, claim });
        let extension: TxExtension =
            codec::Decode::decode(&mut sp_runtime::traits::TrailingZeroInput::zeroes()).unwrap();
        let normal = limits().get(DispatchClass::Normal).clone();
        let each =
            call.get_dispatch_info().call_weight + extension.weight(&call) + normal.base_extrinsic;
        assert!((each * 500).all_lte(normal.max_total.unwrap()));
        let left = 100 - AGENDAS.iter().sum::<u64>() - OVERHEAD;
        assert!((each * 500).all_lte(limits().max_block / 100 * left));
    })
}

#[test]
fn the_largest_proof_and_every_agenda_entry_fit() {
    use pallet_certificates::WeightInfo;
    let prove = <Runtime as pallet_certificates::Config>::WeightInfo::prove;
    let most = limits().get(DispatchClass::Normal).max_extrinsic.unwrap();
    assert!(prove(tenure_workload::v4::MAX_DEPTH).all_lte(most));
    assert!(prove(tenure_workload::v4::MAX_DEPTH).ref_time() > prove(1).ref_time());
    // An entry above its agenda's share would hold up all behind it for ever.
    let expire = <Runtime as pallet_certificates::Config>::WeightInfo::expire();
    let forget =
        <<Runtime as pallet_leases::Config>::WeightInfo as pallet_leases::WeightInfo>::forget();
    let least: u64 = AGENDAS.into_iter().min().unwrap();
    for entry in [Measured::pay_disputed(), Measured::draw_audit(), expire, forget] {
        assert!(entry.all_lte(limits().max_block / 100 * least));
    }
}

#[test]
fn payouts_past_their_share_of_a_block_wait_for_the_next() {
    market(|| {
        let share = limits().max_block / 100 * pallet_uptime_claims::AGENDA_PERCENT;
        let fit = (share.ref_time() / Measured::pay().ref_time()) as usize;
        let deal = Deal::start(request());
        deal.claim("SSSSSSSS");
        // Entries for claims that do not exist are weighed as payouts are, and sort before this one.
        let due = System::block_number() + deal.lease().rules.dispute_blocks + 1;
        blocks(deal.lease().rules.dispute_blocks);
        for index in 0..fit as u32 {
            pallet_uptime_claims::Due::<Runtime>::insert(due.to_be_bytes(), ([0; 32], index), ());
        }
        blocks(1);
        assert_eq!(deal.lease().unpaid_claims, 1);
        blocks(1);
        assert_eq!((deal.lease().unpaid_claims, deal.lease().paid.strong), (0, 8));
    })
}
