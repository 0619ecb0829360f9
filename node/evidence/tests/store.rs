use tenure_evidence::{Error, Store, Table};

const NUMBERS: Table<u64> = Table::new(200);
const LEASE: [u8; 32] = [1; 32];

#[test]
fn a_write_is_whole_or_absent_and_outlives_the_process() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    store.write(|rows| (0..4).try_for_each(|n| rows.put(&NUMBERS, &LEASE, n, &7))).unwrap();
    store
        .write(|rows| rows.put(&NUMBERS, &[2; 32], 0, &8).and(rows.remove(&NUMBERS, &LEASE, 0..2)))
        .unwrap();
    let interrupted = store.write(|rows| {
        rows.put(&NUMBERS, &LEASE, 9, &9).and(Err::<(), _>(Error::Damaged("test".into())))
    });
    assert!(interrupted.is_err());
    drop(store);
    let rows = Store::open(folder.path()).unwrap().read().unwrap().all(&NUMBERS).unwrap();
    assert_eq!(rows, [(LEASE, 7), (LEASE, 7), ([2; 32], 8)]);
}

#[test]
fn a_folder_is_open_in_one_place_only() {
    let folder = tempfile::tempdir().unwrap();
    let _first = Store::open(folder.path()).unwrap();
    assert!(matches!(Store::open(folder.path()), Err(Error::Locked(_))));
}

#[test]
fn a_newer_format_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    drop(Store::open(folder.path()).unwrap());
    std::fs::write(folder.path().join("FORMAT"), "2\n").unwrap();
    let bytes = || std::fs::read(folder.path().join("evidence.redb")).unwrap();
    let before = bytes();
    assert!(
        matches!(Store::open(folder.path()), Err(Error::UnknownFormat(_, found)) if found == "2")
    );
    assert!(bytes() == before);
}
