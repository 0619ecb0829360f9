//! When a lease was down or unsigned, by each party's evidence.

use crate::{exchange::visit, fixture::*};
use std::path::PathBuf;
use tempfile::TempDir;
use tenure_consumer::{
    journal::{diary, merge, Journal},
    Policy,
};
use tenure_evidence::{Keeper, Store, Table};
use tenure_report::{Seen, Timeline, Trace, Witness, MAX_STRETCHES};

/// A letter for each interval.
fn letters(trace: Trace, ended: u32) -> String {
    let stretches = Timeline::new(Witness::Renter, &lease(), trace, ended).stretches;
    let letter = |seen| match seen {
        Seen::Strong => "S",
        Seen::Medium => "M",
        Seen::Weak => "w",
        Seen::Failed => "!",
        Seen::Missed => "_",
        Seen::Unknown => "?",
    };
    let counts = stretches.into_iter().flat_map(|stretch| stretch.counts);
    counts.map(|(seen, count)| letter(seen).repeat(count as usize)).collect()
}

fn by_provider(book: &Book, lease: &Lease, ended: u32) -> String {
    letters(book.trace(&ID, lease, ended).unwrap().unwrap(), ended)
}

fn by_renter(folders: &[PathBuf], ended: u32) -> String {
    letters(diary::read(folders, &ID, 16).unwrap().unwrap(), ended)
}

fn journal(folder: &TempDir, name: &str) -> (Journal, [PathBuf; 1]) {
    let path = folder.path().join(name);
    (Journal::open(&path, key("Consumer"), Policy::default()).unwrap(), [path])
}

/// Ten intervals: two signed, a failed probe, an outage, an absence with an outage in it, and one more.
fn eventful(book: &Book, journal: &Journal) {
    for (sequence, passed) in [(0, true), (1, true), (2, false)] {
        beat(book, sequence..sequence + 1);
        journal.note_probe(&ID, sequence, passed).unwrap();
        visit(book, journal, at(sequence));
    }
    journal.note_probe(&ID, 3, false).unwrap();
    beat(book, 4..6);
    beat(book, 7..10);
    visit(book, journal, at(9) + 30 * SECOND);
}

#[test]
fn both_parties_tell_when_before_any_claim_and_only_the_renter_knows_of_its_probe() {
    let folder = tempfile::tempdir().unwrap();
    let (book, (journal, kept)) = (open(&folder), journal(&folder, "renter"));
    assert_eq!(book.trace(&ID, &lease(), 0).unwrap(), None);
    assert_eq!(diary::read(&kept, &ID, 16).unwrap(), None);

    eventful(&book, &journal);
    assert!(Store::is_open(&kept[0]), "the diary is read while the database is locked");
    assert_eq!(by_renter(&kept, 9), "SS!_MM_MMS");
    assert_eq!(by_provider(&book, &lease(), 9), "SSw_MM_MMS");
    // Nobody has signed since, which only the provider can know to be an outage.
    assert_eq!(by_renter(&kept, 12), "SS!_MM_MMS??");
    assert_eq!(by_provider(&book, &lease(), 12), "SSw_MM_MMS__");
}

#[test]
fn an_interval_is_not_called_unsigned_or_down_while_it_runs() {
    let folder = tempfile::tempdir().unwrap();
    let (book, (journal, kept)) = (open(&folder), journal(&folder, "renter"));
    beat(&book, 0..2);
    assert_eq!([1, 2].map(|ended| by_provider(&book, &lease(), ended)), ["w", "ww"]);
    let timeline = Timeline::new(
        Witness::Provider,
        &lease(),
        book.trace(&ID, &lease(), 1).unwrap().unwrap(),
        1,
    );
    assert_eq!(timeline.last_heartbeat.map(|it| it.0), Some(at(1)));
    assert_eq!([timeline.stretches[0].from.0, timeline.stretches[0].to.0], [at(0), at(1)]);

    journal.note_probe(&ID, 0, false).unwrap();
    assert_eq!([0, 1].map(|ended| by_renter(&kept, ended)), ["", "_"]);
}

#[test]
fn a_watcher_that_could_not_ask_the_provider_does_not_call_it_down() {
    let folder = tempfile::tempdir().unwrap();
    let (journal, kept) = journal(&folder, "renter");
    (0..3).for_each(|sequence| journal.note_probe(&ID, sequence, true).unwrap());
    journal.note_unserved(&ID, 1);
    assert_eq!(by_renter(&kept, 3), "?_?");
}

#[test]
fn what_has_been_paid_stays_in_both_timelines_through_a_restart() {
    let (folder, claimed) = (tempfile::tempdir().unwrap(), Lease { claims: 1, ..lease() });
    let (book, (journal, kept)) = (open(&folder), journal(&folder, "renter"));
    eventful(&book, &journal);
    seal(&book);
    book.prune(&ID, &claimed, 1).unwrap();
    journal.prune(&ID, u32::MAX).unwrap();
    assert_eq!(ask(&book, 0, vec![]).intervals.len(), 2, "the evidence itself is gone");
    drop((book, journal));

    let book = open(&folder);
    assert_eq!(by_provider(&book, &claimed, 9), "SSw_MM_MMS");
    assert_eq!(by_renter(&kept, 9), "SS!_MM_MMS");
    book.forget(&ID).unwrap();
    assert_eq!(book.trace(&ID, &claimed, 9).unwrap(), None);
}

