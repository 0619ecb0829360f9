use crate::fixture::*;
use tenure_provider::book::{Lack, Wanted};

const DAY: u32 = 86_400;
const ROOM: Resources = Resources { vcpus: 9, memory_gib: 9, disk_gib: 3 };
const NEW: LeaseId = [6; 32];
const THIRD: LeaseId = [7; 32];

fn reserve(book: &Book, id: LeaseId, lease: &Lease, resumes: Option<LeaseId>) -> Result<(), Lack> {
    let wanted = Wanted { capacity: Some(ROOM), keep_secs: DAY, resumes, may_grow: false };
    book.reserve(&id, lease, wanted, |folder| folder[0].to_string()).unwrap()
}

/// Stops a workload at time 0, and says for which lease and for how long its disk is kept.
fn stop(book: &Book, id: LeaseId, lasted_secs: Option<Nanos>) -> Option<(LeaseId, Nanos)> {
    let keeping = book.disks()[&id].keeping(id, lasted_secs.map(|secs| secs * SECOND), 0);
    book.note_stopped(&id, keeping).unwrap();
    keeping.map(|(holder, until)| (holder, until / SECOND))
}

fn with_kept_disk(folder: &tempfile::TempDir) -> Book {
    let book = open(folder);
    reserve(&book, ID, &lease(), None).unwrap();
    stop(&book, ID, Some(1_000));
    book.forget(&ID).unwrap();
    drop(book);
    open(folder)
}

#[test]
fn a_disk_is_kept_as_long_as_its_lease_lasted_from_five_minutes_up_to_the_offer() {
    let folder = tempfile::tempdir().unwrap();
    let book = with_kept_disk(&folder);
    let mut disk = book.disks()[&ID].clone();
    assert_eq!([999, 1_000].map(|secs| disk.is_due(secs * SECOND)), [false, true]);
    for (offered, lasted, kept) in [
        (DAY, 8, Some(300)),
        (DAY, 301, Some(301)),
        (DAY, 99_999, Some(86_400)),
        (20, 8, Some(20)),
        (0, 8, None),
    ] {
        disk.keep_secs = offered;
        assert_eq!(
            disk.keeping(ID, Some(lasted * SECOND), 0),
            kept.map(|secs| (ID, secs * SECOND))
        );
    }
}

#[test]
fn a_kept_disk_takes_room_from_all_but_its_own_resume() {
    let folder = tempfile::tempdir().unwrap();
    let book = with_kept_disk(&folder);
    assert_eq!((book.kept_gib(), reserve(&book, THIRD, &lease(), None)), (2, Err(Lack::Room)));
    assert_eq!((reserve(&book, NEW, &lease(), Some(ID)), book.kept_gib()), (Ok(()), 0));
    assert_eq!(reserve(&book, NEW, &lease(), Some(ID)), Ok(()), "a start is tried again");
    assert_eq!(book.note(&NEW).unwrap().workload.unwrap().description, "5", "the first folder");
    assert_eq!(reserve(&book, THIRD, &lease(), Some(ID)), Err(Lack::DiskInUse(NEW)));
    assert_eq!(reserve(&book, THIRD, &lease(), Some(NEW)), Err(Lack::DiskInUse(NEW)));
    assert_eq!(stop(&book, NEW, Some(400)), Some((NEW, 400)));
    assert_eq!(reserve(&book, THIRD, &lease(), Some(ID)), Err(Lack::Disk));
    assert_eq!(reserve(&book, THIRD, &lease(), Some(NEW)), Ok(()));
    assert_eq!(book.disks()[&THIRD].folder, ID);
}

