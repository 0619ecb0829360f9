//! What the chain keeps beside a lease. A release has fixed the form of the lease's own record.

use crate::{speed::SpeedTerms, Balance, Economy, Lease};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_attestation::{seconds, Nanos};

/// A consumer's standing order to renew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Renewal {
    /// The length of each term.
    pub duration_secs: u32,
    /// The most micro-XUSD that one term may cost.
    pub max_cost: Balance,
    /// The most micro-XUSD that the whole lease may cost, with its first term.
    pub budget: Balance,
}

impl Renewal {
    /// How long before the lease's end it falls due: half a term, and at most a claim.
    pub fn lead(&self, lease: &Lease) -> Nanos {
        seconds((self.duration_secs / 2).min(lease.rules.cadence.claim_secs()))
    }
}

/// A provider's failure to serve the rest of a lease.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Departure {
    /// The first interval of that rest.
    pub from: u32,
    /// [`Standing::agreed`] at the time.
    pub until: u32,
    /// Whether a claim was overdue. Nobody else can cause that, so the consumer gets the forfeit.
    pub vanished: bool,
}

/// How a lease stands, and what its consumer has ordered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Standing {
    /// The block at which the chain next looks at it by itself.
    pub check_at: Option<u32>,
    /// How many challenges are open, apart from audits.
    pub accusations: u32,
    /// The last block in which an empty or voided claim lets the consumer end it at the
    /// provider's cost.
    pub failed_until: u32,
    /// The last block in which a contest lets the provider leave.
    pub exit_until: u32,
    /// Whether the newest claim rests on the provider's word alone. It is then not renewed unasked.
    pub unattended: bool,
    /// From when the provider may leave over the weak limit, if it has given notice.
    pub notice_ends: Option<Nanos>,
    /// How many intervals had begun when the consumer last cancelled such a notice.
    pub stayed_at: u32,
    /// How many weak intervals of the next claim the consumer has taken on by staying.
    pub excused: u32,
    /// Its length when the provider last accepted or claimed. Only so much counts for a departure,
    /// or a consumer would gain by renewing with a provider that it knows is gone.
    pub agreed: u32,
    pub departure: Option<Departure>,
    pub renewal: Option<Renewal>,
    /// If the heartbeat key may end the lease and challenge for the consumer: the micro-XUSD of
    /// the consumer's that it may still put up as bonds.
    pub mandate: Option<Balance>,
    pub gaps: Gaps,
    pub speed: SpeedTerms,
}

/// The intervals between a lease's end and its renewal after a halt. Nobody knew to sign them, so
/// they are refunded, and are not held against the provider.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Gaps {
    /// How many there have been.
    pub intervals: u32,
    /// The first interval after the newest of them.
    pub until: u32,
}

/// What a provider must know of a lease that is near its end, or past it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Prospect {
    /// A halt has kept it from being renewed in time, so it still can be.
    pub reprieved: bool,
    /// Its consumer's order is due, and would be carried out.
    pub order_due: bool,
}

impl Standing {
    /// Whether enough intervals have begun at `time` for a run of weak ones to pass the limit.
    pub fn may_be_too_weak(&self, lease: &Lease, time: Nanos) -> bool {
        let since = lease.timeline().begun_by(time).saturating_sub(self.stayed_at);
        lease.request.weak_limit.is_some_and(|limit| since > limit)
    }

    /// Cancels a notice. It excuses the run that an honest provider's notice is about, and no
    /// more, or a provider could give notice late to have a whole absence billed.
    pub fn stay(&mut self, lease: &Lease, time: Nanos) -> Option<()> {
        self.notice_ends.take()?;
        let begun = lease.timeline().begun_by(time);
        let notice = lease.rules.cadence.intervals_in(lease.rules.notice_secs);
        let run = lease.request.weak_limit.unwrap_or(0).saturating_add(notice).saturating_add(2);
        let since = begun.saturating_sub(core::mem::replace(&mut self.stayed_at, begun));
        self.excused = self.excused.saturating_add(since.min(run));
        Some(())
    }

    /// Notes that the intervals from `from` on will not be served.
    pub fn depart(&mut self, from: u32, vanished: bool) {
        self.departure = Some(Departure { from, until: self.agreed, vanished });
    }

    /// Whether a contest still lets the provider leave in `block`.
    pub fn is_contested(&self, lease: &Lease, strict: bool, block: u32) -> bool {
        lease.provider_may_end && (!strict || block <= self.exit_until)
    }

    /// Whether the provider has given a notice that is still running at `time`.
    pub fn is_under_notice(&self, time: Nanos) -> bool {
        self.notice_ends.is_some_and(|end| time < end)
    }
}

impl Lease {
    /// Whether governance has cut the emission rate by a tenth or more since it was locked.
    pub fn is_underpaid(&self, economy: &Economy) -> bool {
        let cut = self.emission_rate.saturating_sub(economy.emission_rate);
        cut > 0 && cut >= self.emission_rate.div_ceil(10)
    }
}
