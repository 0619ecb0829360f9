//! `tenure lease create`.

use super::{access, quote::Search, show::report, unknown, watch::Watching};
use crate::commands::{
    output::{say, waiting, Consent},
    signer::{send, Signer},
    usage, Failure, Node, Outcome, Output,
};
use pallet_leases::{Call, Event};
use std::{path::PathBuf, time::Duration};
use tenure_client::{Chain, Head, Key};
use tenure_input::{printable, to_hex};
use tenure_lease::{Balance, LeaseId, Request, Status, MAX_WORKLOAD_BYTES};
use tenure_report::Amount;
use tenure_runtime::RuntimeEvent;
use tenure_ssh::Order;

#[derive(Debug, clap::Args)]
pub struct Create {
    #[command(flatten)]
    search: Search,
    /// Refuse a price above this many XUSD, such as 1.5.
    #[arg(long, value_name = "XUSD", value_parser = tenure_input::amount)]
    max_cost: Option<Balance>,
    /// Ask for a virtual machine that this OpenSSH public key can log in to.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["workload", "workload_file"])]
    ssh_key: Option<PathBuf>,
    /// Which of the provider's images it boots, if there are several.
    #[arg(long, value_name = "NAME", requires = "ssh_key")]
    image: Option<String>,
    /// Text for the provider's workload driver. It is public.
    #[arg(long, value_name = "TEXT")]
    workload: Option<String>,
    /// The same, from a file.
    #[arg(long, value_name = "FILE", conflicts_with = "workload")]
    workload_file: Option<PathBuf>,
    /// End the lease after more than this many intervals in a row that you did not countersign.
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
    weak_limit: Option<u32>,
    /// Demand heartbeats that cannot be made afterwards.
    #[arg(long)]
    hardened: bool,
    /// The ed25519 public key that will countersign [default: a new one, kept in --data-dir].
    #[arg(long, value_name = "KEY", conflicts_with = "watch", value_parser = tenure_input::account)]
    heartbeat_key: Option<tenure_runtime::AccountId>,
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

/// Refuses a cost above the user's ceiling.
pub fn within(cost: Balance, ceiling: Option<Balance>) -> Outcome {
    match ceiling.filter(|ceiling| cost > *ceiling) {
        Some(ceiling) => Err(Failure::Error(format!(
            "{} XUSD is above --max-cost {}",
            Amount(cost),
            Amount(ceiling)
        ))),
        None => Ok(()),
    }
}

/// Why the provider declined, if it did so after block `since`.
async fn reason(
    chain: &Chain,
    id: LeaseId,
    since: u32,
    mut block: Head,
) -> Result<Option<String>, Failure> {
    while block.number > since {
        for record in chain.events(block).await? {
            match record.event {
                RuntimeEvent::Leases(Event::Declined { lease, reason }) if lease == id => {
                    return Ok(Some(printable(&reason)))
                }
                _ => {}
            }
        }
        block = chain.parent(block).await?;
    }
    Ok(None)
}

/// Waits until the provider has accepted, for good. A request that goes stale is cancelled.
async fn acceptance(chain: &Chain, key: &Key, id: LeaseId, mut seen: u32) -> Outcome {
    loop {
        let look = async {
            let head = chain.finalized().await?;
            Ok((head, chain.lease(&id, head).await?))
        };
        tokio::time::sleep(Duration::from_millis(500)).await;
        let (head, lease) = match look.await {
            // The lease goes ahead whether or not this node answers.
            Err(tenure_client::Error::Unreachable(_)) => continue,
            looked => looked?,
        };
        let lease = lease.ok_or_else(unknown)?;
        let cause = match lease.status {
            _ if lease.certificate.is_some() => return Ok(()),
            Status::Requested if lease.is_stale(head.number) => {
                send(chain, key, Call::cancel { lease: id }).await?;
                "the provider did not answer in time".into()
            }
            Status::Requested => {
                seen = head.number;
                continue;
            }
            _ => match reason(chain, id, seen, head).await? {
                Some(reason) => format!("the provider declined: {reason}"),
                None => "the request was cancelled".into(),
            },
        };
        return Err(Failure::Error(format!("{cause}\nThe cost is refunded.")));
    }
}

impl Create {
    fn workload(&self) -> Result<Vec<u8>, Failure> {
        if let Some(file) = &self.ssh_key {
            let order =
                tenure_input::read_text(file).and_then(|key| Order::new(self.image.clone(), &key));
            return Ok(order.map_err(|cause| usage(format!("--ssh-key: {cause}")))?.to_workload());
        }
        let file = self.workload_file.as_deref().map(tenure_input::read_text).transpose();
        Ok(file.map_err(usage)?.or(self.workload.clone()).unwrap_or_default().into())
    }

    async fn create(&self, chain: Chain) -> Outcome {
        let too_long = |_| usage(format!("a workload is at most {MAX_WORKLOAD_BYTES} bytes"));
        let workload = self.workload()?.try_into().map_err(too_long)?;
        self.watching.probe()?;
        let key = self.signer.key(&chain).await?;
        let (resources, mut quotes) = self.search.run(&chain).await?;
        let (cost, provider) = quotes.swap_remove(0);
        say(format!("{} costs {} XUSD from {provider}.", self.search.machine, Amount(cost)));
        within(cost, self.max_cost)?;
        self.consent.ask("Rent it?")?;

        let request = Request {
            provider,
            resources,
            duration_secs: self.search.machine.duration,
            max_cost: cost,
            weak_limit: self.weak_limit,
            heartbeat_key: match &self.heartbeat_key {
                Some(key) => key.clone().into(),
                None => self.watching.home.new_key()?.public,
            },
            proven_certificate: self.search.proven,
            hardened: self.hardened,
            workload,
        };
        let heartbeat_key = request.heartbeat_key;
        let receipt = send(&chain, &key, Call::create { request: Box::new(request) }).await?;
        let created = receipt.events.into_iter().find_map(|event| match event {
            RuntimeEvent::Leases(Event::Created { lease, .. }) => Some(lease),
            _ => None,
        });
        let id = created.ok_or_else(unknown)?;
        say(format!("Requested lease {}.", to_hex(&id)));
        if !self.no_wait {
            let answer = acceptance(&chain, &key, id, receipt.block.number);
            waiting("Waiting for the provider to start the machine", answer).await?;
        }
        report(&chain, id, self.output).await?;
        if self.ssh_key.is_some() && !self.no_wait {
            let short = to_hex(&id[..6]);
            say(match access::login(&chain, id).await {
                Err(Failure::Error(cause)) => format!("Warning: there is no machine to log in to: {cause}. To stop paying: tenure lease end {short}"),
                _ => format!("Log in with: tenure lease ssh {short}"),
            });
        }
        if self.watch {
            let key = self.watching.home.key(&heartbeat_key)?;
            return self.watching.run(chain, id, key, self.output).await;
        }
        say(format!("Countersign its heartbeats with: tenure lease watch {}", to_hex(&id[..6])));
        Ok(())
    }

    pub fn run(&self) -> Outcome {
        self.node.with(|chain| self.create(chain))
    }
}
