//! `tenure deploy`.

mod goal;
mod order;
pub mod rollout;
mod sources;
mod summary;

use super::{
    access,
    address::Addresses,
    deployment, find,
    private::Tenancy,
    search::Candidate,
    short,
    show::{self, Deployed},
    status::Services,
};
use crate::{
    output::{say, waiting, Consent},
    signer::Signer,
    usage, Failure, Node, Outcome, Output,
};
use goal::{Fresh, Goal};
use order::{plan, size};
use serde_json::json;
use sources::Sources;
use summary::Summary;
use tenure_channel::{Ask, LIFETIME};
use tenure_client::Chain;
use tenure_compose::Project;
use tenure_input::{to_hex, PROGRAM};
use tenure_lease::Resources;
use tenure_manifest::Manifest;
use tenure_report::Size;

#[derive(Debug, clap::Args)]
pub struct Deploy {
    #[command(flatten)]
    sources: Sources,
    /// Show what would run and what it would cost, and send nothing. It needs no account.
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    goal: Goal,
    /// Stop waiting for the services to run after this long. The lease goes on.
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = tenure_input::duration_secs, help_heading = None)]
    wait_timeout: u32,
    #[command(flatten, next_help_heading = None)]
    consent: Consent,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

/// The fields of two JSON objects, in one.
#[derive(serde::Serialize)]
struct Both<A, B> {
    #[serde(flatten)]
    first: A,
    #[serde(flatten)]
    second: B,
}

impl Deploy {
    /// The result of a dry run.
    fn preview(&self, summary: &Summary, size: Resources, quotes: &[Candidate]) {
        let quotes = quotes.iter().map(Candidate::to_json);
        let second =
            Both { first: Size::from(size), second: json!({ "quotes": Vec::from_iter(quotes) }) };
        self.output.print(Both { first: summary, second }, "Nothing was sent.");
    }

    /// Follows the roll-out, and prints the lease with its services and addresses.
    async fn roll_out(&self, chain: &Chain, tenancy: &Tenancy) -> Outcome {
        let (id, short) = (tenancy.id, short(&tenancy.id));
        let (last, outcome) =
            rollout::follow(&tenancy.contact(chain).await?, self.wait_timeout).await;
        let services = Services::from(last);
        let fetched = Addresses::fetch(chain, (id, &tenancy.lease), Some(&services)).await;
        let deployed = Deployed { lease: show::read(chain, id).await?, services };
        let fetched = fetched.map(|addresses| {
            let text = format!("{deployed}\n\n{addresses}");
            self.output.print(Both { first: &deployed, second: addresses }, text)
        });
        if fetched.is_err() {
            self.output.event(&deployed);
        }
        let (cause, service) = match (outcome, fetched) {
            (Ok(()), Ok(())) => return Ok(()),
            (Err(setback), _) => (setback.cause, setback.service),
            (_, Err(failure)) => {
                (format!("its addresses are not known: {}", failure.cause()), None)
            }
        };
        if tenancy.is_over(chain).await? {
            return Err(tenancy.over(chain).await);
        }
        let service = service.map(|name| format!(" {name}")).unwrap_or_default();
        Err(Failure::Error(format!(
            "{cause}\nThe lease runs on, and is paid for.\n  Read the logs:  {PROGRAM} lease logs {short}{service}\n  Mend it:        {PROGRAM} deploy --update {short}\n  Stop paying:    {PROGRAM} lease end {short}"
        )))
    }

    async fn rent(&self, chain: Chain, fresh: &Fresh, manifest: &Manifest) -> Outcome {
        let (renting, key) = (&fresh.renting, self.signer.key(&chain).await?);
        let plan = plan(&chain, (fresh, manifest), Some(&key.account())).await?;
        let (rented, arranged) = renting.rent((&chain, &key), &plan, &self.consent).await?;
        let rolled_out = async {
            if renting.no_wait {
                return show::report(&chain, rented.id, self.output).await;
            }
            let (id, lease, _) = find(&chain, &to_hex(&rented.id)).await?;
            self.roll_out(&chain, &Tenancy { id, lease, key }).await
        };
        let so_far = [rolled_out.await, arranged];
        renting.go_on(chain, &rented, so_far, self.output).await
    }

    async fn quote(&self, chain: Chain, fresh: &Fresh, project: &Project) -> Outcome {
        let plan = plan(&chain, (fresh, &project.manifest), None).await?;
        let quotes = fresh.renting.candidates(&chain, &plan).await?;
        if let Some(first) = quotes.first() {
            fresh.renting.state_price(&plan, first, |line| self.tell(line))?;
        }
        self.preview(&project.into(), plan.wanted.resources, &quotes);
        Ok(())
    }

    async fn update(
        &self,
        chain: Chain,
        (digits, no_wait): (&str, bool),
        project: &Project,
    ) -> Outcome {
        let (id, lease, _) = find(&chain, digits).await?;
        let no_containers = || Failure::Error("that lease runs no containers to update".into());
        let (order, size) =
            (deployment(&lease).ok_or_else(no_containers)?, lease.request.resources);
        access::check_running(&chain, (id, &lease)).await?;
        project.manifest.check_fit(size, &order.ports).map_err(|cause| {
            usage(format!("{cause}. A lease's size and ports cannot change. If its provider keeps volumes and has the room, `{PROGRAM} deploy --resume` takes them to a larger lease, or one with other ports, once this one is over")).of("compose")
        })?;
        self.tell(format!("It fits the lease's {}, and costs nothing more.", Size::from(size)));
        if self.dry_run {
            self.preview(&project.into(), size, &[]);
            return Ok(());
        }
        let tenancy = Tenancy::open(&chain, digits, &self.signer).await?;
        self.consent.ask_to_send(&chain, "Update it?", &[]).await?;
        let update = Ask::Update(project.manifest.to_json());
        let mut contact = tenancy.contact(&chain).await?;
        // After a lost connection, the provider is busy with the first try for up to this long.
        contact.patience = LIFETIME;
        waiting("Sending the manifest", contact.ask::<()>(update)).await.map_err(|error| {
            Failure::Error(match error.may_pass() {
                true => format!("{error}. The provider may have the update all the same, and it is safe to send it again"),
                false => format!("the provider did not take the update: {error}"),
            })
        })?;
        match no_wait {
            true => show::report(&chain, id, self.output).await,
            false => self.roll_out(&chain, &tenancy).await,
        }
    }

    /// Prints a part of the plan, which is the result of a dry run and otherwise comes before it.
    fn tell(&self, text: impl std::fmt::Display) {
        match self.dry_run && !self.output.is_json() {
            true => self.output.print((), text),
            false => say(text),
        }
    }

    pub fn run(&self) -> Outcome {
        let project = self.sources.read()?;
        if let Goal::Rent(fresh) = &self.goal {
            size(fresh, &project.manifest, None)?;
            fresh.renting.check()?;
        }
        self.tell(Summary::from(&project));
        self.node.with(async |chain| match &self.goal {
            Goal::Rent(fresh) if self.dry_run => self.quote(chain, fresh, &project).await,
            Goal::Rent(fresh) => self.rent(chain, fresh, &project.manifest).await,
            Goal::Update { lease, no_wait } => {
                self.update(chain, (lease, *no_wait), &project).await
            }
        })
    }
}
