//! How a provider stands: what the chain knows of it, and what its node adds.

mod attention;
mod deadlines;
mod nearby;
mod surprises;

pub use attention::{private_endpoint, Attention, Level};
pub use deadlines::{Deadline, Duty, Pace};
pub use nearby::{Asking, Local, Nearby, STOPPED};
pub use surprises::SurpriseReport;

use crate::{status::Block, Amount, CertificateReport, LeaseReport, ProviderReport, Time};
use serde::Serialize;
use tenure_attestation::{seconds, Nanos};
use tenure_client::{AccountId, Chain, Error};
use tenure_lease::{bonds::Bonder, fees, Balance, Lease, Status};

/// What only a provider's running node knows.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Daemon {
    /// Why it cannot serve its leases now.
    pub obstacles: Vec<String>,
    /// Whether its file asks for an offer.
    pub open: bool,
    /// The time by which its leases are to have ended, while it drains.
    pub draining: Option<Time>,
    /// Why it offers nothing, although it is meant to.
    pub unfit: Option<String>,
    /// The running leases whose workload is not up.
    pub workloads_down: Vec<String>,
    /// Why it cannot reach its own endpoint.
    pub endpoint_fault: Option<String>,
    /// What is wrong with its machine's clock.
    pub clock_fault: Option<String>,
    /// Why the last reload was refused.
    pub reload_fault: Option<String>,
    /// Why the last try for a certificate failed.
    pub certificate_fault: Option<String>,
    pub kept_disks: usize,
}

/// What the reader knows of the provider's node.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Presence {
    Running(Box<Daemon>),
    Stopped,
    /// It was not asked.
    Unknown,
}

#[derive(Serialize)]
pub struct Means {
    pub xe: Amount,
    /// The part of that XE that its leases need for fees and deposits.
    pub reserve: Amount,
    pub xusd: Amount,
    pub staked: Amount,
    pub bond: Amount,
}

#[derive(Serialize)]
pub struct Takings {
    /// The XUSD for which it can redeem the XE that it has earned.
    pub credit: Amount,
    /// The XE that its open leases have brought so far.
    pub minted: Amount,
    /// The renters' XUSD for the claims that are in their windows.
    pub claimed: Amount,
}

#[derive(Serialize)]
pub struct Counts {
    pub requested: usize,
    pub running: usize,
    /// Over, with a claim or a payout still to come.
    pub ended: usize,
}

#[derive(Serialize)]
pub struct ProviderStatus {
    pub provider: AccountId,
    /// The hash of the chain's first block.
    pub genesis: Option<String>,
    pub block: Block,
    /// The most urgent first.
    pub attention: Vec<Attention>,
    pub node: Presence,
    pub offer: Option<ProviderReport>,
    pub certificate: Option<CertificateReport>,
    /// Whether a lease can be made on that certificate.
    pub certified: bool,
    pub surprises: Option<SurpriseReport>,
    pub funds: Means,
    pub earnings: Takings,
    pub counts: Counts,
    pub last_lease_ends: Option<Time>,
    /// The nearest first.
    pub deadlines: Vec<Deadline>,
    /// Those that are not closed.
    pub leases: Vec<LeaseReport>,
}

impl Counts {
    pub fn of<'a>(leases: impl IntoIterator<Item = &'a Lease>, now: Nanos) -> Self {
        let mut counts = Self { requested: 0, running: 0, ended: 0 };
        for lease in leases {
            match lease.status {
                Status::Requested => counts.requested += 1,
                Status::Closed => {}
                _ if lease.is_over_at(now) => counts.ended += 1,
                _ => counts.running += 1,
            }
        }
        counts
    }
}

fn sum(amounts: impl Iterator<Item = Balance>) -> Amount {
    Amount(amounts.fold(0, Balance::saturating_add))
}

impl ProviderStatus {
    pub async fn read(chain: &Chain, provider: AccountId, node: Presence) -> Result<Self, Error> {
        let at = chain.best().await?;
        let time = chain.block_record(at.number, at).await?.map(|block| block.time);
        let now = time.unwrap_or(0);
        let block_millis = chain.clock_rules(at).await?.config.block_millis();
        let pace = Pace { block: at.number, time: now, block_millis };

        let mut open = chain.leases(Some(&provider), at).await?;
        let reserve = Amount(fees::reserve(open.iter().map(|(_, lease)| lease)));
        // The chain lists a closed lease until its record is removed.
        open.retain(|(_, lease)| lease.status != Status::Closed);
        open.sort_by_key(|(_, lease)| (lease.status == Status::Requested, lease.end()));
        let (mut leases, mut deadlines) = (Vec::new(), Vec::new());
        for (id, lease) in &open {
            let report = LeaseReport::read(chain, (*id, lease.clone()), at).await?;
            deadlines.extend(Deadline::all(&report.lease, lease, &report.disputes, pace));
            leases.push(report);
        }
        deadlines.sort_by_key(|deadline| deadline.by.0);

        let offer = ProviderReport::read(chain, &provider, at).await?;
        let (signed, rules) =
            (chain.certificate_of(&provider, at).await?, chain.certificate_params(at).await?);
        let all = || open.iter().map(|(_, lease)| lease);
        let running = all().filter(|lease| lease.status == Status::Active).map(Lease::end);
        let claims = leases.iter().flat_map(|lease| &lease.claims);
        let mut status = Self {
            genesis: chain.head_at(0).await?.map(|first| format!("{:?}", first.hash)),
            block: Block { number: at.number, time: time.map(Time) },
            attention: Vec::new(),
            node,
            offer,
            certified: signed.as_ref().is_some_and(|it| rules.honours(&it.certificate, now)),
            certificate: signed.as_ref().map(Into::into),
            surprises: SurpriseReport::read(chain, signed.as_ref().map(|it| &it.certificate), at)
                .await?,
            funds: Means {
                xe: Amount(chain.xe(&provider, at).await?.free),
                reserve,
                xusd: Amount(chain.xusd(&provider, at).await?.free),
                staked: sum(all().map(|lease| lease.ledger.stake)),
                bond: Amount(chain.bond(Bonder::Provider, &provider, at).await?.active),
            },
            earnings: Takings {
                credit: Amount(chain.credit(&provider, at).await?),
                minted: sum(all().map(|lease| lease.ledger.minted)),
                claimed: sum(claims.map(|claim| claim.value.0)),
            },
            counts: Counts::of(all(), now),
            last_lease_ends: running.filter(|end| *end > now).max().map(Time),
            provider,
            deadlines,
            leases,
        };
        let is_real = !chain.is_for_testing().await?;
        status.attention = status.review(pace, seconds(rules.validity_secs), is_real);
        Ok(status)
    }
}
