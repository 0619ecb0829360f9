//! Every row as plain bytes, for a copy that another process writes.

use crate::{failed, Error, Store};
use redb::ReadableTable;
use tenure_uptime::LeaseId;

/// A row's table, lease and number, and its value.
pub type RawRow = ((u8, LeaseId, u32), Vec<u8>);

impl Store {
    /// Gives `take` all rows as they are at one moment, until it fails. Writes go on meanwhile.
    pub fn each_row<E: From<Error>>(
        &self,
        mut take: impl FnMut(RawRow) -> Result<(), E>,
    ) -> Result<(), E> {
        let rows = self.read()?;
        for row in rows.0.iter().map_err(failed)? {
            let (key, value) = row.map_err(failed)?;
            take((key.value(), value.value().into()))?;
        }
        Ok(())
    }

    /// Writes rows that [`Self::each_row`] gave.
    pub fn put_rows(&self, copied: &[RawRow]) -> Result<(), Error> {
        self.write(|rows| {
            let mut put = |(key, value): &RawRow| rows.0.insert(key, &value[..]).map(drop);
            copied.iter().try_for_each(&mut put).map_err(failed)
        })
    }
}
