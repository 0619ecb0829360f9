//! What the parties and the uptime claims pallet do to a lease.

use crate::mock::*;
use frame_support::traits::fungible::InspectHold;
use pallet_leases::{ChecksDue, Parameters, Providers};
use tenure_uptime::{ClaimStatement, Counts, Tally};

pub const UNKNOWN: LeaseId = [9; 32];

/// Room for two machines, for up to an hour.
pub fn offer() -> Offer {
    Offer {
        capacity: Resources { vcpus: 60, memory_gib: 60, disk_gib: 120 },
        multiplier: Multiplier::ONE,
        min_duration_secs: 1,
        max_duration_secs: 3_600,
        endpoint: b"http://provider.example".to_vec().try_into().unwrap(),
    }
}

pub fn publish(offer: Offer) -> DispatchResult {
    Leases::offer(PROVIDER.origin(), offer)
}

pub fn provider() -> Provider {
    Providers::<Test>::get(PROVIDER.account()).unwrap()
}

pub fn set_params(change: impl FnOnce(&mut Params)) -> DispatchResult {
    let mut params = Parameters::<Test>::get();
    change(&mut params);
    Leases::set_params(RuntimeOrigin::root(), params)
}

pub fn create(request: Request) -> Result<LeaseId, DispatchError> {
    Leases::create(CONSUMER.origin(), Box::new(request))?;
    Ok(last_created())
}

pub fn last_created() -> LeaseId {
    match System::events().pop().unwrap().event {
        RuntimeEvent::Leases(Event::Created { lease, .. }) => lease,
        other => panic!("{other:?}"),
    }
}

pub fn accept(id: LeaseId) -> DispatchResult {
    Leases::accept(PROVIDER.origin(), id, attest(&id, &[now()])).map(drop).map_err(|it| it.error)
}

pub fn start(request: Request) -> LeaseId {
    let id = create(request).unwrap();
    assert_ok!(accept(id));
    id
}

pub fn lease(id: LeaseId) -> Lease {
    Leases::lease(&id).unwrap()
}

/// Makes a block as interval `sequence` begins.
pub fn reach(id: LeaseId, sequence: u32) {
    Test::jump_to(lease(id).start + seconds(60 * sequence));
}

/// Makes a grace period's blocks. The chain looks at every running lease in that time.
pub fn pass_grace() {
    Test::blocks(params().rules.grace_blocks);
}

/// Keeps the chain from the checks that it has planned, as a long agenda would.
pub fn fall_behind() {
    assert_ne!(ChecksDue::<Test>::drain().count(), 0);
}

pub fn renew(id: LeaseId, secs: u32) -> DispatchResult {
    Leases::renew(CONSUMER.origin(), id, secs, Balance::MAX)
}

pub fn end_early(id: LeaseId) -> DispatchResult {
    Leases::end_early(CONSUMER.origin(), id)
}

pub fn leave(id: LeaseId) -> DispatchResult {
    Leases::leave(PROVIDER.origin(), id)
}

pub fn force_settle(id: LeaseId) -> DispatchResult {
    Leases::force_settle(STRANGER.origin(), id)
}

pub fn slash(id: LeaseId, accuser: Key, block: u32, reason: Ending) -> DispatchResult {
    Leases::slash(&id, (&accuser.account(), block), reason)
}

/// Asserts that a lease of sixteen intervals has just been cut to this many.
#[track_caller]
pub fn assert_shortened(lease: LeaseId, intervals: u32, reason: Ending) {
    let refunded = Balance::from(16 - intervals) * 16_000;
    Test::last_event(Event::Shortened { lease, intervals, reason, refunded });
}

pub fn settle(id: LeaseId) -> DispatchResult {
    Leases::settle(PROVIDER.origin(), id, attest(&id, &[now()])).map(drop).map_err(|it| it.error)
}

/// A claim in its dispute window.
pub struct Booked {
    pub statement: ClaimStatement,
    pub value: Balance,
    pub tally: Tally,
}

impl Booked {
    pub fn pay(self) {
        let frame = self.statement.frame;
        assert_ok!(Leases::pay_claim(
            &frame.lease,
            frame.index,
            frame.span,
            self.value,
            self.tally
        ));
    }
}

/// Moves to the end of the next claim, and books it with these strong, medium and weak intervals.
pub fn book(id: LeaseId, counts: [u16; 3]) -> Booked {
    Test::jump_to(lease(id).next_due());
    book_now(id, counts)
}

/// The same in this block.
pub fn book_now(id: LeaseId, [strong, medium, weak]: [u16; 3]) -> Booked {
    let frame = lease(id).frame(id, lease(id).claims).unwrap();
    let (previous, counts) = (lease(id).last_claim, Counts { strong, medium, weak });
    let statement = ClaimStatement { frame, previous, root: [0; 32], counts };
    let (value, tally) = Leases::book_claim(&statement).unwrap();
    Booked { statement, value, tally }
}

/// Pays claims with these counts of strong intervals, and settles.
pub fn finish(id: LeaseId, claims: &[u16]) -> Ledger {
    claims.iter().for_each(|strong| book(id, [*strong, 0, 0]).pay());
    assert_ok!(settle(id));
    assert_eq!(lease(id).status, Status::Closed);
    lease(id).ledger
}

/// The XUSD held for a reason.
pub fn held(reason: HoldReason, who: Key) -> Balance {
    Xusd::balance_on_hold(&reason.into(), &who.account())
}

/// The XE held.
pub fn deposit(who: Key) -> Balance {
    Xe::balance_on_hold(&HoldReason::Deposit.into(), &who.account())
}

/// Leaves an account this much XUSD to spend.
pub fn leave_xusd(who: Key, amount: Balance) {
    assert_ok!(Xusd::force_set_balance(RuntimeOrigin::root(), who.account(), amount));
}
