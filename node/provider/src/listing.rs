//! Keeping the offer and the description on chain as the settings say.

use crate::{book::Book, sender::Sender, snapshot::Snapshot, Error, Settings, LOG};
use tenure_client::calls::leases;
use tenure_lease::Description;

pub struct Listing<'a> {
    pub settings: &'a Settings,
    pub book: &'a Book,
}

impl Listing<'_> {
    /// The description to publish, if the chain has another. `Some(None)` removes it.
    fn new_description(&self, chain: &Snapshot) -> Option<Option<Description>> {
        let own = self.settings.description.clone().filter(|_| self.settings.open);
        let own = own.map(|own| Description { kept_gib: self.book.kept_gib(), ..own });
        (chain.has_descriptions && chain.description != own).then_some(own)
    }

    fn is_offer_published(&self, chain: &Snapshot) -> bool {
        let listed = chain.listing.as_ref().map(|listing| (&listing.offer, listing.open));
        listed.map_or(!self.settings.open, |listed| {
            listed == (&self.settings.offer, self.settings.open)
        })
    }

    /// The limit on renewals to publish, if the chain has another and can store it.
    fn new_limit(&self, chain: &Snapshot) -> Option<u32> {
        let storable = chain.strict_from.is_some() && chain.listing.is_some() && self.settings.open;
        Some(self.settings.renewal_reach_secs)
            .filter(|own| storable && chain.renewal_limit != Some(*own))
    }

    pub fn is_published(&self, chain: &Snapshot) -> bool {
        self.is_offer_published(chain)
            && self.new_description(chain).is_none()
            && self.new_limit(chain).is_none()
    }

    /// The description goes first, so that no offer is seen without it. But leases are served only
    /// at a published endpoint, so its failure does not hold the offer back.
    pub async fn publish(&self, chain: &Snapshot, sender: &Sender) -> Result<(), Error> {
        let described = match self.new_description(chain) {
            Some(description) => sender.send(leases::describe(description)).await,
            None => Ok(()),
        };
        if !self.is_offer_published(chain) {
            let offer = self.settings.offer.clone();
            let listed = chain
                .listing
                .as_ref()
                .is_some_and(|listing| listing.offer == offer && listing.open);
            let call = if listed { leases::withdraw_offer() } else { leases::offer(&offer) };
            sender.send(call).await?;
            log::info!(target: LOG, "Offer {}", if listed { "withdrawn" } else { "published" });
        }
        if let Some(secs) = self.new_limit(chain) {
            sender.send(leases::limit_renewals(Some(secs))).await?;
        }
        described
    }
}
