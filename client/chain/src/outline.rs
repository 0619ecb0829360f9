//! As much of each lease as a list needs to sort and filter it.

use crate::{error::undecodable, AccountId, Chain, Error, Head, Whose};
use codec::{Decode, DecodeAll, Encode};
use serde_json::json;
use sp_core::{Bytes, H256};
use tenure_lease::{Lease, LeaseId, Status};

/// A node's method that gives the outlines after a hash, in one walk through a block's state.
pub const OUTLINES_METHOD: &str = "leases_outlines";
/// How many it gives, unless they are the last.
pub const OUTLINES_AT_ONCE: usize = 2_000;

#[derive(Clone, Encode, Decode)]
pub struct Outline {
    pub id: LeaseId,
    pub created_at: u32,
    pub status: Status,
    pub consumer: AccountId,
    pub provider: AccountId,
}

impl Outline {
    pub fn new((id, lease): (LeaseId, Lease)) -> Self {
        let Lease { created_at, status, consumer, request, .. } = lease;
        Self { id, created_at, status, consumer, provider: request.provider }
    }

    pub fn is_of(&self, whose: &Whose) -> bool {
        whose.includes(&self.consumer, &self.provider)
    }
}

impl Chain {
    /// Those of these leases, by hash.
    pub async fn outlines(&self, whose: &Whose, at: Head) -> Result<Vec<Outline>, Error> {
        if *whose == Whose::Anyone {
            match self.all_outlines(at).await {
                // An older node lacks the method, and the slow way names any other cause.
                Err(Error::Refused { .. }) => {}
                all => return all,
            }
        }
        self.scan_leases(whose, at, Outline::new).await
    }

    async fn all_outlines(&self, at: Head) -> Result<Vec<Outline>, Error> {
        let mut all: Vec<Outline> = Vec::new();
        loop {
            let after = all.last().map(|last| H256(last.id));
            let page: Bytes = self.rpc(OUTLINES_METHOD, json!([after, at.hash])).await?;
            let page = Vec::<Outline>::decode_all(&mut &page[..]).map_err(undecodable)?;
            let is_last = page.len() < OUTLINES_AT_ONCE;
            crate::listing::add_page(&mut all, page)?;
            if is_last {
                return Ok(all);
            }
        }
    }
}
