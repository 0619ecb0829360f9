//! A lease: its uptime, its money and its disputes.

use crate::{Amount, LeaseSpeed, Size, Time};
use serde::Serialize;
use tenure_client::AccountId;
use tenure_client::{Chain, Error, Head};
use tenure_lease::disputes::Dispute;
use tenure_lease::{Lease, LeaseId, Paid, Status};

/// Intervals by tier. The chain keeps their counts, and not their order.
#[derive(Clone, Copy, Serialize)]
pub struct Uptime {
    pub strong: u32,
    pub medium: u32,
    pub weak: u32,
    pub unrewarded: u32,
    pub missed: u32,
}

impl Uptime {
    fn new(Paid { strong, medium, weak, unrewarded }: Paid, missed: u32) -> Self {
        Self { strong, medium, weak, unrewarded, missed }
    }
}

#[derive(Serialize)]
pub struct Ledger {
    pub held: Amount,
    pub stake: Amount,
    pub burned: Amount,
    pub refunded: Amount,
    pub minted: Amount,
    pub forfeited: Amount,
    pub bounty: Amount,
}

/// A claim in its dispute window.
#[derive(Serialize)]
pub struct ClaimReport {
    pub index: u32,
    pub first: u32,
    pub intervals: u16,
    pub uptime: Uptime,
    pub value: Amount,
    pub closes_at: u32,
    pub countersigned: bool,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum DisputeReport {
    Challenge {
        claim: u32,
        target: String,
        by: AccountId,
        bond: Amount,
        deadline: u32,
        /// Whether the chain itself asks.
        audit: bool,
    },
    Review {
        claim: u32,
        epoch: u32,
        contested_by: Option<AccountId>,
        verdict: Option<String>,
        deadline: Option<u32>,
        decided: bool,
    },
}

/// A standing order to renew.
#[derive(Serialize)]
pub struct RenewalReport {
    pub duration_secs: u32,
    pub max_cost: Amount,
    pub budget: Amount,
    /// Whether it waits, because only the provider has spoken for the newest claim.
    pub paused: bool,
}

#[derive(Serialize)]
pub struct LeaseReport {
    pub lease: String,
    pub status: String,
    pub ending: Option<String>,
    pub consumer: AccountId,
    pub provider: AccountId,
    #[serde(flatten)]
    pub size: Size,
    /// A stranger's text.
    pub workload: String,
    pub hardened: bool,
    pub created_at: u32,
    pub start: Option<Time>,
    pub end: Option<Time>,
    pub interval_secs: u32,
    pub intervals: u32,
    pub claimed: u32,
    pub cost: Amount,
    pub ledger: Ledger,
    pub paid: Uptime,
    pub claims: Vec<ClaimReport>,
    pub disputes: Vec<DisputeReport>,
    pub accuser: Option<AccountId>,
    pub renewal: Option<RenewalReport>,
    /// What the heartbeat key may still put up as bonds, if it may act for the consumer.
    pub mandate: Option<Amount>,
    /// From when the provider may leave over the weak limit, if it has given notice.
    pub notice_ends: Option<Time>,
    pub speed: LeaseSpeed,
}

fn word(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

fn disputes(claim: u32, dispute: Dispute) -> impl Iterator<Item = DisputeReport> {
    let challenges = dispute.challenges.into_iter().map(move |open| DisputeReport::Challenge {
        claim,
        target: open.target.to_string(),
        audit: open.is_audit(),
        by: open.challenger,
        bond: Amount(open.bond),
        deadline: open.deadline,
    });
    challenges.chain(dispute.reviews.into_iter().map(move |review| DisputeReport::Review {
        claim,
        epoch: review.epoch,
        contested_by: review.contest.map(|(who, _)| who),
        verdict: review.verdict.map(word),
        deadline: review.deadline,
        decided: review.decided,
    }))
}

impl LeaseReport {
    pub async fn read(
        chain: &Chain,
        (id, lease): (LeaseId, Lease),
        at: Head,
    ) -> Result<Self, Error> {
        let (mut claims, mut raised) = (Vec::new(), Vec::new());
        for (index, record) in chain.unpaid_claims(&id, &lease, at).await? {
            let Some(span) = lease.frame(id, index).map(|frame| frame.span) else { continue };
            let missed = u32::from(span.len).saturating_sub(record.tally.billed());
            claims.push(ClaimReport {
                index,
                first: span.first,
                intervals: span.len,
                uptime: Uptime::new(
                    Paid::default().plus(&record.tally).unwrap_or_default(),
                    missed,
                ),
                value: Amount(record.value),
                closes_at: record.closes_at,
                countersigned: record.countersigned,
            });
        }
        // Contests and verdicts can come before the claim that they bear on.
        let next = (lease.status == Status::Active).then_some(lease.claims);
        for index in Vec::from_iter(claims.iter().map(|claim| claim.index).chain(next)) {
            raised.extend(disputes(index, chain.dispute(&id, index, at).await?));
        }
        let (ledger, accepted) = (lease.ledger, lease.certificate.is_some());
        let standing = chain.standing(&id, at).await?;
        Ok(Self {
            renewal: standing.renewal.map(|order| RenewalReport {
                duration_secs: order.duration_secs,
                max_cost: Amount(order.max_cost),
                budget: Amount(order.budget),
                paused: standing.unattended,
            }),
            speed: LeaseSpeed::read(chain, standing.speed, at).await?,
            mandate: standing.mandate.map(Amount),
            notice_ends: standing.notice_ends.map(Time),
            lease: tenure_input::to_hex(&id),
            status: word(lease.status),
            ending: lease.ending.map(|ending| format!("{ending:?}")),
            size: lease.request.resources.into(),
            workload: String::from_utf8_lossy(&lease.request.workload).into(),
            hardened: lease.rules.hardened,
            created_at: lease.created_at,
            start: accepted.then_some(Time(lease.start)),
            end: accepted.then_some(Time(lease.end())),
            interval_secs: lease.rules.cadence.interval_secs,
            intervals: lease.intervals,
            claimed: lease.claimed,
            cost: Amount(lease.cost_until(lease.intervals).unwrap_or_default()),
            ledger: Ledger {
                held: Amount(ledger.held),
                stake: Amount(ledger.stake),
                burned: Amount(ledger.burned),
                refunded: Amount(ledger.refunded),
                minted: Amount(ledger.minted),
                forfeited: Amount(ledger.forfeited),
                bounty: Amount(ledger.bounty),
            },
            paid: Uptime::new(lease.paid, lease.missed),
            claims,
            disputes: raised,
            consumer: lease.consumer,
            provider: lease.request.provider,
            accuser: lease.accuser,
        })
    }
}
