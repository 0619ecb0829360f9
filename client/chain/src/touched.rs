//! Which leases may differ between two blocks, at a cost that does not grow with the others.

use crate::{error::undecodable, index::id_in, Chain, Error, Head};
use serde_json::json;
use sp_core::Bytes;
use std::collections::BTreeSet;
use tenure_lease::LeaseId;

/// Few leases are forgotten in one block.
const DUE_AT_ONCE: usize = 32;

impl Chain {
    /// Every lease that is stored in only one of the two blocks, or has another status in each, and
    /// perhaps some more. The blocks may be on different forks.
    ///
    /// `None` if more than `most_blocks` lie between them, or an upgrade, which may change anything.
    pub async fn leases_touched(
        &self,
        from: Head,
        to: Head,
        most_blocks: u32,
    ) -> Result<Option<BTreeSet<LeaseId>>, Error> {
        if self.metadata(from).await?.spec_version != self.metadata(to).await?.spec_version {
            return Ok(None);
        }
        let Some(blocks) = self.blocks_between(from, to, most_blocks).await? else {
            return Ok(None);
        };
        let mut touched = BTreeSet::new();
        for block in blocks {
            for event in self.events(block).await? {
                if event.pallet == "Leases" && event.has("lease") {
                    touched.insert(event.field("lease")?);
                }
            }
        }
        // No event says that a lease is forgotten, but the block that still has it has it as due.
        touched.extend(self.due_by(to.number, from).await?);
        touched.extend(self.due_by(from.number, to).await?);
        Ok(Some(touched))
    }

    /// The blocks that lead to one of the two, and not to both.
    async fn blocks_between(
        &self,
        mut one: Head,
        mut other: Head,
        most: u32,
    ) -> Result<Option<Vec<Head>>, Error> {
        let mut blocks = Vec::new();
        while one != other {
            let higher = if one.number > other.number { &mut one } else { &mut other };
            if higher.number == 0 || blocks.len() >= most as usize {
                return Ok(None);
            }
            blocks.push(*higher);
            *higher = self.parent(*higher).await?;
        }
        Ok(Some(blocks))
    }

    /// The leases that `at` means to forget by block `number`. Their keys are in the order of time.
    async fn due_by(&self, number: u32, at: Head) -> Result<Vec<LeaseId>, Error> {
        let map = Bytes(self.metadata(at).await?.storage_key(("Leases", "Due"), ())?);
        let (mut due, mut after) = (Vec::new(), None);
        loop {
            let page = json!([map, DUE_AT_ONCE, after, at.hash]);
            let mut keys: Vec<Bytes> = self.rpc("state_getKeysPaged", page).await?;
            for key in &keys {
                let block = key.get(map.len()..).and_then(<[u8]>::first_chunk);
                let block = block.ok_or_else(|| undecodable("a due lease's key is too short"))?;
                if u32::from_be_bytes(*block) > number {
                    return Ok(due);
                }
                due.push(id_in(key)?);
            }
            if keys.len() < DUE_AT_ONCE {
                return Ok(due);
            }
            after = keys.pop();
        }
    }
}
