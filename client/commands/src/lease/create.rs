//! `tenure lease create`.

use super::{
    access, delegate,
    order::{Asking, Files, Plan},
    request::{Attempt, Miss},
    risk,
    search::{Candidate, Search},
    show::report,
    terms::{self, within},
    watch::Watching,
};
use crate::{
    output::{say, Consent},
    signer::{send, Signer},
    usage, Failure, Node, Outcome, Output,
};
use futures::future::join_all;
use std::time::Duration;
use tenure_channel::Channel;
use tenure_client::{
    calls::leases,
    dial::{DialError, Endpoint},
    Chain, Key,
};
use tenure_input::to_hex;
use tenure_input::PROGRAM;
use tenure_lease::{Balance, LeaseId, Renewal, Request};
use tenure_report::Amount;

/// How long an endpoint has to show that it is there.
const KNOCK_LIMIT: Duration = Duration::from_secs(3);
const KNOCKS_AT_ONCE: usize = 32;

#[derive(Debug, clap::Args)]
pub struct Create {
    #[command(flatten)]
    search: Search,
    /// Refuse a price above this many XUSD, such as 1.5. If a provider declines, a dearer one is
    /// tried up to this price [default: the first that is quoted].
    #[arg(long, value_name = "XUSD", value_parser = tenure_input::amount)]
    max_cost: Option<Balance>,
    /// Have the chain renew the lease for the same duration before each end, with nothing running on
    /// your side. A term may cost --max-cost, or else a tenth more than the first.
    #[arg(long, requires = "budget")]
    renew: bool,
    /// The most XUSD that the lease may cost with all of its renewals.
    #[arg(long, value_name = "XUSD", requires = "renew", value_parser = tenure_input::amount)]
    budget: Option<Balance>,
    #[command(flatten)]
    asking: Asking,
    /// End the lease after more than this many intervals in a row that you did not countersign.
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
    weak_limit: Option<u32>,
    /// Demand heartbeats that cannot be made afterwards.
    #[arg(long)]
    hardened: bool,
    /// The ed25519 public key that will countersign [default: a new one, kept in --data-dir].
    #[arg(long, value_name = "KEY", conflicts_with = "watch", value_parser = tenure_input::account)]
    heartbeat_key: Option<tenure_client::AccountId>,
    /// Cancel a request that has had no answer for this long, and go on to the next provider.
    #[arg(long, value_name = "TIME", default_value = "6m", value_parser = tenure_input::duration_secs)]
    patience: u32,
    /// Return as soon as the request is final, without waiting for the provider's answer.
    #[arg(long, conflicts_with = "watch")]
    no_wait: bool,
    /// Go on as `tenure lease watch`, until the lease closes. The watcher checks your machine and
    /// keeps the evidence for a dispute.
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    watching: Watching,
    #[command(flatten)]
    signer: Signer,
}

/// A provider's endpoint, if it is good enough for the plan.
async fn knock(candidate: &Candidate, plan: &Plan) -> Result<Endpoint, String> {
    let endpoint = Endpoint::new(&candidate.endpoint).map_err(|cause| cause.to_string())?;
    let opened =
        tokio::time::timeout(KNOCK_LIMIT, Channel::open(&endpoint, &candidate.provider)).await;
    let silence = || DialError::Silent(format!("{} does not answer", endpoint.authority()));
    match opened.unwrap_or_else(|_| Err(silence())) {
        // Whoever names a provider for a workload of their own may reach that in another way.
        Err(silence @ DialError::Silent(_))
            if plan.wanted.provider.is_some() && !plan.is_machine() =>
        {
            say(format!("Warning: {silence}."))
        }
        Err(silence @ DialError::Silent(_)) => return Err(silence.to_string()),
        // An older provider has no channel, which matters only if something must go through it.
        Err(refusal) if plan.private.is_some() => return Err(refusal.to_string()),
        _ => {}
    }
    Ok(endpoint)
}

