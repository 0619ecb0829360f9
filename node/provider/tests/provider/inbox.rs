use crate::fixture::ID;
use std::{fs, os::unix::fs::PermissionsExt};
use tenure_provider::inbox::{may_wait, Inbox};

#[test]
fn only_a_filed_draft_replaces_a_text_and_nobody_else_can_read_it() {
    let folder = tempfile::tempdir().unwrap();
    let open = || Inbox::open(folder.path().into()).unwrap();
    let inbox = open();
    inbox.draft("first").unwrap().file(&ID).unwrap();
    inbox.draft("second").unwrap().file(&ID).unwrap();
    drop(inbox.draft("refused").unwrap());
    std::mem::forget(inbox.draft("cut short by a crash").unwrap());

    let inbox = open();
    assert_eq!(inbox.get(&ID).unwrap().as_deref(), Some("second"));
    assert_eq!(inbox.leases(), [(ID, 6)].into());
    let files = fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().metadata().unwrap());
    assert_eq!(Vec::from_iter(files.map(|file| file.permissions().mode() & 0o777)), [0o600]);
    inbox.discard(&ID).unwrap();
    assert_eq!((inbox.has(&ID), inbox.get(&ID).unwrap()), (false, None));
}

#[test]
fn a_proposal_outlasts_a_restart_and_goes_with_its_lease() {
    let folder = tempfile::tempdir().unwrap();
    let open = || Inbox::open(folder.path().into()).unwrap();
    open().draft("first").unwrap().file(&ID).unwrap();
    open().propose(&ID, "second").unwrap();
    let inbox = open();
    let texts = [inbox.get(&ID), inbox.proposed(&ID)].map(|text| text.unwrap().unwrap());
    assert_eq!(texts, ["first", "second"]);
    inbox.discard(&ID).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn one_consumer_takes_an_eighth_of_the_room_for_what_waits() {
    const MIB: u64 = 1 << 20;
    for (bytes, own, most) in
        [(1, true, 128), (1, false, 1_024), (MIB, true, 32), (MIB, false, 256)]
    {
        let fits = [most - 1, most].map(|count| may_wait(bytes, &vec![(bytes, own); count]));
        assert_eq!(fits, [true, false], "{bytes} {own}");
    }
}
