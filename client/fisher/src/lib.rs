//! The fisherman, who challenges samples of claims within a budget, for a share of the stake of
//! any that is false.

use rand::Rng;
use serde::Serialize;
use std::{collections::HashSet, fmt, time::Duration};
use tenure_client::AccountId;
use tenure_client::{calls::uptime_claims, Chain, Error, Head, Key, Outbox, Wait};
use tenure_input::to_hex;
use tenure_lease::{Balance, Lease, LeaseId};
use tenure_uptime::{Counts, Target, Tier};

const POLL: Duration = Duration::from_millis(400);

/// What to fish for.
pub struct Options {
    /// The most XUSD to put into bonds, in all.
    pub budget: Balance,
    /// The share of claims to challenge, from 0 to 1.
    pub rate: f64,
    /// Challenges to each of those.
    pub samples: u16,
    pub provider: Option<AccountId>,
    pub lease: Option<LeaseId>,
}

/// Something that the user may want to know. With `--json` each is one line.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Challenged {
        lease: String,
        index: u32,
        target: String,
    },
    /// The provider answered, and the bond is lost.
    Answered {
        lease: String,
        index: u32,
    },
    /// The provider was slashed, and the bond is back.
    Caught {
        lease: String,
        index: u32,
    },
    Warning {
        message: String,
    },
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Challenged { lease, index, target } => {
                write!(f, "Challenged {target} in claim {index} of {lease}.")
            }
            Self::Answered { lease, index } => {
                write!(f, "Claim {index} of {lease} was answered: the bond is lost.")
            }
            Self::Caught { lease, index } => {
                write!(f, "Claim {index} of {lease} was not answered: the provider is slashed.")
            }
            Self::Warning { message } => write!(f, "Warning: {message}"),
        }
    }
}

/// Up to `samples` different served intervals, each as likely as any other.
pub fn sample(counts: Counts, samples: u16, rng: &mut impl Rng) -> Vec<Target> {
    let tiers = [Tier::Strong, Tier::Medium, Tier::Weak];
    let served: Vec<_> = tiers
        .into_iter()
        .flat_map(|tier| (0..counts.of(tier)).map(move |n| Target::Nth(tier, n)))
        .collect();
    rand::seq::SliceRandom::choose_multiple(&served[..], rng, samples.into()).copied().collect()
}

/// The fisherman.
pub struct Fisher {
    chain: Chain,
    account: AccountId,
    outbox: Outbox,
    options: Options,
    /// Whether a claim was passed over for want of budget.
    spent: bool,
    considered: HashSet<(LeaseId, u32)>,
    /// Challenges that wait for their outcome, each with the block that holds it.
    open: Vec<(LeaseId, u32, Target, u32)>,
}

impl Fisher {
    pub fn new(chain: Chain, key: Key, options: Options) -> Self {
        let (account, outbox) = (key.account(), Outbox::new(chain.clone(), key));
        Self {
            chain,
            account,
            outbox,
            options,
            spent: false,
            considered: HashSet::new(),
            open: Vec::new(),
        }
    }

    /// Runs until the budget is spent and every challenge has its outcome.
    pub async fn run(mut self, mut report: impl FnMut(Event)) {
        let (mut seen, mut last_warning) = (Head::default(), String::new());
        while !(self.spent || self.options.budget == 0) || !self.open.is_empty() {
            let before = seen;
            if let Err(error) = self.round(&mut seen, &mut report).await {
                if std::mem::replace(&mut last_warning, error.to_string()) != last_warning {
                    report(Event::Warning { message: error.to_string() });
                }
            } else if seen != before {
                last_warning.clear();
            }
            tokio::time::sleep(POLL).await;
        }
    }

    async fn round(
        &mut self,
        seen: &mut Head,
        report: &mut impl FnMut(Event),
    ) -> Result<(), Error> {
        let best = self.chain.best().await?;
        if std::mem::replace(seen, best) == best {
            return Ok(());
        }
        self.collect_outcomes(report).await?;
        let provider = self.options.provider.as_ref();
        let mut leases = match self.options.lease {
            Some(id) => Vec::from_iter(self.chain.lease(&id, best).await?.map(|it| (id, it))),
            None => self.chain.leases(provider, best).await?,
        };
        leases.retain(|(_, lease)| {
            provider.is_none_or(|only| *only == lease.request.provider) && lease.unpaid_claims > 0
        });
        let live: HashSet<_> = leases.iter().map(|(id, _)| *id).collect();
        self.considered.retain(|(id, _)| live.contains(id));
        for (id, lease) in leases {
            for (index, claim) in self.chain.unpaid_claims(&id, &lease, best).await? {
                if best.number < claim.closes_at
                    && self.considered.insert((id, index))
                    && rand::thread_rng().gen_bool(self.options.rate)
                {
                    self.challenge(id, &lease, index, claim.counts, report).await?;
                }
            }
        }
        Ok(())
    }

    async fn challenge(
        &mut self,
        id: LeaseId,
        lease: &Lease,
        index: u32,
        counts: Counts,
        report: &mut impl FnMut(Event),
    ) -> Result<(), Error> {
        let targets = sample(counts, self.options.samples, &mut rand::thread_rng());
        for target in targets {
            let Some(left) = self.options.budget.checked_sub(lease.rules.bond.into()) else {
                self.spent = true;
                break;
            };
            // Unless the chain has said no, the bond may be out, and counts against the budget.
            let sent = self
                .outbox
                .send(uptime_claims::challenge(id, index, target), Wait::IncludedOnce)
                .await;
            if !matches!(sent, Err(Error::Failed { .. } | Error::Refused { .. })) {
                (self.options.budget, self.spent) = (left, left < lease.rules.bond.into());
            }
            self.open.push((id, index, target, sent?.block.number));
            report(Event::Challenged { lease: to_hex(&id), index, target: target.to_string() });
        }
        Ok(())
    }

    async fn collect_outcomes(&mut self, report: &mut impl FnMut(Event)) -> Result<(), Error> {
        let head = self.chain.finalized().await?;
        for entry @ (id, index, target, block) in self.open.clone() {
            let challenges = self.chain.dispute(&id, index, head).await?.challenges;
            if head.number < block
                || challenges
                    .iter()
                    .any(|open| open.target == target && open.challenger == self.account)
            {
                continue;
            }
            // A conviction voids the claim at once. One over another claim leaves this one standing.
            let mut slashed = false;
            if let Some(lease) =
                self.chain.lease(&id, head).await?.filter(|lease| lease.accuser.is_some())
            {
                slashed = self
                    .chain
                    .unpaid_claims(&id, &lease, head)
                    .await?
                    .iter()
                    .all(|(unpaid, _)| *unpaid != index);
            }
            self.open.retain(|other| *other != entry);
            let lease = to_hex(&id);
            report(if slashed {
                Event::Caught { lease, index }
            } else {
                Event::Answered { lease, index }
            });
        }
        Ok(())
    }
}