/// Goes through the candidates whose endpoints answer, in their order.
struct Line<'a> {
    waiting: &'a [Candidate],
    /// In reverse order.
    answering: Vec<(&'a Candidate, Endpoint)>,
    skipped: Vec<String>,
}

impl<'a> Line<'a> {
    async fn next(&mut self, plan: &Plan) -> Option<(&'a Candidate, Endpoint)> {
        while self.answering.is_empty() && !self.waiting.is_empty() {
            // More at once as more prove dead, so that a crowd of dead offers costs little time.
            let count = (self.skipped.len() + 1).min(KNOCKS_AT_ONCE).min(self.waiting.len());
            let (batch, rest) = self.waiting.split_at(count);
            let knocks = join_all(batch.iter().map(|candidate| knock(candidate, plan))).await;
            for (candidate, knock) in batch.iter().zip(knocks) {
                match knock {
                    Ok(endpoint) => self.answering.insert(0, (candidate, endpoint)),
                    Err(cause) => {
                        say(format!("Skipping {}: {cause}.", candidate.provider));
                        self.skipped.push(format!("the provider's endpoint failed: {cause}"));
                    }
                }
            }
            self.waiting = rest;
        }
        self.answering.pop()
    }
}

impl Create {
    fn request(&self, plan: &Plan, candidate: &Candidate) -> Result<Request, Failure> {
        Ok(Request {
            provider: candidate.provider.clone(),
            resources: plan.wanted.resources,
            duration_secs: self.search.machine.duration,
            max_cost: candidate.cost,
            weak_limit: self.weak_limit,
            heartbeat_key: match &self.heartbeat_key {
                Some(key) => key.clone().into(),
                None => self.watching.home.new_key()?.public,
            },
            proven_certificate: self.search.proven,
            hardened: self.hardened,
            workload: plan
                .workload_for(candidate)
                .try_into()
                .map_err(|_| usage("the workload is too long"))?,
        })
    }

    /// The order to renew at this cost, if one is asked for.
    fn renewal(&self, cost: Balance) -> Result<Option<Renewal>, Failure> {
        let secs = self.search.machine.duration;
        self.budget
            .map(|budget| terms::order(secs, (cost, self.max_cost), (cost, budget)))
            .transpose()
    }

    /// Asks one provider after another, and returns the lease and the request that made it.
    async fn rent(
        &self,
        chain: &Chain,
        key: &Key,
        plan: &Plan,
    ) -> Result<(LeaseId, Request), Failure> {
        let mut candidates = self.search.run(chain, &plan.wanted).await?;
        candidates.sort_by_key(|it| (within(it.cost, self.max_cost).is_err(), it.rank));
        let mut line = Line { waiting: &candidates, answering: Vec::new(), skipped: Vec::new() };
        let machine = self.search.machine.show(plan.wanted.resources);
        let (mut agreed, mut missed, mut passed_over) = (None, None::<String>, Vec::new());
        while let Some((candidate, endpoint)) = line.next(plan).await {
            let (cost, provider) = (candidate.cost, &candidate.provider);
            let dearer = agreed.is_some_and(|agreed| cost > agreed);
            if dearer && (self.max_cost.is_some() || !self.consent.is_asked()) {
                passed_over.push(cost);
                continue;
            }
            if self.renew {
                let secs = self.search.machine.duration;
                if let Some(cause) = terms::out_of_reach(chain, provider, secs).await? {
                    line.skipped.push(cause);
                    continue;
                }
            }
            if let Some(cause) = missed.take() {
                say(format!("Going on to the next provider, since {cause}"));
            }
            say(format!("{machine} costs {} XUSD from {provider}.", Amount(cost)));
            within(cost, self.max_cost)?;
            if let Some(order) = self.renewal(cost)? {
                say(format!("The chain will renew it {}.", terms::describe(&order)));
            }
            if self.funds_watcher(chain).await? {
                say(format!(
                    "The heartbeat key gets up to {} XE, to cancel a false notice with.",
                    Amount(delegate::POCKET_XE)
                ));
            }
            risk::state(chain, self.budget.unwrap_or(cost), self.watch).await?;
            if plan.private.is_some() {
                say("That provider gets to read the user data, even if it then declines.");
            }
            if agreed.is_none() || dearer || plan.private.is_some() {
                self.consent.ask("Rent it?")?;
                agreed = agreed.max(Some(self.max_cost.unwrap_or(cost)));
            }
            let patience = (!self.no_wait).then(|| Duration::from_secs(self.patience.into()));
            let attempt = Attempt {
                chain,
                key,
                endpoint: &endpoint,
                private: plan.private.as_ref(),
                patience,
            };
            let request = self.request(plan, candidate)?;
            match attempt.run(request.clone()).await? {
                Ok(id) => return Ok((id, request)),
                Err(Miss { cause, by_provider: true }) => missed = Some(cause),
                Err(Miss { cause, .. }) => return Err(Failure::Error(cause)),
            }
        }
        if let Some((cause, cost)) = missed.as_mut().zip(passed_over.into_iter().min()) {
            *cause += &format!(
                "\nThe next provider costs {} XUSD: allow that with --max-cost.",
                Amount(cost)
            );
        }
        Err(missed.map_or_else(|| self.search.nobody(&plan.wanted, line.skipped), Failure::Error))
    }

