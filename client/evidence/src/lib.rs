//! The database in which a provider or a consumer keeps what it has signed.
//!
//! A write is on disk when it returns, so a signature that leaves after it survives any crash. Only
//! one process can have a folder open.

mod batch;
mod error;
mod folder;
mod rows_out;

pub use rows_out::RawRow;

pub use error::{Error, Keeper};
pub use folder::FILE;

use batch::Batches;
use codec::{Decode, Encode};
use error::failed;
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction};
use std::{
    fs::File,
    marker::PhantomData,
    ops::Range,
    path::{Path, PathBuf},
};
use tenure_uptime::{Interval, LeaseId};

/// A row's key: its table, its lease and its number there.
type RowKey = (u8, LeaseId, u32);
const ROWS: TableDefinition<RowKey, &[u8]> = TableDefinition::new("rows");

/// Values of one type, by lease and number. Its id is part of the format.
pub struct Table<Value>(u8, PhantomData<Value>);

impl<Value> Table<Value> {
    pub const fn new(id: u8) -> Self {
        Self(id, PhantomData)
    }
}

/// The best evidence for each served interval, by sequence number. Ids from 16 are the provider's
/// own, and ids from 32 the consumer's.
pub const INTERVALS: Table<Interval> = Table::new(0);

/// An open database.
pub struct Store {
    database: Database,
    batches: Batches,
    folder: PathBuf,
    /// Past this size, each write also saves which pages are free. That costs a second flush, but
    /// without it a start after a crash reads the whole file three times, and signs nothing meanwhile.
    quick_start_bytes: Option<u64>,
    _lock: File,
}

impl Store {
    /// Opens a provider's database in `folder`, making both if need be.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        Self::open_for(folder, Keeper::Provider)
    }

    /// The same for any keeper.
    pub fn open_for(folder: &Path, keeper: Keeper) -> Result<Self, Error> {
        let (database, _lock) = folder::open(folder, keeper)?;
        let quick_start_bytes = (keeper == Keeper::Provider).then_some(folder::MAX_VERIFIED_BYTES);
        let (batches, folder) = (Batches::default(), folder.into());
        let store = Self { database, batches, folder, quick_start_bytes, _lock };
        store.write(|_| Ok::<_, Error>(()))?;
        Ok(store)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Whether any process has `folder` open.
    pub fn is_open(folder: &Path) -> bool {
        folder::is_open(folder)
    }

    /// A consistent view.
    pub fn read(&self) -> Result<Rows<redb::ReadOnlyTable<RowKey, &'static [u8]>>, Error> {
        Ok(Rows(self.database.begin_read().map_err(failed)?.open_table(ROWS).map_err(failed)?))
    }

    /// Makes all of `change` durable, or none of it. Writers take turns, and those that are waiting
    /// share one flush. A change that fails takes the others of its flush with it.
    pub fn write<T, E: From<Error>>(
        &self,
        change: impl FnOnce(&mut Writer) -> Result<T, E>,
    ) -> Result<T, E> {
        self.batches.join(
            || self.begin(),
            |transaction| change(&mut Rows(transaction.open_table(ROWS).map_err(failed)?)),
        )
    }

    fn begin(&self) -> Result<WriteTransaction, Error> {
        let mut transaction = self.database.begin_write().map_err(failed)?;
        let is_past = |most| self.folder.join(FILE).metadata().is_ok_and(|file| file.len() > most);
        transaction.set_quick_repair(self.quick_start_bytes.is_some_and(is_past));
        Ok(transaction)
    }
}

/// The rows, inside a transaction.
pub struct Rows<T>(T);

/// The rows, inside a transaction that may change them.
pub type Writer<'a> = Rows<redb::Table<'a, RowKey, &'static [u8]>>;

/// What [`Rows`] can be read from.
pub trait Source: ReadableTable<RowKey, &'static [u8]> {}

impl<T: ReadableTable<RowKey, &'static [u8]>> Source for T {}

impl<T: Source> Rows<T> {
    pub fn get<V: Decode>(
        &self,
        table: &Table<V>,
        lease: &LeaseId,
        number: u32,
    ) -> Result<Option<V>, Error> {
        let row = self.0.get((table.0, *lease, number)).map_err(failed)?;
        Ok(row.map(|bytes| V::decode(&mut bytes.value())).transpose()?)
    }

    /// At most `limit` of a lease's rows in a range, in order.
    pub fn range<V: Decode>(
        &self,
        table: &Table<V>,
        lease: &LeaseId,
        numbers: Range<u32>,
        limit: usize,
    ) -> Result<Vec<(u32, V)>, Error> {
        let rows =
            self.scan((table.0, *lease, numbers.start)..(table.0, *lease, numbers.end), limit)?;
        Ok(rows.into_iter().map(|((_, _, number), value)| (number, value)).collect())
    }

