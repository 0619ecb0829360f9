use codec::Decode;
use std::{fs, os::unix::fs::PermissionsExt, path::PathBuf};
use tempfile::TempDir;
use tenure_agent::{
    alarms::Told,
    mail::enqueue,
    moving::{export, import},
    notice::{Kind, Notice},
    Error, Home, Settings,
};
use tenure_client::Key;
use tenure_consumer::{journal::Journal, Policy};
use tenure_evidence::{Store, Table};
use tenure_input::to_hex;
use tenure_lease::Lease;

const ID: [u8; 32] = [7; 32];
const POLICY: Policy = Policy {
    speed_check: tenure_speed_check::Mode::Require,
    speed_check_secs: Some(900),
    review: tenure_consumer::Review::Ignore,
    contest_failures: true,
    give_up_secs: Some(9),
};

/// A home with one lease, whose probe the agent has seen fail in interval 1 and `lease watch` in 2.
struct Move {
    old: Home,
    new: Home,
    file: PathBuf,
    key: Key,
    settings: Settings,
    _folder: TempDir,
}

impl Move {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| Home(folder.path().join(name)));
        let key = old.new_key().unwrap();
        let settings = Settings {
            account: [1; 32].into(),
            probe: Some("/no/such/probe".into()),
            policy: POLICY,
        };
        old.set(&key.public, &settings).unwrap();
        for (folder, failed) in [(old.agent(), 1), (old.evidence(&ID), 2)] {
            let journal = Journal::open(&folder, key.clone(), POLICY).unwrap();
            (0..4).for_each(|at| journal.note_probe(&ID, at, at != failed).unwrap());
        }
        Self { old, new, file: folder.path().join("export"), key, settings, _folder: folder }
    }
}

#[test]
fn keys_policies_and_every_failed_probe_arrive_and_a_second_import_changes_nothing() {
    let Move { old, new, file, key, settings, .. } = &Move::new();
    let exported = export(old, file, true).unwrap();
    assert_eq!((exported.keys, exported.leases, exported.warnings.len()), (1, 1, 0));
    assert_eq!(fs::metadata(file).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(import(new, file).unwrap().warnings[0].contains("/no/such/probe"));
    assert_eq!(new.settings(&key.public).unwrap().as_ref(), Some(settings));

    let mended = Settings { probe: None, ..settings.clone() };
    new.set(&key.public, &mended).unwrap();
    import(new, file).unwrap();
    assert_eq!(new.settings(&key.public).unwrap(), Some(mended));
    let journal = Journal::open(&new.agent(), new.key(&key.public).unwrap(), POLICY).unwrap();
    assert_eq!(journal.objections(&ID, 0..4, true).unwrap(), [1, 2]);
    assert_eq!(fs::read_dir(&new.0).unwrap().count(), 3, "no copy of the secrets is left behind");
}

#[test]
fn notices_that_wait_arrive_once_unless_the_other_agent_has_made_its_own() {
    let Move { old, new, file, .. } = &Move::new();
    let (told, waiting) = (Table::<Told>::new(40), Table::<String>::new(42));
    let (known_to_both, lease) = ([8; 32], Lease::decode(&mut &[0; 1_000][..]).unwrap());
    let remember = |home: &Home, leases: &[[u8; 32]], notices: &[Notice]| {
        let written = Store::open(&home.agent()).unwrap().write(|rows| {
            for id in leases {
                rows.put(&told, id, 0, &Told::nothing([0; 32], &lease))?;
            }
            notices.iter().try_for_each(|it| enqueue(rows, &[1; 32], it).map(drop))?;
            Ok::<_, Error>(())
        });
        written.unwrap();
    };
    let notices = [Some(&ID), None, Some(&known_to_both)]
        .map(|lease| Notice::new(Kind::ProbeRecovered, None, lease, 0));
    remember(old, &[ID, known_to_both], &notices);
    remember(new, &[known_to_both], &[]);
    export(old, file, true).unwrap();
    for _ in 0..2 {
        import(new, file).unwrap();
        let queued = Store::open(&new.agent()).unwrap().read().unwrap().all(&waiting).unwrap();
        let wanted = notices[..2].iter().map(|it| ([1; 32], serde_json::json!(it).to_string()));
        assert_eq!(queued, Vec::from_iter(wanted));
    }
}

#[test]
fn an_export_replaces_no_file_and_takes_only_keys_from_a_running_agent() {
    let Move { old, new, file, key, .. } = &Move::new();
    let _running =
        [old, new].map(|home| Journal::open(&home.agent(), key.clone(), POLICY).unwrap());
    assert!(export(old, file, true).unwrap_err().to_string().contains("--keys-only"));
    assert_eq!(export(old, file, false).unwrap().leases, 0);
    assert!(export(old, file, false).unwrap_err().to_string().contains("exists already"));
    assert_eq!(import(new, file).unwrap().keys, 1);
}

#[test]
fn a_file_that_is_cut_short_or_is_no_export_imports_nothing() {
    let Move { old, new, file, .. } = &Move::new();
    export(old, file, true).unwrap();
    let (whole, evidence) =
        (fs::read(file).unwrap(), fs::read(old.agent().join("evidence.redb")).unwrap());
    for bytes in [&whole[..whole.len() / 2], &[], b"a letter", &evidence] {
        fs::write(file, bytes).unwrap();
        let message = import(new, file).unwrap_err().to_string();
        assert!(
            message.contains("not a whole file") && message.contains("Nothing was changed"),
            "{message}"
        );
        assert_eq!(fs::read_dir(&new.0).unwrap().count(), 0);
    }
}

#[test]
fn a_damaged_key_or_policy_is_named_with_its_way_out_and_an_import_mends_it() {
    let Move { old, file, key, settings, .. } = &Move::new();
    export(old, file, true).unwrap();
    let name = to_hex(&key.public);
    for (path, way_out) in
        [(format!("keys/{name}"), "import"), (format!("policies/{name}.json"), "agent set")]
    {
        let whole = fs::read_to_string(old.0.join(&path)).unwrap();
        for text in [&whole[..whole.len() / 2], ""] {
            fs::write(old.0.join(&path), text).unwrap();
            let message = old
                .key(&key.public)
                .and_then(|_| old.settings(&key.public))
                .unwrap_err()
                .to_string();
            assert!(
                ["is damaged", &path, way_out].iter().all(|part| message.contains(part)),
                "{message}"
            );
            assert!(!message.contains(&whole[2..30]));
            import(old, file).unwrap();
            assert!(old.key(&key.public).is_ok());
            assert_eq!(old.settings(&key.public).unwrap().as_ref(), Some(settings));
        }
    }
}