#[test]
fn only_its_consumer_resumes_a_disk_at_its_size_and_until_it_is_condemned() {
    let folder = tempfile::tempdir().unwrap();
    let (book, mut smaller) = (with_kept_disk(&folder), lease());
    smaller.request.resources.disk_gib = 1;
    assert_eq!(reserve(&book, NEW, &smaller, Some(ID)), Err(Lack::DiskSize(2)));
    let stranger = Lease { consumer: key("Stranger").account(), ..lease() };
    assert_eq!(reserve(&book, NEW, &stranger, Some(ID)), Err(Lack::Disk));
    let accepted_by_hand = Wanted { resumes: Some(ID), ..Wanted::default() };
    let revived = book.reserve(&NEW, &stranger, accepted_by_hand, |_| String::new());
    assert_eq!(revived.unwrap(), Err(Lack::Disk));
    assert_eq!(book.condemn(&ID, |disk| disk.is_due(0)).unwrap(), None);
    assert!(book.condemn(&ID, |_| true).unwrap().unwrap().is_due(0));
    assert_eq!(reserve(&book, NEW, &lease(), Some(ID)), Err(Lack::Disk));
    book.note_wiped(&ID).unwrap();
    assert_eq!(reserve(&book, NEW, &lease(), None), Ok(()));
}

#[test]
fn only_a_deployment_resumes_with_more_disk_and_it_keeps_that_only_once_accepted() {
    let folder = tempfile::tempdir().unwrap();
    let book = with_kept_disk(&folder);
    let resume = |id, gib, may_grow| {
        let mut lease = lease();
        lease.request.resources.disk_gib = gib;
        let wanted = Wanted { capacity: Some(ROOM), keep_secs: DAY, resumes: Some(ID), may_grow };
        book.reserve(&id, &lease, wanted, |_| String::new()).unwrap()
    };
    assert_eq!(resume(NEW, 3, false), Err(Lack::DiskSize(2)));
    assert_eq!(resume(NEW, 1, true), Err(Lack::DiskSize(2)));
    assert_eq!(resume(NEW, 4, true), Err(Lack::Room));
    assert_eq!(resume(NEW, 3, true), Ok(()));
    assert_eq!((stop(&book, NEW, None), book.kept_gib()), (Some((ID, 1_000)), 2));
    assert_eq!(resume(THIRD, 3, true), Ok(()));
    assert_eq!((stop(&book, THIRD, Some(400)), book.kept_gib()), (Some((THIRD, 400)), 3));
}

#[test]
fn a_request_that_is_never_accepted_neither_loses_a_disk_nor_gains_time_for_one() {
    let folder = tempfile::tempdir().unwrap();
    let book = with_kept_disk(&folder);
    reserve(&book, NEW, &lease(), Some(ID)).unwrap();
    assert_eq!(stop(&book, NEW, None), Some((ID, 1_000)));
    assert_eq!(Vec::from_iter(book.disks().keys().copied()), [ID]);

    book.note_wiped(&ID).unwrap();
    reserve(&book, THIRD, &lease(), None).unwrap();
    assert_eq!((stop(&book, THIRD, None), book.disks().len()), (None, 0));
}

#[test]
fn a_disk_that_is_condemned_while_it_runs_goes_when_it_stops() {
    let folder = tempfile::tempdir().unwrap();
    let book = open(&folder);
    reserve(&book, ID, &lease(), None).unwrap();
    assert!(!book.condemn(&ID, |_| true).unwrap().unwrap().is_due(Nanos::MAX));
    assert_eq!(stop(&book, ID, Some(1_000)), None);
}

#[test]
fn an_accepted_lease_finds_its_disk_after_a_reorg_and_after_the_loss_of_the_book() {
    let revive = |book: &Book| {
        let wanted = Wanted { keep_secs: DAY, resumes: Some(ID), ..Wanted::default() };
        book.reserve(&NEW, &lease(), wanted, |_| String::new()).unwrap().unwrap();
        let disk = book.disks()[&NEW].clone();
        assert_eq!((disk.folder, disk.kept_until, disk.came_from(&ID)), (ID, None, true));
    };
    let folder = tempfile::tempdir().unwrap();
    let book = with_kept_disk(&folder);
    reserve(&book, NEW, &lease(), Some(ID)).unwrap();
    stop(&book, NEW, Some(400));
    assert!(
        book.disks()[&NEW].came_from(&ID),
        "so a delete of the old lease can say where it went"
    );
    revive(&book);
    let empty = tempfile::tempdir().unwrap();
    revive(&open(&empty));
}
