use crate::market::*;
use frame_support::{
    dispatch::{DispatchClass, GetDispatchInfo},
    hypothetically,
    traits::{OnIdle, OnInitialize},
    weights::Weight,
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

/// What an agenda adds to each entry that it serves within its share.
fn step() -> Weight {
    <Runtime as frame_system::Config>::DbWeight::get().reads(1)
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
    let forget = OfLeases::forget(1);
    let least: u64 = AGENDAS.into_iter().min().unwrap();
    for entry in
        [Measured::pay_disputed(), Measured::draw_audit(1), expire, forget, Leases::check_weight()]
    {
        assert!(entry.all_lte(limits().max_block / 100 * least));
    }
}

#[test]
fn payouts_past_their_share_of_a_block_wait_for_the_next() {
    market(|| {
        let share = limits().max_block / 100 * pallet_uptime_claims::AGENDA_PERCENT;
        let (room, each) = (share - Measured::pay() - step(), Measured::pass_vacant() + step());
        let fit = room.ref_time() / each.ref_time() + 1;
        let deal = Deal::start(request());
        deal.claim("SSSSSSSS");
        // Entries for claims that do not exist sort before this one, and leave it too little room.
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
    let fit = (share.ref_time() / (Leases::check_weight() + step()).ref_time()) as u32;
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

/// Runs the claims' hook with `rest` left, as a block does after its transactions.
fn idle(rest: Weight) -> Weight {
    let used = <UptimeClaims as OnIdle<u32>>::on_idle(System::block_number(), rest);
    assert!(used.all_lte(rest));
    try_state();
    used
}

/// Makes these claims, countersigned, and moves to where they are due without running a hook.
fn backlog(claims: &[&str]) -> Vec<Deal> {
    let start = |_| Deal::start(Request { duration_secs: 16, ..request() });
    let deals = Vec::from_iter(claims.iter().map(start));
    for (deal, tiers) in deals.iter().zip(claims) {
        let statement = deal.serve(tiers).statement();
        let mut claim = signed(statement);
        let agreed = statement.countersignature_hash(&claim.signature);
        claim.countersignature = Some(sign(HEARTBEAT_KEY, &agreed));
        send(PROVIDER, UptimeCall::claim { lease: deal.0, claim }).unwrap();
        deal.settle().unwrap();
    }
    blocks(1);
    stage::set_block(System::block_number() + deals[0].lease().rules.dispute_blocks);
    stage::set_time(now() + seconds(60));
    deals
}

#[test]
fn what_a_block_has_left_pays_claims_and_one_providers_share_their_writes() {
    market(|| {
        let deals = backlog(&["SSSSSSSS"; 3]);
        let paid = || deals.iter().filter(|deal| deal.lease().status == Status::Closed).count();
        let (look, one) = (Measured::look(), Measured::pay());
        assert_eq!((idle(look / 2), idle(look + one / 2), paid()), (Weight::zero(), look, 0));
        hypothetically!(assert_eq!((idle(look + one), paid()), (look + Measured::pay_plain(1), 1)));
        assert_eq!((idle(limits().max_block), paid()), (look + Measured::pay_plain(3), 3));
    })
}

#[test]
fn a_payout_that_forfeits_stake_is_weighed_as_the_worst() {
    market(|| {
        let deals = backlog(&["SSSS----"]);
        assert_eq!(idle(limits().max_block), Measured::look() + Measured::pay());
        assert!(deals[0].lease().ledger.forfeited > 0);
    })
}

#[test]
fn what_a_block_has_left_looks_at_leases_and_forgets_them() {
    market(|| {
        let deal = Deal::create(request()).unwrap();
        let Rules { accept_blocks, retention_blocks, .. } = deal.lease().rules;
        let idle_after = |blocks| {
            stage::set_block(System::block_number() + blocks);
            <Leases as OnIdle<u32>>::on_idle(System::block_number(), limits().max_block)
        };
        assert_eq!(idle_after(accept_blocks + 1), OfLeases::look() * 2 + Leases::check_weight());
        assert_eq!(deal.lease().ending, Some(Ending::Stale));
        assert_eq!(idle_after(retention_blocks), OfLeases::look() * 2 + OfLeases::forget(1));
        assert!(!pallet_leases::Leases::<Runtime>::contains_key(deal.0));
        try_state();
    })
}

#[test]
fn every_block_is_charged_for_the_entries_that_the_benchmarks_leave_out() {
    use frame_support::traits::PreInherents;
    dev(|| {
        let before = System::block_weight().total();
        <Runtime as frame_system::Config>::PreInherents::pre_inherents();
        let count = shared::keys().len() as u64;
        let each = <Runtime as frame_system::Config>::DbWeight::get().reads_writes(1, 1);
        assert_eq!(System::block_weight().total() - before, each * count);
        assert!((each * count * 6).all_lte(limits().max_block / 100 * OVERHEAD));
    })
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
