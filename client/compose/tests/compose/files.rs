//! Links, modes and encodings, which a fixture cannot hold.

use crate::Folder;
use std::{
    fs::{set_permissions, Permissions},
    os::unix::{
        fs::{symlink, PermissionsExt},
        net::UnixListener,
    },
};
use tenure_manifest::Source;

#[test]
fn a_link_cannot_lead_out_of_the_project() {
    let outside = Folder::with([("key", "hunter2")]);
    let folder = Folder::web("volumes: ['./site:/site:ro']");
    symlink(outside.path("key"), folder.path("site")).unwrap();
    folder.is_refused("./site is a path of the host");

    let folder = Folder::web("volumes: ['./site:/site:ro']");
    folder.write("site/a", "a");
    symlink("a", folder.path("site/b")).unwrap();
    assert_eq!(folder.read().err(), None);
    symlink(outside.path("key"), folder.path("site/key")).unwrap();
    folder.is_refused("site/key leads out of the project's folder");
}

#[test]
fn a_circle_of_links_ends() {
    let folder = Folder::web("volumes: ['./site:/site:ro']");
    std::fs::create_dir(folder.path("site")).unwrap();
    symlink(".", folder.path("site/again")).unwrap();
    folder.is_refused("site/again leads round in a circle");
}

#[test]
fn only_regular_files_are_opened() {
    for keys in ["volumes: ['./s:/s']", "env_file: s", "extends: {file: s, service: a}"] {
        let folder = Folder::web(keys);
        let _socket = UnixListener::bind(folder.path("s")).unwrap();
        folder.is_refused("/s is not a file");
    }
}

#[test]
fn an_empty_folder_is_no_place_for_data() {
    let folder = Folder::web("volumes: ['./data:/data']");
    std::fs::create_dir(folder.path("data")).unwrap();
    folder.is_refused("./data is empty (to keep data, use a named volume)");
}

#[test]
fn a_file_keeps_its_bytes_and_whether_it_can_be_run() {
    let folder = Folder::web("volumes: ['${PWD}/run:/run:ro']");
    folder.write("run", [0xff, 0, b'\r']);
    let mut options = folder.options();
    options.environment.insert("PWD".into(), options.folder.to_str().unwrap().into());
    for (here, there) in [(0o600, 0o644), (0o4700, 0o755)] {
        set_permissions(folder.path("run"), Permissions::from_mode(here)).unwrap();
        let manifest = tenure_compose::read(&options).unwrap().manifest;
        let Source::File { file } = &manifest.services["web"].mounts["/run"].source else {
            panic!("it is not a file")
        };
        assert_eq!((&file.content.0[..], file.mode), (&[0xff, 0, b'\r'][..], there));
    }
}

#[test]
fn files_saved_as_utf_16_are_read() {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let folder = Folder::with([]);
    folder.write("compose.yaml", wide("\u{feff}services:\r\n  web: {image: a, command: $A}\r\n"));
    folder.write(".env", wide("\u{feff}A=é\r\n"));
    assert_eq!(folder.read().unwrap().manifest.services["web"].command, Some(vec!["é".into()]));
}

#[test]
fn no_message_can_steer_a_terminal() {
    for keys in [
        r#""\e[2J": 1"#,
        r#"volumes: ["./\e[2J:/a"]"#,
        r#"env_file: "\e[2J""#,
        r#"user: "${A?\e[2J}""#,
    ] {
        let error = Folder::web(keys).read().err().unwrap();
        assert!(!error.contains(char::is_control), "{error:?}");
    }
}

#[test]
fn a_no_break_space_is_pointed_out() {
    Folder::with([("compose.yaml", "services:\n  web:\n    image:\u{a0}a\n    user: root\n")])
        .is_refused("line 3 has a no-break space");
}
