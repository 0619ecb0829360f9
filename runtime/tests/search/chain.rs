//! The chain that is played on: the real market, with short windows and one interval to a block.
//!
//! Only the clock's record is written directly, which is quick and lets a play choose its VRF outputs.
//! No fees are charged.

use crate::market::*;
use frame_support::{
    storage::{storage_prefix, unhashed},
    traits::OnInitialize,
};
use sp_runtime::traits::Dispatchable;
use std::{cell::RefCell, collections::BTreeMap};
use tenure_clock::BlockRecord;
use tenure_lease::earnings::Role;

/// Micro-XUSD for one interval.
pub const PRICE: i128 = 16_000;
pub const INTERVAL_SECS: u32 = 60;
// Lengths in intervals, and so in blocks.
pub const EPOCH: u32 = 4;
pub const CLAIM: u32 = 2 * EPOCH;
pub const TERM: u32 = 3 * CLAIM;
pub const GRACE: u32 = 3;
pub const DISPUTE: u32 = 4;
pub const ANSWER: u32 = 2;
/// How far ahead the provider lets a renewal reach.
pub const REACH: u32 = 4 * CLAIM;
/// What the rest of the market burns during a play. It fills the sentinels' pool.
const OTHERS_BURN: Balance = 300 * PRICE as Balance;

/// Which rules a new lease gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rulebook {
    Strict,
    Released,
}

/// Runs `test` in the state from which every play starts.
pub fn prepared(test: impl FnOnce()) {
    market(|| {
        pallet_clock::Configuration::<Runtime>::mutate(|clock| {
            clock.slot_millis = INTERVAL_SECS * 1_000 / clock.slots_per_block
        });
        let cadence = Cadence {
            interval_secs: INTERVAL_SECS,
            epoch_intervals: EPOCH as u16,
            claim_epochs: (CLAIM / EPOCH) as u16,
        };
        let rules = |dev| Rules {
            cadence,
            lead_in_secs: INTERVAL_SECS,
            notice_secs: INTERVAL_SECS,
            grace_blocks: GRACE,
            dispute_blocks: DISPUTE,
            answer_blocks: ANSWER,
            // A quarter of a claim, as for a small machine on `live`.
            bond: PRICE as u64 * u64::from(CLAIM / 4),
            ..dev
        };
        set_params(|params| params.rules = rules(params.rules)).unwrap();
        let ahead_secs = Some(REACH * INTERVAL_SECS);
        send(PROVIDER, LeaseCall::limit_renewals { ahead_secs }).unwrap();
        let others = AccountId::new([7; 32]);
        <Earnings as tenure_support::Earnings>::note_payout(&others, OTHERS_BURN, 0).unwrap();
        forget_events();
        test()
    })
}

/// Puts in the rules and the sentinels. Returns what each sentinel earns from other leases alone.
pub fn arrange(rulebook: Rulebook, sentinels: &[Sr]) -> i128 {
    if rulebook == Rulebook::Released {
        pallet_leases::StrictFrom::<Runtime>::put(u32::MAX);
    }
    let accounts = Vec::from_iter(sentinels.iter().map(|one| one.to_account_id()));
    <Earnings as tenure_support::Earnings>::note_work(Role::Sentinel, &accounts, OTHERS_BURN);
    let (count, pool) = (accounts.len(), pallet_earnings::Totals::<Runtime>::get().sentinels.xe);
    let quorum = count.div_ceil(2) as u32;
    UptimeClaims::set_sentinels(RuntimeOrigin::root(), accounts, quorum).unwrap();
    (pool as i128).checked_div(count as i128).unwrap_or(0)
}

fn forget_events() {
    unhashed::kill(&storage_prefix(b"System", b"Events"));
}

/// Ends the block with a VRF output that `draw` decides, and runs the market's hooks in the next.
pub fn advance(draw: u64) {
    let (number, time) = (System::block_number(), now());
    let vrf = tenure_hash::tagged("draw", (draw, number));
    let record = BlockRecord { output: Default::default(), vrf, time, finalized: number - 1 };
    pallet_clock::History::<Runtime>::insert(number, record);
    forget_events();
    stage::set_block(number + 1);
    // As on a chain, hooks run before the block's time is set.
    Leases::on_initialize(number + 1);
    UptimeClaims::on_initialize(number + 1);
    stage::set_time(time + seconds(INTERVAL_SECS));
}

/// Whether this block's hooks have voided a claim over its audit.
pub fn audit_was_lost() -> bool {
    use pallet_uptime_claims::{Event::ChallengeLost, AUDITOR};
    System::read_events_no_consensus().any(|record| match record.event {
        RuntimeEvent::UptimeClaims(ChallengeLost { challenger, .. }) => challenger == AUDITOR,
        _ => false,
    })
}

/// Whether the call succeeds. One that is refused is simply lost, as it would be for a cheat.
pub fn attempt(who: impl Into<AccountId>, call: impl Into<RuntimeCall>) -> bool {
    call.into().dispatch(RuntimeOrigin::signed(who.into())).is_ok()
}

/// Moves to the next block in which the sentinels' pool is shared out.
pub fn pay_sentinels() {
    let period = pallet_validators::SessionBlocks::<Runtime>::get();
    let turn = Role::ALL.iter().position(|role| *role == Role::Sentinel).unwrap() as u32;
    let number = System::block_number().next_multiple_of(period) + turn;
    stage::set_block(number);
    Earnings::on_initialize(number);
}

/// An account's gain in XUSD, and in XE at the governed price, with what the pools owe it.
pub fn money(who: impl Into<AccountId>) -> i128 {
    let who = who.into();
    let xe = xe_gain(who.clone()) + pallet_earnings::Owed::<Runtime>::get(&who).xe as i128;
    let price = pallet_leases::Parameters::<Runtime>::get().economy.xe_price;
    xusd_gain(who) + xe * i128::from(price) / MICRO as i128
}

/// [`sign`], remembered: most plays sign the same heartbeats.
pub fn signature(key: Ed, message: [u8; 32]) -> [u8; 64] {
    type Signatures = BTreeMap<([u8; 32], u8), [u8; 64]>;
    thread_local!(static MADE: RefCell<Signatures> = RefCell::default());
    let make = || sign(key, &message);
    MADE.with_borrow_mut(|made| *made.entry((message, key as u8)).or_insert_with(make))
}
