//! Going on with the lease that an earlier run of the same command has paid for.

use super::{
    access,
    contact::Contact,
    request::{created, note_lease, note_step, Attempt},
    short,
    unfinished::{Others, Payment, Purpose, Unfinished},
};
use crate::{output::say, sending, Failure, Outcome};
use tenure_client::{Chain, Error, Head, Key, Signed};
use tenure_input::{to_hex, PROGRAM};
use tenure_lease::{Lease, LeaseId, Request};
use tenure_order::Private;

/// The lease that a transaction made, by the state. That outlasts the events of its block.
async fn made_by(
    (chain, key): (&Chain, &Key),
    (request, signed): (&Request, &Signed),
    at: Head,
) -> Result<Option<(LeaseId, Lease)>, Error> {
    let mut leases = chain.leases_of(&key.account(), at).await?.into_iter();
    Ok(leases.find(|(_, it)| it.request == *request && signed.blocks().contains(&it.created_at)))
}

async fn is_live(chain: &Chain, lease: &Lease) -> Result<bool, Error> {
    Ok(lease.ending.is_none() && !lease.is_over_at(chain.now().await?))
}

/// Warns of what other orders have left, and removes the files that no longer matter.
async fn tidy((chain, key): (&Chain, &Key), others: Others) -> Outcome {
    for (path, Payment { purpose, signed }) in others {
        let Purpose::Lease { request, .. } = purpose else { continue };
        let head = chain.finalized().await?;
        match made_by((chain, key), (&request, &signed), head).await? {
            Some((id, lease)) if is_live(chain, &lease).await? => say(format!(
                "Warning: an earlier command with another order was cut short, and has paid for lease {}. See it with: {PROGRAM} lease show {}",
                to_hex(&id),
                short(&id)
            )),
            None if head.number <= *signed.blocks().end() => {
                say("Warning: an earlier command with another order was cut short, and its request may yet be carried out.")
            }
            _ => drop(std::fs::remove_file(path)),
        }
    }
    Ok(())
}

/// The lease of a payment, once that is carried out or never can be.
async fn follow(
    (chain, key): (&Chain, &Key),
    (request, signed): (&Request, &Signed),
) -> Result<Option<(LeaseId, Lease, Head)>, Failure> {
    let followed = sending::resume((chain, key), signed, &note_step).await?;
    let head = chain.finalized().await?;
    let found = match followed {
        Ok(receipt) => {
            let id = created(&receipt)?;
            chain.lease(&id, head).await?.map(|lease| (id, lease))
        }
        Err(unread @ Error::Unconfirmed(_)) => {
            let found = made_by((chain, key), (request, signed), head).await?;
            if found.is_none() && head.number <= *signed.blocks().end() {
                return Err(unread.into());
            }
            sending::trail(|it| it.open = None);
            found
        }
        Err(_) => None,
    };
    Ok(found.map(|(id, lease)| (id, lease, head)))
}

/// Completes the request that was paid for with this `order`, unless there is none or it is over.
pub async fn recover(
    attempt: &Attempt<'_>,
    order: [u8; 32],
    unfinished: &Unfinished,
) -> Result<Option<(LeaseId, Request)>, Failure> {
    let Attempt { chain, key, plan, .. } = *attempt;
    let (ours, others) = unfinished.adopt(|payment| match &payment.purpose {
        Purpose::Lease { order: theirs, request, .. } => {
            *theirs == order && plan.wanted.provider.iter().all(|it| *it == request.provider)
        }
        Purpose::Renewal { .. } => false,
    })?;
    tidy((chain, key), others).await?;
    let Some(Payment { purpose: Purpose::Lease { request, salt, .. }, signed }) = ours else {
        return Ok(None);
    };
    say("An earlier run of this command was cut short. Looking for its request.");
    match follow((chain, key), (&request, &signed)).await? {
        Some((id, lease, head)) if is_live(chain, &lease).await? => {
            note_lease(&id);
            say(format!("Going on with lease {}, which is paid for.", to_hex(&id)));
            let mut delivery = None;
            if let (Some((private, salt)), None) =
                (plan.private.clone().zip(salt), lease.certificate)
            {
                let endpoint = access::endpoint(chain, &lease).await?;
                let contact = Contact::new(endpoint, &request.provider, key, id);
                delivery = Some((contact, Private { salt, ..private }));
            }
            match attempt.complete((id, &request.provider), delivery, head.number).await? {
                Ok(id) => return Ok(Some((id, *request))),
                Err(miss) => say(format!("Renting anew, since {}", miss.pass(unfinished)?)),
            }
        }
        Some((id, ..)) => say(format!("Its lease, {}, is over. Renting anew.", to_hex(&id))),
        None => say("The chain has no lease of that request, and never will. Renting anew."),
    }
    unfinished.forget();
    Ok(None)
}