    /// Sends what can only follow the request: the order to renew, and the watcher's fees.
    async fn arrange(&self, chain: &Chain, key: &Key, id: LeaseId, request: &Request) -> Outcome {
        let order = self.renewal(request.max_cost)?;
        let mut calls = Vec::from_iter(order.map(|order| leases::set_renewal(id, Some(order))));
        if self.funds_watcher(chain).await? {
            calls.extend(delegate::pocket(chain, request.heartbeat_key).await?.1);
        }
        if !calls.is_empty() {
            send(chain, key, chain.all_or_none(calls, chain.best().await?).await?).await?;
        }
        Ok(())
    }

    /// A weak limit lets the provider give notice, which the watcher must be able to cancel.
    async fn funds_watcher(&self, chain: &Chain) -> Result<bool, Failure> {
        Ok(self.weak_limit.is_some() && chain.strict_from(chain.best().await?).await?.is_some())
    }

    async fn create(&self, chain: Chain, files: Files) -> Outcome {
        let key = self.signer.key(&chain).await?;
        let plan = self.asking.plan(files, &self.search, (&chain, &key.account())).await?;
        if self.renew {
            let rules = chain.lease_params(chain.best().await?).await?.rules;
            terms::check_terms(&chain, self.search.machine.duration, &rules).await?;
            terms::warn_if_unattended(&chain).await?;
        }
        let (id, request) = self.rent(&chain, &key, &plan).await?;
        let short = to_hex(&id[..6]);
        let arranged = self.arrange(&chain, &key, id, &request).await;
        report(&chain, id, self.output).await?;
        if let Err(Failure::Error(cause)) = arranged {
            let flags = if self.renew { "renew" } else { "delegate" };
            return Err(Failure::Error(format!("the lease is made, but then: {cause}. Finish with `{PROGRAM} lease {flags} {short}`")));
        }
        if plan.is_machine() && !self.no_wait {
            say(match access::login(&chain, id).await {
                Err(Failure::Error(cause)) => format!("Warning: there is no machine to log in to: {cause}. To stop paying: {PROGRAM} lease end {short}"),
                _ => format!("Log in with: {PROGRAM} lease ssh {short}"),
            });
            if plan.wanted.needs.ports > 0 {
                say(format!("See where its ports are with: {PROGRAM} lease address {short}"));
            }
        }
        if self.watch {
            let key = self.watching.home.key(&request.heartbeat_key)?;
            return self.watching.run(chain, id, key, self.output).await;
        }
        say(format!("Countersign its heartbeats with: {PROGRAM} lease watch {short}"));
        Ok(())
    }

    pub fn run(&self) -> Outcome {
        let files = self.asking.read()?;
        self.watching.probe()?;
        self.node.with(|chain| self.create(chain, files))
    }
}
