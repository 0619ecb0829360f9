//! The book of each account's changes.

use parking_lot::Mutex;
use sc_client_api::AuxStore;
use sp_blockchain::Result;
use std::{collections::HashMap, ops::RangeInclusive, sync::Arc};
use tenure::history::Book;
use tenure_client::AccountId;
use tenure_statement::{Change, Mark, Span, Time};

#[derive(Default)]
struct Memory(Mutex<HashMap<Vec<u8>, Vec<u8>>>);

impl AuxStore for Memory {
    fn insert_aux<'a, 'b: 'a, 'c: 'a, I, D>(&self, insert: I, _: D) -> Result<()>
    where
        I: IntoIterator<Item = &'a (&'c [u8], &'c [u8])>,
        D: IntoIterator<Item = &'a &'b [u8]>,
    {
        self.0.lock().extend(insert.into_iter().map(|(key, it)| (key.to_vec(), it.to_vec())));
        Ok(())
    }

    fn get_aux(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self.0.lock().get(key).cloned())
    }
}

const BUSY: AccountId = AccountId::new([1; 32]);
const QUIET: AccountId = AccountId::new([2; 32]);

/// `BUSY` has a change in each of `blocks`, and `QUIET` in every hundredth.
fn write(book: &Book<Memory>, first: u32, blocks: RangeInclusive<u32>) {
    let mark = |block: u32| Mark { block, time: Time(block.into()) };
    let span = Span { first: mark(first), last: mark(*blocks.end()) };
    let changes = blocks.flat_map(|block| {
        let (time, before, after) = (mark(block).time, Default::default(), Default::default());
        let change = Change { block, time, before, after, entries: Vec::new() };
        let accounts = [BUSY].into_iter().chain((block % 100 == 0).then_some(QUIET));
        accounts.map(move |account| (account, change.clone()))
    });
    book.write(span, &Vec::from_iter(changes)).unwrap();
}

fn page(book: &Book<Memory>, account: AccountId, from: u64) -> (Vec<u32>, bool) {
    let page = book.page(&account, Time(from)).unwrap().unwrap();
    (page.changes.iter().map(|change| change.block).collect(), page.more)
}

#[test]
fn a_page_has_one_accounts_changes_from_a_time_on_and_says_whether_there_are_more() {
    let book = Book(Arc::new(Memory::default()));
    assert_eq!(book.page(&BUSY, Time(0)), Ok(None));
    write(&book, 0, 1..=150);
    write(&book, 0, 151..=400);
    assert_eq!(page(&book, QUIET, 200), (vec![200, 300, 400], false));
    assert_eq!(page(&book, BUSY, 7), (Vec::from_iter(7..=262), true));
    assert_eq!(page(&book, BUSY, 145), (Vec::from_iter(145..=400), false));
    assert_eq!(page(&book, BUSY, 401), (vec![], false));
}

#[test]
fn changes_from_before_a_gap_are_not_served_as_if_none_were_missing() {
    let book = Book(Arc::new(Memory::default()));
    write(&book, 0, 1..=200);
    write(&book, 350, 351..=400);
    assert_eq!(page(&book, QUIET, 0), (vec![400], false));
}
