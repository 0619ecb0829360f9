//! Each account's changes, beside the chain in the node's database.
//!
//! That store has no ranges. So an account's changes are numbered, and a time is found by halving.

use codec::{Decode, Encode};
use sc_client_api::AuxStore;
use std::{collections::BTreeMap, sync::Arc};
use tenure_client::AccountId;
use tenure_statement::{Change, Page, Span, Time};

/// A page ends at this many changes, or once it has this many entries.
const PAGE_CHANGES: usize = 256;
const PAGE_ENTRIES: usize = 4_096;

#[derive(Encode)]
enum Place<'a> {
    Span,
    Count(&'a AccountId),
    Change(&'a AccountId, u64),
}

impl Place<'_> {
    fn key(&self) -> Vec<u8> {
        (b"tenure/history/1", self).encode()
    }
}

pub struct Book<Store>(pub Arc<Store>);

impl<Store: AuxStore> Book<Store> {
    fn get<T: Decode>(&self, place: Place) -> Result<Option<T>, String> {
        let bytes = self.0.get_aux(&place.key()).map_err(|cause| cause.to_string())?;
        bytes.map(|bytes| T::decode(&mut &bytes[..]).map_err(|cause| cause.to_string())).transpose()
    }

    fn count(&self, account: &AccountId) -> Result<u64, String> {
        Ok(self.get(Place::Count(account))?.unwrap_or(0))
    }

    fn change(&self, account: &AccountId, number: u64) -> Result<Change, String> {
        self.get(Place::Change(account, number))?.ok_or("a change is missing".into())
    }

    pub fn span(&self) -> Result<Option<Span>, String> {
        self.get(Place::Span)
    }

    /// Adds the changes of the blocks that bring the book to `span`, in one commit.
    pub fn write(&self, span: Span, changes: &[(AccountId, Change)]) -> Result<(), String> {
        let (mut counts, mut values) = (BTreeMap::new(), vec![(Place::Span.key(), span.encode())]);
        for (account, change) in changes {
            let number = counts.get(account).map_or_else(|| self.count(account), |it| Ok(*it))?;
            values.push((Place::Change(account, number).key(), change.encode()));
            counts.insert(account, number + 1);
        }
        values.extend(counts.iter().map(|(who, count)| (Place::Count(who).key(), count.encode())));
        let values = Vec::from_iter(values.iter().map(|(key, value)| (&key[..], &value[..])));
        self.0.insert_aux(&values, []).map_err(|cause| cause.to_string())
    }

    pub fn page(&self, account: &AccountId, from: Time) -> Result<Option<Page>, String> {
        let Some(span) = self.span()? else { return Ok(None) };
        // Changes from before a gap may still be here.
        let (from, count) = (from.max(span.first.time.next()), self.count(account)?);
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = low.midpoint(high);
            match self.change(account, middle)?.time < from {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        let (mut page, mut entries) = (Page { span, changes: Vec::new(), more: false }, 0);
        for number in low..count {
            let change = self.change(account, number)?;
            // It was written since the span was read.
            if change.block > span.last.block {
                break;
            }
            if page.changes.len() == PAGE_CHANGES || entries >= PAGE_ENTRIES {
                page.more = true;
                break;
            }
            entries += change.entries.len();
            page.changes.push(change);
        }
        Ok(Some(page))
    }
}
