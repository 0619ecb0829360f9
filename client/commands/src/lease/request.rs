//! One request to one provider, until it is accepted or its cost is back.

use super::{contact::Contact, plan::Plan, unknown};
use crate::{
    output::{say, waiting},
    signer::send_for,
    Failure,
};
use std::time::{Duration, Instant};
use tenure_channel::Ask;
use tenure_client::{calls::leases, dial::Endpoint, Cause::*, Chain, Error, Head, Key};
use tenure_input::{printable, to_hex};
use tenure_lease::{LeaseId, Request, Status};

const POLL: Duration = Duration::from_millis(200);

/// Why a request came to nothing. It has cost only fees.
pub struct Miss {
    pub cause: String,
    /// Whether it is the provider's doing, so that another may be tried.
    pub by_provider: bool,
}

impl Miss {
    fn refunded(cause: String, by_provider: bool) -> Self {
        Self { cause: format!("{cause}\nThe cost is refunded."), by_provider }
    }
}

/// A consumer's dealings with one provider.
pub struct Attempt<'a> {
    pub chain: &'a Chain,
    pub key: &'a Key,
    pub endpoint: &'a Endpoint,
    pub plan: &'a Plan,
    /// How long to wait for an answer, if at all.
    pub patience: Option<Duration>,
}

/// Why the provider declined, if it did so after block `since`.
async fn reason(
    chain: &Chain,
    id: LeaseId,
    since: u32,
    mut block: Head,
) -> Result<Option<String>, Failure> {
    while block.number > since {
        for event in chain.events(block).await? {
            if event.is("Leases", "Declined") && event.field::<LeaseId>("lease")? == id {
                return Ok(Some(printable(&event.field::<Vec<u8>>("reason")?)));
            }
        }
        block = chain.parent(block).await?;
    }
    Ok(None)
}

/// Whether a request failed because the offer has changed since its quote.
fn is_outdated(error: &Error) -> bool {
    let changes = [NoOffer, NoCapacity, NotCertified, CostAboveCeiling, BadDuration];
    changes.into_iter().any(|change| error.is(change))
}

impl Attempt<'_> {
    pub async fn run(&self, request: Request) -> Result<Result<LeaseId, Miss>, Failure> {
        let provider = request.provider.clone();
        let receipt = match send_for(self.chain, self.key, leases::create(&request)).await? {
            Err(error) if is_outdated(&error) => {
                return Ok(Err(Miss { cause: error.to_string(), by_provider: true }))
            }
            sent => sent?,
        };
        let created = receipt.events.iter().find(|event| event.is("Leases", "Created"));
        let id: LeaseId = created.ok_or_else(unknown)?.field("lease")?;
        say(format!("Requested lease {}.", to_hex(&id)));

        let mut trouble = None;
        if let Some(private) = &self.plan.private {
            let name = self.plan.private_name();
            let contact = Contact::new(self.endpoint.clone(), &provider, self.key, id);
            let delivery = contact.ask::<()>(Ask::Deliver(private.clone()));
            match waiting(format!("Sending {name}"), delivery).await {
                Ok(()) => say(format!("{provider} has {name}.")),
                Err(cause) => trouble = Some(format!("the provider did not take {name}: {cause}")),
            }
        }
        if trouble.is_none() && self.patience.is_none() {
            return Ok(Ok(id));
        }
        let answer = self.answer(id, receipt.block.number, trouble);
        let message = format!("Waiting for the provider to start {}", self.plan.name());
        Ok(waiting(message, answer).await?.map(|()| id))
    }

    /// Waits until the provider has accepted, for good. The request is cancelled after `trouble`,
    /// and when it has waited too long.
    async fn answer(
        &self,
        id: LeaseId,
        mut seen: u32,
        trouble: Option<String>,
    ) -> Result<Result<(), Miss>, Failure> {
        let (chain, began) = (self.chain, Instant::now());
        loop {
            let look = async {
                let head = chain.finalized().await?;
                Ok((head, chain.lease(&id, head).await?))
            };
            tokio::time::sleep(POLL).await;
            let (head, lease) = match look.await {
                // The lease goes ahead whether or not this node answers.
                Err(Error::Unreachable(_)) => continue,
                looked => looked?,
            };
            let lease = lease.ok_or_else(unknown)?;
            if lease.certificate.is_some() {
                return Ok(Ok(()));
            } else if lease.status != Status::Requested {
                return Ok(Err(match reason(chain, id, seen, head).await? {
                    Some(reason) => {
                        Miss::refunded(format!("the provider declined: {reason}"), true)
                    }
                    None => Miss::refunded(
                        "the request was cancelled".into(),
                        lease.is_stale(head.number),
                    ),
                }));
            }
            seen = head.number;
            let late = lease.is_stale(head.number)
                || self.patience.is_some_and(|limit| began.elapsed() > limit);
            let late = late.then(|| "the provider did not answer in time".into());
            let Some(cause) = trouble.clone().or(late) else { continue };
            match send_for(chain, self.key, leases::cancel(id)).await? {
                // The provider's answer came first.
                Err(error) if error.is(NotRequested) => {}
                cancelled => return Ok(cancelled.map(|_| Err(Miss::refunded(cause, true)))?),
            }
        }
    }
}
