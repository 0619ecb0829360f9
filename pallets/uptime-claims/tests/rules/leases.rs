//! A stand-in for the leases pallet, which has one lease and notes what is done to it.

use crate::mock::*;
use tenure_lease::{Lease, Ledger, Multiplier, Term};

pub const ID: LeaseId = [7; 32];
pub const UNKNOWN: LeaseId = [9; 32];
/// The payment for any claim.
pub const VALUE: Balance = 128_000;

frame_support::parameter_types! {
    storage Stored: Option<Lease> = None;
    /// The rules that `spec_version` 3 left alone are tested on a lease from before it.
    pub storage Strict: bool = false;
    /// The index and the tally of each claim that has been paid.
    pub storage Payouts: Vec<(u32, Tally)> = vec![];
    pub storage Overdue: bool = false;
    /// Whether the heartbeat key challenges with the consumer's money.
    pub storage Mandated: bool = false;
    /// What was noted of the newest claim.
    pub storage Attended: Option<bool> = None;
    /// How many claims have failed their audits.
    pub storage Voided: u32 = 0;
    storage Accusations: u32 = 0;
}

pub fn start_lease() {
    Stored::set(&Some(Lease {
        consumer: CONSUMER.account(),
        request: request(),
        rules: params().rules,
        status: Status::Active,
        ending: None,
        created_at: Test::number(),
        deposit: 0,
        multiplier: Multiplier::ONE,
        terms: vec![Term { intervals: 16, cost: 2 * VALUE }].try_into().unwrap(),
        intervals: 16,
        certificate: None,
        attested_start: now(),
        start: now(),
        emission_rate: 0,
        claims: 0,
        claimed: 0,
        last_claim: [0; 32],
        unpaid_claims: 0,
        paid: Default::default(),
        missed: 0,
        provider_may_end: false,
        accuser: None,
        accused_at: 0,
        ledger: Ledger { held: 2 * VALUE, ..Ledger::default() },
    }));
}

pub fn lease() -> Lease {
    Stored::get().unwrap()
}

pub fn edit(change: impl FnOnce(&mut Lease)) {
    let mut lease = lease();
    change(&mut lease);
    Stored::set(&Some(lease));
}

/// Who the lease was last slashed for, as of which block, and why.
pub fn slashed() -> Option<(AccountId32, u32, Ending)> {
    let Lease { accuser, accused_at, ending, .. } = lease();
    Some((accuser?, accused_at, ending?))
}

pub struct FakeLeases;

impl tenure_support::Leases for FakeLeases {
    fn lease(id: &LeaseId) -> Option<Lease> {
        Stored::get().filter(|_| *id == ID)
    }

    fn is_strict(_: &Lease) -> bool {
        Strict::get()
    }

    fn is_overdue(_: &Lease) -> bool {
        Overdue::get()
    }

    fn book_claim(statement: &ClaimStatement) -> Result<(Balance, Tally), DispatchError> {
        edit(|it| {
            (it.claims, it.unpaid_claims) = (it.claims + 1, it.unpaid_claims + 1);
            (it.claimed, it.last_claim) = (statement.frame.span.end(), statement.hash());
        });
        Ok((VALUE, Tally { counts: statement.counts, unrewarded: 0 }))
    }

    fn pay_claim(
        id: &LeaseId,
        index: u32,
        span: Span,
        value: Balance,
        tally: Tally,
    ) -> Result<tenure_support::Path, DispatchError> {
        assert_eq!((*id, span, value), (ID, Span { first: 8 * index, len: 8 }, VALUE));
        edit(|it| it.unpaid_claims -= 1);
        Payouts::set(&[Payouts::get(), vec![(index, tally)]].concat());
        Ok(tenure_support::Path::Plain)
    }

    fn slash(_: &LeaseId, (accuser, at): (&AccountId32, u32), reason: Ending) -> DispatchResult {
        edit(|it| {
            (it.accuser, it.accused_at) = (Some(accuser.clone()), at);
            (it.status, it.ending) = (Status::Settled, Some(reason));
        });
        Ok(())
    }

    fn allow_exit(_: &LeaseId) -> DispatchResult {
        edit(|it| it.provider_may_end = true);
        Ok(())
    }

    fn note_attendance(_: &LeaseId, attended: bool) {
        Attended::set(&Some(attended));
    }

    fn note_void(_: &LeaseId, _: &Lease) {
        Voided::set(&(Voided::get() + 1));
    }

    fn accusations(_: &LeaseId) -> u32 {
        Accusations::get()
    }

    fn count_accusations(_: &LeaseId, change: i32) -> DispatchResult {
        if Strict::get() {
            Accusations::set(&Accusations::get().checked_add_signed(change).unwrap());
        }
        Ok(())
    }

    fn challenger_for(_: &LeaseId, _: &Lease, who: AccountId32) -> AccountId32 {
        match Mandated::get() && who == HEARTBEAT_KEY.account() {
            true => CONSUMER.account(),
            false => who,
        }
    }
}
