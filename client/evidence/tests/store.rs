use std::fs;
use tenure_evidence::{Error, Keeper, Store, Table, FILE};

const NUMBERS: Table<u64> = Table::new(200);
const LEASE: [u8; 32] = [1; 32];
const MARK: u64 = 0x1234_5678_9abc_def0;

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
    fs::write(folder.path().join("FORMAT"), "3\n").unwrap();
    let bytes = || fs::read(folder.path().join("evidence.redb")).unwrap();
    let before = bytes();
    assert!(
        matches!(Store::open(folder.path()), Err(Error::UnknownFormat(_, found)) if found == "3")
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

/// A closed database with a few thousand rows.
fn filled() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    store.write(|rows| (0..5_000).try_for_each(|n| rows.put(&NUMBERS, &LEASE, n, &MARK))).unwrap();
    folder
}

#[test]
fn damaged_evidence_is_refused_with_the_file_the_cause_the_stake_and_the_way_out() {
    type Damage = fn(Vec<u8>) -> Option<Vec<u8>>;
    let damages: [(Damage, &str); 7] = [
        (|bytes| Some(bytes[..bytes.len() / 2].into()), "cut short"),
        (|bytes| Some(bytes[..100].into()), "cut short"),
        (|_| Some(Vec::new()), "it is empty"),
        (|_| None, "it is gone"),
        (|bytes| Some(vec![0; bytes.len()]), "half-made"),
        (|bytes| Some([&[0; 9], &bytes[9..]].concat()), "half-made"),
        (
            |mut bytes| {
                let row = bytes.windows(8).position(|it| it == MARK.to_le_bytes()).unwrap();
                bytes[row] ^= 1;
                Some(bytes)
            },
            "overwritten",
        ),
    ];
    let stakes = [
        (Keeper::Provider, "a lease's stake"),
        (Keeper::Watcher, "cannot contest"),
        (Keeper::Agent, "notices again"),
    ];
    for (damage, cause) in damages {
        let folder = filled();
        let file = folder.path().join(FILE);
        match damage(fs::read(&file).unwrap()) {
            Some(bytes) => fs::write(&file, bytes).unwrap(),
            None => fs::remove_file(&file).unwrap(),
        }
        // Each try also shows that the one before did not make it anew.
        for (keeper, stake) in stakes {
            let message = Store::open_for(folder.path(), keeper).err().expect(cause).to_string();
            for part in [file.to_str().unwrap(), cause, stake, "away"] {
                assert!(message.contains(part), "{part:?} is not in {message:?}");
            }
        }
    }
}

#[test]
fn an_empty_format_file_is_not_taken_for_a_newer_one_and_can_be_deleted() {
    let folder = filled();
    fs::write(folder.path().join("FORMAT"), "").unwrap();
    let message = Store::open(folder.path()).err().unwrap().to_string();
    assert!(message.contains("FORMAT is damaged") && message.contains("delete only"), "{message}");
    fs::remove_file(folder.path().join("FORMAT")).unwrap();
    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.read().unwrap().last(&NUMBERS, &LEASE).unwrap(), Some((4_999, MARK)));
}

#[test]
fn a_new_folder_turns_older_programs_away_and_an_older_one_stays_theirs() {
    let folder = filled();
    let marker = folder.path().join("FORMAT");
    assert_eq!(fs::read_to_string(&marker).unwrap(), "2\n");
    fs::write(&marker, "1\n").unwrap();
    drop(Store::open(folder.path()).unwrap());
    assert_eq!(fs::read_to_string(&marker).unwrap(), "1\n");
}

#[test]
fn a_crash_while_it_is_made_leaves_a_folder_that_opens() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("evidence.new"), [0; 5_000]).unwrap();
    let store = Store::open(folder.path()).unwrap();
    store.write(|rows| rows.put(&NUMBERS, &LEASE, 0, &7)).unwrap();
    assert_eq!(store.read().unwrap().leases(&NUMBERS).unwrap(), [LEASE]);
}

#[test]
fn others_see_that_it_is_open_and_an_older_program_is_locked_out() {
    let folder = filled();
    assert!(!Store::is_open(folder.path()));
    let (store, older) = (Store::open(folder.path()), fs::File::open(folder.path().join(FILE)));
    let older = older.unwrap();
    assert!(Store::is_open(folder.path()));
    assert!(cfg!(not(target_os = "linux")) || older.try_lock().is_err());
    drop(store);
    older.try_lock().unwrap();
    assert!(Store::is_open(folder.path()));
}
