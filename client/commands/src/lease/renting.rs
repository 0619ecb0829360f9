//! Renting, as `tenure lease create` and `tenure deploy` both do it.

use super::{
    delegate,
    line::Line,
    plan::Plan,
    preflight,
    recover::recover,
    request::Attempt,
    risk,
    search::{Candidate, Search, Wanted},
    short,
    terms::{self, within},
    unfinished::{Purpose, Unfinished},
    watch::Watching,
};
use crate::{
    output::{say, Consent},
    page, sending,
    signer::send,
    upgraded, usage, Failure, Outcome, Output,
};
use sp_runtime::traits::{BlakeTwo256, Hash};
use std::time::Duration;
use tenure_attestation::is_valid_key;
use tenure_client::{calls::leases, Call, Chain, Key, Signed};
use tenure_input::PROGRAM;
use tenure_lease::{speed::Demand, Balance, LeaseId, Renewal, Request};
use tenure_report::Amount;

#[derive(Debug, clap::Args)]
pub struct Renting {
    #[command(flatten)]
    pub search: Search,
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
    pub no_wait: bool,
    /// Go on as `tenure lease watch`, until the lease closes. The watcher checks your workload and
    /// keeps the evidence for a dispute.
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub watching: Watching,
}

/// A lease that has been made.
pub struct Rented {
    pub id: LeaseId,
    heartbeat_key: [u8; 32],
    unfinished: Unfinished,
}

impl Renting {
    /// It lacks its heartbeat key, which is made only once the user has agreed.
    fn request(&self, plan: &Plan, candidate: &Candidate) -> Result<Request, Failure> {
        Ok(Request {
            provider: candidate.provider.clone(),
            resources: plan.wanted.resources,
            duration_secs: self.search.machine.duration,
            max_cost: candidate.cost,
            weak_limit: self.weak_limit,
            heartbeat_key: [0; 32],
            proven_certificate: self.search.proven,
            hardened: self.hardened,
            workload: plan
                .workload_for(candidate)
                .try_into()
                .map_err(|_| usage("the workload is too long"))?,
        })
    }

    /// The call that makes a request, and has the chain hold the provider to a least speed.
    async fn creation(&self, chain: &Chain, request: &Request) -> Result<Call, Failure> {
        let Some(least) = self.search.qualities.min_speed else {
            return Ok(leases::create(request));
        };
        let economy = chain.lease_params(chain.best().await?).await?.economy;
        Ok(leases::create_demanding(request, &[Demand::MinScore(economy.score_for(least))]))
    }

    /// The order to renew at this cost, if one is asked for.
    fn renewal(&self, cost: Balance) -> Result<Option<Renewal>, Failure> {
        let secs = self.search.machine.duration;
        self.budget
            .map(|budget| terms::order(secs, (cost, self.max_cost), (cost, budget)))
            .transpose()
    }

    /// The providers that fit, in the order in which they are asked.
    pub async fn candidates(&self, chain: &Chain, plan: &Plan) -> Result<Vec<Candidate>, Failure> {
        let mut candidates = self.search.run(chain, &plan.wanted).await?;
        candidates.sort_by_key(|it| (within(it.cost, self.max_cost).is_err(), it.value.rank));
        Ok(candidates)
    }

    /// Says what the plan costs from this provider, and refuses more than is allowed.
    pub fn state_price(
        &self,
        plan: &Plan,
        candidate: &Candidate,
        tell: impl Fn(String),
    ) -> Outcome {
        let (machine, cost) = (self.search.machine.show(plan.wanted.resources), candidate.cost);
        tell(format!("{machine} costs {} XUSD from {}.", Amount(cost), candidate.provider));
        within(cost, self.max_cost)?;
        self.state_renewal(cost, tell)
    }

    fn state_renewal(&self, cost: Balance, tell: impl Fn(String)) -> Outcome {
        if let Some(order) = self.renewal(cost)? {
            tell(format!("The chain will renew it {}.", terms::describe(&order)));
        }
        Ok(())
    }

    /// A heartbeat key of the user's own needs no folder here.
    fn needs_home(&self) -> bool {
        self.heartbeat_key.is_none()
    }

