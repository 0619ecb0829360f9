//! One request to one provider, until it is accepted or its cost is back.

use super::{contact::Contact, plan::Plan, unfinished::Unfinished, unknown};
use crate::{
    output::{say, waiting},
    sending::{self, trail},
    signer::send_for,
    Failure,
};
use std::time::{Duration, Instant};
use tenure_channel::Ask;
use tenure_client::{
    calls::leases, dial::Endpoint, AccountId, Call, Cause::*, Chain, Error, Head, Key, Receipt,
    Signed, Step, Wait,
};
use tenure_input::{printable, to_hex, PROGRAM};
use tenure_lease::{LeaseId, Request, Status};
use tenure_order::Private;

const POLL: Duration = Duration::from_millis(200);

/// Why a request came to nothing. It has cost only fees.
pub struct Miss {
    cause: String,
    /// Whether it is the provider's doing, so that another may be tried.
    by_provider: bool,
}

impl Miss {
    /// Its cause, if another provider may be tried.
    pub fn pass(self, unfinished: &Unfinished) -> Result<String, Failure> {
        unfinished.forget();
        match self.by_provider {
            true => Ok(self.cause),
            false => Err(Failure::Error(self.cause)),
        }
    }

    fn refunded(cause: String, by_provider: bool) -> Self {
        Self { cause: format!("{cause}\nThe cost is refunded."), by_provider }
    }
}

/// A consumer's dealings with one provider.
pub struct Attempt<'a> {
    pub chain: &'a Chain,
    pub key: &'a Key,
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
    let changes = [NoOffer, NoCapacity, NotCertified, CostAboveCeiling, BadDuration, TooSlow];
    changes.into_iter().any(|change| error.is(change))
}

/// The lease that a request has made.
pub fn created(receipt: &Receipt) -> Result<LeaseId, Failure> {
    let created = receipt.events.iter().find(|event| event.is("Leases", "Created"));
    Ok(created.ok_or_else(unknown)?.field("lease")?)
}

pub fn note_lease(id: &LeaseId) {
    trail(|it| it.lease = Some(format!("Lease {} is paid for.", to_hex(id))));
}

/// Notes a lease's hash as soon as a block has it.
pub fn note_step(step: Step) -> Result<(), String> {
    if let Step::Included(receipt) = step {
        if let Ok(id) = created(receipt) {
            let (id, block) = (to_hex(&id), receipt.block.number);
            let made = format!("It made lease {id} in block {block}, which was not final yet.");
            trail(|it| it.lease = Some(made));
        }
    }
    Ok(())
}

impl Attempt<'_> {
    /// Sends the request by its call, which `record` is given before any node.
    pub async fn run(
        &self,
        endpoint: &Endpoint,
        (request, call): (&Request, Call),
        record: &(dyn Fn(&Signed) -> Result<(), String> + Sync),
    ) -> Result<Result<LeaseId, Miss>, Failure> {
        let (chain, account) = (self.chain, self.key.account());
        let likely = to_hex(&chain.next_lease_id(&account, request, chain.best().await?).await?);
        let witness = |step: Step| {
            if let Step::Signed(signed) = step {
                record(signed)?;
                trail(|it| {
                    it.lease = Some(format!("If so, it makes lease {likely}. The hash is another if any lease was made just before, and `{PROGRAM} lease list` shows it."))
                });
            }
            note_step(step)
        };
        let call = (call, Wait::Final);
        let receipt = match sending::pay((chain, self.key), call, &witness).await? {
            Err(open @ Error::Unconfirmed(_)) => return Err(open.into()),
            Err(error) => {
                return Ok(Err(Miss { cause: error.to_string(), by_provider: is_outdated(&error) }))
            }
            Ok(receipt) => receipt,
        };
        let id = created(&receipt)?;
        note_lease(&id);
        say(format!("Requested lease {}.", to_hex(&id)));
        let contact = Contact::new(endpoint.clone(), &request.provider, self.key, id);
        let delivery = self.plan.private.clone().map(|private| (contact, private));
        self.complete((id, &request.provider), delivery, receipt.block.number).await
    }

    /// Does what follows a request that is final in block `seen`.
    pub async fn complete(
        &self,
        (id, provider): (LeaseId, &AccountId),
        delivery: Option<(Contact, Private)>,
        seen: u32,
    ) -> Result<Result<LeaseId, Miss>, Failure> {
        let mut trouble = None;
        if let Some((contact, private)) = delivery {
            let name = self.plan.private_name();
            match waiting(format!("Sending {name}"), contact.ask::<()>(Ask::Deliver(private))).await
            {
                Ok(()) => say(format!("{provider} has {name}.")),
                Err(cause) => trouble = Some(format!("the provider did not take {name}: {cause}")),
            }
        }
        if trouble.is_none() && self.patience.is_none() {
            return Ok(Ok(id));
        }
        let answer = sending::bounded(self.chain, self.answer(id, seen, trouble));
        let message = format!("Waiting for the provider to start {}", self.plan.name());
        Ok(waiting(message, answer).await??.map(|()| id))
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
