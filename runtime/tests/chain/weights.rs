use crate::market::*;
use frame_support::{
    dispatch::{DispatchClass, GetDispatchInfo},
    traits::OnInitialize,
};
use pallet_leases::WeightInfo as _;
use pallet_uptime_claims::WeightInfo;
use sp_runtime::traits::TransactionExtension;

type Measured = <Runtime as pallet_uptime_claims::Config>::WeightInfo;
type OfLeases = <Runtime as pallet_leases::Config>::WeightInfo;

/// The most of a block that each agenda takes, in percent.
const AGENDAS: [u64; 4] = [
    pallet_uptime_claims::AGENDA_PERCENT,
    pallet_certificates::AGENDA_PERCENT,
    pallet_leases::AGENDA_PERCENT,
    pallet_leases::CHECKS_PERCENT,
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
    let check_short = <Runtime as pallet_certificates::Config>::WeightInfo::check_short;
    // That is more than the largest size needs.
    assert!(check_short(30_000).all_lte(most));
    // An entry above its agenda's share would hold up all behind it for ever.
    let expire = <Runtime as pallet_certificates::Config>::WeightInfo::expire();
    let forget = OfLeases::forget();
    let least: u64 = AGENDAS.into_iter().min().unwrap();
    for entry in
        [Measured::pay_disputed(), Measured::draw_audit(), expire, forget, Leases::check_weight()]
    {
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

#[test]
fn checks_past_their_share_of_a_block_wait_for_the_next() {
    let share = limits().max_block / 100 * pallet_leases::CHECKS_PERCENT;
    let fit = (share.ref_time() / Leases::check_weight().ref_time()) as u32;
    for (ahead, at_first) in [(fit - 1, Status::Closed), (fit, Status::Requested)] {
        market(|| {
            set_params(|params| params.rules.accept_blocks = 1).unwrap();
            let deal = Deal::create(request()).unwrap();
            blocks(1);
            // Entries for leases that do not exist weigh as much, and sort before this one.
            let due = (System::block_number() + 1).to_be_bytes();
            for number in 0..ahead {
                let mut id = [0; 32];
                id[28..].copy_from_slice(&number.to_be_bytes());
                pallet_leases::ChecksDue::<Runtime>::insert(due, id, ());
            }
            blocks(1);
            assert_eq!(deal.lease().status, at_first);
            blocks(1);
            assert_eq!(deal.lease().ending, Some(Ending::Stale));
        })
    }
}

#[test]
fn the_earnings_hook_takes_at_most_half_of_the_overhead_in_every_block_of_a_session() {
    dev(|| {
        for _ in 0..pallet_validators::SessionBlocks::<Runtime>::get() {
            blocks(1);
            let hook = <Earnings as OnInitialize<u32>>::on_initialize(System::block_number());
            assert!(hook.ref_time() > 0 && (hook * 2).all_lte(limits().max_block / 100 * OVERHEAD));
        }
    })
}

#[test]
fn indexing_older_leases_takes_at_most_a_third_of_the_overhead() {
    assert!((Leases::index_weight() * 3).all_lte(limits().max_block / 100 * OVERHEAD));
}
