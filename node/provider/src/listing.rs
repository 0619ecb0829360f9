//! Keeping the offer and the description on chain as the operator and the driver say.

use crate::{
    book::Book,
    offer::{Change, Facts},
    sender::Sender,
    snapshot::Snapshot,
    Error, Settings, LOG,
};
use parking_lot::Mutex;
use std::{sync::Arc, time::Instant};
use tenure_client::calls::leases;
use tenure_driver::Supply;
use tenure_lease::{fees::CLAIM_FEE, Description};

pub struct Listing<'a> {
    pub chain: &'a Snapshot,
    pub settings: Arc<Settings>,
    /// Whether there is to be an offer.
    pub open: bool,
    /// How many seconds ahead a renewal may reach.
    pub reach: u32,
    pub book: &'a Book,
    pub supply: Supply,
    /// When this process last replaced an offer.
    pub offered_at: &'a Mutex<Option<Instant>>,
}

impl Listing<'_> {
    /// The description to publish, if the chain has another. `Some(None)` removes it.
    fn new_description(&self) -> Option<Option<Description>> {
        let own = self.settings.description.clone().filter(|_| self.open);
        let own = own.map(|own| Description { kept_gib: self.book.kept_gib(), ..own });
        (self.chain.has_descriptions && self.chain.description != own).then_some(own)
    }

    fn change(&self) -> Option<Change> {
        let facts = Facts {
            offer: &self.settings.offer,
            open: self.open,
            supply: &self.supply,
            listed: self.chain.listing.as_ref().map(|listing| (&listing.offer, listing.open)),
            age: self.offered_at.lock().map(|at| at.elapsed()),
            can_spare_fee: self.chain.purse.can_spare(CLAIM_FEE),
        };
        facts.change()
    }

    /// The limit on renewals to publish, if the chain has another and can store it.
    fn new_limit(&self) -> Option<u32> {
        let chain = self.chain;
        let storable = chain.strict_from.is_some() && chain.listing.is_some() && self.open;
        Some(self.reach).filter(|own| storable && chain.renewal_limit != Some(*own))
    }

    pub fn is_published(&self) -> bool {
        self.change().is_none() && self.new_description().is_none() && self.new_limit().is_none()
    }

    /// The description goes first, so that no offer is seen without it. But leases are served only
    /// at a published endpoint, so its failure does not hold the offer back.
    pub async fn publish(&self, sender: &Sender) -> Result<(), Error> {
        let change = self.change();
        // Nothing holds a withdrawal back. The rest is still due afterwards.
        if change == Some(Change::Withdraw) {
            return withdraw(sender).await;
        }
        let described = match self.new_description() {
            Some(description) => sender.send(leases::describe(description)).await,
            None => Ok(()),
        };
        if let Some(Change::Publish(offer) | Change::Move(offer)) = &change {
            sender.send(leases::offer(offer)).await?;
            log::info!(target: LOG, "Offer published");
            *self.offered_at.lock() = self.chain.listing.is_some().then(Instant::now);
        }
        if let Some(Change::Move(_)) = change {
            withdraw(sender).await?;
        } else if let Some(secs) = self.new_limit() {
            sender.send(leases::limit_renewals(Some(secs))).await?;
        }
        described
    }
}

async fn withdraw(sender: &Sender) -> Result<(), Error> {
    sender.send(leases::withdraw_offer()).await?;
    log::info!(target: LOG, "Offer withdrawn");
    Ok(())
}