    /// The numbers of a lease's rows.
    pub fn numbers<V>(&self, table: &Table<V>, lease: &LeaseId) -> Result<Vec<u32>, Error> {
        let rows = self.0.range((table.0, *lease, 0)..(table.0, *lease, u32::MAX));
        rows.map_err(failed)?.map(|row| Ok(row.map_err(failed)?.0.value().2)).collect()
    }

    /// A lease's row with the highest number.
    pub fn last<V: Decode>(
        &self,
        table: &Table<V>,
        lease: &LeaseId,
    ) -> Result<Option<(u32, V)>, Error> {
        self.last_before(table, lease, u32::MAX)
    }

    /// The same among those with a number below `until`.
    pub fn last_before<V: Decode>(
        &self,
        table: &Table<V>,
        lease: &LeaseId,
        until: u32,
    ) -> Result<Option<(u32, V)>, Error> {
        let rows = self.0.range((table.0, *lease, 0)..(table.0, *lease, until));
        let row = rows.map_err(failed)?.next_back().transpose().map_err(failed)?;
        row.map(|(key, value)| Ok((key.value().2, V::decode(&mut value.value())?))).transpose()
    }

    /// The leases that have a row in a table.
    pub fn leases<V>(&self, table: &Table<V>) -> Result<Vec<LeaseId>, Error> {
        let (mut leases, mut from) = (Vec::new(), (table.0, [0; 32], 0));
        let end = (table.0, [u8::MAX; 32], u32::MAX);
        while let Some(row) = self.0.range(from..end).map_err(failed)?.next() {
            let lease = row.map_err(failed)?.0.value().1;
            leases.push(lease);
            from = (table.0, lease, u32::MAX);
        }
        Ok(leases)
    }

    /// Every row of a table, with its lease.
    pub fn all<V: Decode>(&self, table: &Table<V>) -> Result<Vec<(LeaseId, V)>, Error> {
        let rows =
            self.scan((table.0, [0; 32], 0)..(table.0, [u8::MAX; 32], u32::MAX), usize::MAX)?;
        Ok(rows.into_iter().map(|((_, lease, _), value)| (lease, value)).collect())
    }

    /// One entry for each interval in `numbers`: missed, where there is no evidence.
    pub fn intervals(&self, lease: &LeaseId, numbers: Range<u32>) -> Result<Vec<Interval>, Error> {
        let mut all = vec![Interval::Missed; numbers.len()];
        if !all.is_empty() {
            for (sequence, kept) in self.range(&INTERVALS, lease, numbers.clone(), usize::MAX)? {
                all[(sequence - numbers.start) as usize] = kept;
            }
        }
        Ok(all)
    }

    fn scan<V: Decode>(
        &self,
        keys: Range<RowKey>,
        limit: usize,
    ) -> Result<Vec<(RowKey, V)>, Error> {
        let decode = |row| {
            let (key, value): (redb::AccessGuard<RowKey>, redb::AccessGuard<&[u8]>) =
                Result::map_err(row, failed)?;
            Ok((key.value(), V::decode(&mut value.value())?))
        };
        self.0.range(keys).map_err(failed)?.take(limit).map(decode).collect()
    }
}

impl Writer<'_> {
    pub fn put<V: Encode>(
        &mut self,
        table: &Table<V>,
        lease: &LeaseId,
        number: u32,
        value: &V,
    ) -> Result<(), Error> {
        self.0.insert((table.0, *lease, number), &*value.encode()).map(drop).map_err(failed)
    }

    pub fn remove<V>(
        &mut self,
        table: &Table<V>,
        lease: &LeaseId,
        numbers: Range<u32>,
    ) -> Result<(), Error> {
        self.0
            .retain_in((table.0, *lease, numbers.start)..(table.0, *lease, numbers.end), |_, _| {
                false
            })
            .map_err(failed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NUMBERS: Table<u64> = Table::new(200);

    /// Whether the file of a store that is still open, as a crash leaves it, opens without a scan.
    fn starts_quickly(quick_start_bytes: u64) -> bool {
        let [folder, crashed] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let mut store = Store::open(folder.path()).unwrap();
        store.quick_start_bytes = Some(quick_start_bytes);
        store.write(|rows| rows.put(&NUMBERS, &[1; 32], 0, &7)).unwrap();
        let copy = crashed.path().join(FILE);
        std::fs::copy(folder.path().join(FILE), &copy).unwrap();
        let opened = Database::builder().set_repair_callback(|scan| scan.abort()).open(copy);
        let is_quick = opened.map(drop).is_ok();
        let kept = Store::open(crashed.path()).unwrap().read().unwrap().all(&NUMBERS).unwrap();
        assert_eq!(kept, [([1; 32], 7)]);
        is_quick
    }

    #[test]
    fn only_a_large_file_pays_for_a_quick_start_after_a_crash() {
        assert_eq!((starts_quickly(1_000), starts_quickly(1 << 30)), (true, false));
    }
}
