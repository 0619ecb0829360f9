//! Keeping the offer and the description on chain as the settings and the driver say.

use crate::{
    book::Book,
    offer::{Change, Facts},
    sender::Sender,
    snapshot::Snapshot,
    Error, Settings, LOG,
};
use parking_lot::Mutex;
use std::time::Instant;
use tenure_client::calls::leases;
use tenure_driver::Supply;
use tenure_lease::{fees::CLAIM_FEE, Description};

pub struct Listing<'a> {
    pub settings: &'a Settings,
    pub book: &'a Book,
    pub supply: Supply,
    /// When this process last replaced an offer.
    pub offered_at: &'a Mutex<Option<Instant>>,
}

impl Listing<'_> {
    /// The description to publish, if the chain has another. `Some(None)` removes it.
    fn new_description(&self, chain: &Snapshot) -> Option<Option<Description>> {
        let own = self.settings.description.clone().filter(|_| self.settings.open);
        let own = own.map(|own| Description { kept_gib: self.book.kept_gib(), ..own });
        (chain.has_descriptions && chain.description != own).then_some(own)
    }

    fn change(&self, chain: &Snapshot) -> Option<Change> {
        let facts = Facts {
            offer: &self.settings.offer,
            open: self.settings.open,
            supply: &self.supply,
            listed: chain.listing.as_ref().map(|listing| (&listing.offer, listing.open)),
            age: self.offered_at.lock().map(|at| at.elapsed()),
            can_spare_fee: chain.purse.can_spare(CLAIM_FEE),
        };
        facts.change()
    }

    /// The limit on renewals to publish, if the chain has another and can store it.
    fn new_limit(&self, chain: &Snapshot) -> Option<u32> {
        let storable = chain.strict_from.is_some() && chain.listing.is_some() && self.settings.open;
        Some(self.settings.renewal_reach_secs)
            .filter(|own| storable && chain.renewal_limit != Some(*own))
    }

    pub fn is_published(&self, chain: &Snapshot) -> bool {
        self.change(chain).is_none()
            && self.new_description(chain).is_none()
            && self.new_limit(chain).is_none()
    }

    /// The description goes first, so that no offer is seen without it. But leases are served only
    /// at a published endpoint, so its failure does not hold the offer back.
    pub async fn publish(&self, chain: &Snapshot, sender: &Sender) -> Result<(), Error> {
        let change = self.change(chain);
        // Nothing holds a withdrawal back. The rest is still due afterwards.
        if change == Some(Change::Withdraw) {
            return withdraw(sender).await;
        }
        let described = match self.new_description(chain) {
            Some(description) => sender.send(leases::describe(description)).await,
            None => Ok(()),
        };
        if let Some(Change::Publish(offer) | Change::Move(offer)) = &change {
            sender.send(leases::offer(offer)).await?;
            log::info!(target: LOG, "Offer published");
            *self.offered_at.lock() = chain.listing.is_some().then(Instant::now);
        }
        if let Some(Change::Move(_)) = change {
            withdraw(sender).await?;
        } else if let Some(secs) = self.new_limit(chain) {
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