    /// Refuses what is wrong with the arguments or this machine. It needs no node.
    pub fn check(&self) -> Outcome {
        self.watching.probe()?;
        match &self.heartbeat_key {
            Some(key) if !is_valid_key(key.as_ref()) => {
                Err(usage("--heartbeat-key: that is not an ed25519 public key"))
            }
            _ => Ok(()),
        }
    }

    /// What makes two runs the same command. Limits on the price and the wait may differ.
    fn order(&self, plan: &Plan) -> [u8; 32] {
        let terms =
            (self.search.machine.duration, self.weak_limit, self.hardened, self.search.proven);
        let Wanted { resources, needs, .. } = &plan.wanted;
        let qualities = (&needs.region, needs.egress, needs.no_emulation, needs.keep_disk_secs);
        let order = (resources, qualities, plan.essence(), terms, &self.heartbeat_key);
        // Without a least speed, the hash is the one that an older program has saved.
        match self.search.qualities.min_speed {
            Some(least) => BlakeTwo256::hash_of(&(order, least.0)).0,
            None => BlakeTwo256::hash_of(&order).0,
        }
    }

    fn attempt<'a>(&self, (chain, key): (&'a Chain, &'a Key), plan: &'a Plan) -> Attempt<'a> {
        let patience = (!self.no_wait).then(|| Duration::from_secs(self.patience.into()));
        Attempt { chain, key, plan, patience }
    }

    /// Asks one provider after another, and returns the lease and the request that made it.
    async fn ask_in_turn(
        &self,
        (chain, key): (&Chain, &Key),
        plan: &Plan,
        consent: &Consent,
        unfinished: &Unfinished,
    ) -> Result<(LeaseId, Request), Failure> {
        let candidates = self.candidates(chain, plan).await?;
        let mut line = Line::new(&candidates);
        let (mut agreed, mut missed, mut passed_over) = (None, None::<String>, Vec::new());
        while let Some((candidate, endpoint)) = line.next(plan).await {
            let (cost, provider) = (candidate.cost, &candidate.provider);
            let dearer = agreed.is_some_and(|agreed| cost > agreed);
            if dearer && (self.max_cost.is_some() || !consent.is_asked()) {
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
            self.state_price(plan, candidate, say)?;
            let funds_watcher = self.funds_watcher(chain).await?;
            preflight::check_funds(chain, &key.account(), (cost, funds_watcher)).await?;
            let mut request = self.request(plan, candidate)?;
            risk::state_deposit(chain, &request).await?;
            funds_watcher.then(delegate::state_pocket);
            risk::state(chain, self.budget.unwrap_or(cost), self.watch).await?;
            if plan.private.is_some() {
                let private = plan.private_name();
                say(format!("That provider gets to read {private}, even if it then declines."));
            }
            if agreed.is_none() || dearer || plan.private.is_some() || page::current().is_some() {
                consent.ask_to_send(chain, "Rent it?", &self.calls(chain, &request).await?).await?;
                agreed = agreed.max(Some(self.max_cost.unwrap_or(cost)));
            }
            // Before the payment, so that a refusal costs nothing.
            if let Some(wallet) = key.wallet().filter(|_| plan.private.is_some()) {
                wallet.deputy().await.map_err(Failure::Error)?;
            }
            request.heartbeat_key = match &self.heartbeat_key {
                Some(key) => key.clone().into(),
                None => self.watching.new_key(key.account())?,
            };
            let asked = (&request, self.creation(chain, &request).await?);
            let salt = plan.private.as_ref().map(|private| private.salt);
            let purpose =
                Purpose::Lease { order: self.order(plan), request: request.clone().into(), salt };
            let needs_home = self.needs_home();
            let record = |signed: &Signed| unfinished.save(&purpose, signed, needs_home);
            match self.attempt((chain, key), plan).run(&endpoint, asked, &record).await? {
                Ok(id) => return Ok((id, request)),
                Err(miss) => missed = Some(miss.pass(unfinished)?),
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

    /// What can only follow the request: the order to renew, and the watcher's fees.
    async fn sequel(
        &self,
        chain: &Chain,
        (id, request): (LeaseId, &Request),
    ) -> Result<Option<Call>, Failure> {
        let order = self.renewal(request.max_cost)?;
        let mut calls = Vec::from_iter(order.map(|order| leases::set_renewal(id, Some(order))));
        if self.funds_watcher(chain).await? {
            calls.extend(delegate::pocket(chain, request.heartbeat_key).await?.1);
        }
        if calls.is_empty() {
            return Ok(None);
        }
        Ok(Some(chain.all_or_none(calls, chain.best().await?).await?))
    }

    /// Each call that a request may lead to, for its fee.
    async fn calls(&self, chain: &Chain, request: &Request) -> Result<Vec<(&str, Call)>, Failure> {
        let (any, after) = (LeaseId::default(), "Fee of setting it up, once it runs");
        let mut calls = vec![("Fee", self.creation(chain, request).await?)];
        calls.extend(self.sequel(chain, (any, request)).await?.map(|call| (after, call)));
        calls.push(("Fee of cancelling, only if the provider fails", leases::cancel(any)));
        Ok(calls)
    }

    async fn arrange(&self, chain: &Chain, key: &Key, id: LeaseId, request: &Request) -> Outcome {
        let Some(call) = self.sequel(chain, (id, request)).await? else { return Ok(()) };
        send(chain, key, call).await.map(drop)
    }

    /// A weak limit lets the provider give notice, which the watcher must be able to cancel.
    async fn funds_watcher(&self, chain: &Chain) -> Result<bool, Failure> {
        Ok(self.weak_limit.is_some() && chain.strict_from(chain.best().await?).await?.is_some())
    }

    /// Makes a lease, and says whether all that had to follow its request was done.
    pub async fn rent(
        &self,
        (chain, key): (&Chain, &Key),
        plan: &Plan,
        consent: &Consent,
    ) -> Result<(Rented, Outcome), Failure> {
        let folder = self.watching.home.folder();
        if self.needs_home() {
            preflight::check_home(&folder)?;
        }
        if self.watching.probe()?.is_none() {
            preflight::check_ssh(plan, self.watch).await?;
        }
        if self.search.qualities.min_speed.is_some() {
            upgraded::needed_for("demanding a least speed", chain).await?;
        }
        if self.renew {
            let rules = chain.lease_params(chain.best().await?).await?.rules;
            terms::check_terms(chain, self.search.machine.duration, &rules).await?;
            terms::warn_if_unattended(chain).await?;
        }
        let unfinished = Unfinished::open(&folder, chain, &key.account()).await?;
        let attempt = self.attempt((chain, key), plan);
        let (id, request) = match recover(&attempt, self.order(plan), &unfinished).await? {
            // A page is yet to be asked about what follows. A fault in that is told below.
            Some((id, request)) if page::current().is_some() => {
                let _ = self.state_renewal(request.max_cost, say);
                self.funds_watcher(chain).await?.then(delegate::state_pocket);
                (id, request)
            }
            Some(recovered) => recovered,
            None => self.ask_in_turn((chain, key), plan, consent, &unfinished).await?,
        };
        let arranged = self.arrange(chain, key, id, &request).await.map_err(|failure| {
            let command = if self.renew { "renew" } else { "delegate" };
            Failure::Error(format!(
                "the lease is made, but then: {}. Finish with `{PROGRAM} lease {command} {}`",
                failure.cause(),
                short(&id)
            ))
        });
        Ok((Rented { id, heartbeat_key: request.heartbeat_key, unfinished }, arranged))
    }

    /// Watches the lease until it closes, or says how to. It is paid for whatever has gone wrong
    /// `so_far`, so that is only told, and fails the command at its end.
    pub async fn go_on(
        &self,
        chain: Chain,
        rented: &Rented,
        so_far: [Outcome; 2],
        output: Output,
    ) -> Outcome {
        let mut outcome = Ok(());
        for failure in so_far.into_iter().filter_map(Result::err) {
            say(format!("error: {}", failure.cause()));
            outcome = Err(Failure::Check);
        }
        if outcome.is_ok() {
            rented.unfinished.finish();
        }
        if self.watch {
            sending::finish(&chain);
            let key = self.watching.home.key(&rented.heartbeat_key)?;
            return self.watching.run(chain, rented.id, key, output).await.and(outcome);
        }
        self.watching.say_who_watches(&rented.id, self.needs_home()).await;
        outcome
    }
}