#[test]
fn a_past_that_cannot_be_read_fails_no_write() {
    let (folder, claimed) = (tempfile::tempdir().unwrap(), Lease { claims: 1, ..lease() });
    let store = Store::open(&folder.path().join("provider")).unwrap();
    store.write(|rows| rows.put(&Table::<u8>::new(23), &ID, 0, &1)).unwrap();
    drop(store);

    let book = open(&folder);
    beat(&book, 0..10);
    assert!(book.trace(&ID, &lease(), 9).is_err());
    book.prune(&ID, &claimed, 1).unwrap();
    assert_eq!(book.note(&ID).unwrap().pruned_claims, 1);
}

#[test]
fn evidence_that_was_lost_or_dropped_is_no_outage() {
    let (folder, claimed) = (tempfile::tempdir().unwrap(), Lease { claims: 1, ..lease() });
    let book = open(&folder);
    // As after a restore from a backup: the first claim was made from other evidence.
    beat(&book, 0..2);
    beat(&book, 9..11);
    assert_eq!(by_provider(&book, &claimed, 11), "ww??????_ww");

    // This watcher comes when the first claim has been paid.
    book.prune(&ID, &claimed, 1).unwrap();
    let (journal, kept) = journal(&folder, "renter");
    visit(&book, &journal, at(10) + 30 * SECOND);
    assert_eq!(by_renter(&kept, 10), "?????????MS");
}

#[test]
fn two_watchers_diaries_join_and_a_missing_one_is_made_from_the_database() {
    let folder = tempfile::tempdir().unwrap();
    let (book, (first, [one]), (second, [other])) =
        (open(&folder), journal(&folder, "one"), journal(&folder, "other"));
    eventful(&book, &first);
    second.note_probe(&ID, 1, false).unwrap();
    let both = [one.clone(), other];
    assert_eq!(by_renter(&both, 9), "S!!_MM_MMS");

    std::fs::remove_dir_all(one.join("timelines")).unwrap();
    let absent = (&*folder.path().join("absent"), Keeper::Agent);
    first.take_over(&ID, absent, (lease().rules.cadence, 10)).unwrap();
    assert_eq!(by_renter(&both, 9), "S!!_MM_MMS");
}

#[test]
fn evidence_that_is_moved_brings_its_timeline_until_the_lease_is_forgotten() {
    let folder = tempfile::tempdir().unwrap();
    let (journal, [old]) = journal(&folder, "old");
    eventful(&open(&folder), &journal);
    drop(journal);
    let new = [folder.path().join("new")];
    let [from, into] = [&old, &new[0]].map(|it| Store::open_for(it, Keeper::Agent).unwrap());
    merge(&from, &into, &ID).unwrap();
    assert_eq!(by_renter(&new, 9), "SS!_MM_MMS");
    diary::forget(&into, &ID);
    assert_eq!(diary::read(&new, &ID, 16).unwrap(), None);
}

#[test]
fn a_diary_that_cannot_be_written_stops_no_signature_and_its_reader_says_why() {
    let folder = tempfile::tempdir().unwrap();
    let (book, (journal, kept)) = (open(&folder), journal(&folder, "renter"));
    std::fs::write(kept[0].join("timelines"), "").unwrap();
    eventful(&book, &journal);
    assert_eq!(by_provider(&book, &lease(), 9), "SSw_MM_MMS");
    assert_eq!(diary::read(&kept, &ID, 16).unwrap_err().kind(), std::io::ErrorKind::NotADirectory);
}

#[test]
fn a_year_that_flaps_is_bounded_with_exact_counts_long_outages_and_newest_stretches() {
    const YEAR: u32 = 525_600;
    let (mut trace, outage) = (Trace::default(), 200_000..230_000);
    for sequence in 0..YEAR {
        let flap = if sequence % 2 == 0 { Seen::Weak } else { Seen::Strong };
        trace.fill(if outage.contains(&sequence) { Seen::Missed } else { flap }, sequence + 1);
    }
    let stretches = Timeline::new(Witness::Provider, &lease(), trace, YEAR).stretches;
    assert!(stretches.len() <= MAX_STRETCHES);
    assert!(stretches.windows(2).all(|pair| pair[0].to == pair[1].from));
    let sum = |seen| stretches.iter().filter_map(|it| it.counts.get(&seen)).sum::<u32>();
    assert_eq!([Seen::Strong, Seen::Weak, Seen::Missed].map(sum), [247_800, 247_800, 30_000]);
    assert!(stretches.iter().any(|it| (it.first..it.first + it.intervals) == outage));
    assert!(stretches.iter().rev().take(64).all(|it| it.intervals == 1));
    assert!(stretches.iter().all(|it| it.counts.len() == 1 || it.intervals < YEAR / 30));
}
