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

#[test]
fn among_concurrent_writes_exactly_those_that_succeed_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let write = |n: u32| {
        let outcome = store.write(|rows| {
            rows.put(&NUMBERS, &LEASE, n, &7)?;
            (!n.is_multiple_of(50)).then_some(()).ok_or(Error::Damaged("test".into()))
        });
        let visible = store.read().unwrap().get(&NUMBERS, &LEASE, n).unwrap().is_some();
        assert_eq!(visible, outcome.is_ok());
        visible
    };
    let kept: Vec<u32> = std::thread::scope(|scope| {
        let writers: Vec<_> = (0..8)
            .map(|w| {
                scope.spawn(move || Vec::from_iter((w * 40..(w + 1) * 40).filter(|n| write(*n))))
            })
            .collect();
        writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect()
    });
    drop(store);
    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.read().unwrap().numbers(&NUMBERS, &LEASE).unwrap(), kept);
    assert!((320 - 7 * 8..=320 - 7).contains(&kept.len()));
}
