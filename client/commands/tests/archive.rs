//! An archive from a container writes what was asked for, and nothing else.

use std::{
    fs,
    io::{self, Read},
    os::unix::fs::{symlink, PermissionsExt},
    path::{Path, PathBuf},
};
use tar::{EntryType, EntryType::*, Header};
use tempfile::TempDir;
use tenure_cli::archive::{check_source, pack, split, unpack, Expected};

/// Written by hand, since the library refuses to write a dangerous path.
fn header(kind: EntryType, path: &str, link: &str, size: u64) -> Vec<u8> {
    let mut header = Header::new_gnu();
    header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
    header.as_old_mut().linkname[..link.len()].copy_from_slice(link.as_bytes());
    header.set_entry_type(kind);
    header.set_mode(0o6755);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().into()
}

fn file(path: &str) -> Vec<u8> {
    [header(Regular, path, "", 4), b"sent".into(), vec![0; 508]].concat()
}

fn folder(path: &str) -> Vec<u8> {
    header(Directory, path, "", 0)
}

/// A destination `in`, beside a file `outside`.
struct Place(TempDir);

impl Place {
    fn new() -> Self {
        let place = Self(TempDir::new().unwrap());
        fs::create_dir(place.at("in")).unwrap();
        fs::write(place.at("outside"), "mine").unwrap();
        place
    }

    fn at(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn text(&self, path: &str) -> String {
        fs::read_to_string(self.at(path)).unwrap()
    }

    fn names(&self, folder: &str) -> Vec<String> {
        let all = fs::read_dir(self.at(folder)).unwrap();
        let mut names =
            Vec::from_iter(all.map(|it| it.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    fn expecting(&self, name: Option<&str>, to: &str, recursive: bool) -> Expected {
        Expected { name: name.map(Into::into), destination: self.at(to), recursive }
    }

    /// Unpacks the folder `data` into `in`, and gives what was left out.
    fn receive(&self, entries: &[Vec<u8>]) -> Result<Vec<String>, String> {
        let (expected, mut left_out) = (self.expecting(Some("data"), "in", true), Vec::new());
        let outcome =
            unpack(&entries.concat()[..], &expected, |path| left_out.push(path.to_string()));
        assert_eq!(self.names(""), ["in", "outside"]);
        assert_eq!(self.text("outside"), "mine");
        outcome.map(|()| left_out).map_err(|error| error.to_string())
    }
}

#[test]
fn what_is_packed_comes_back_under_its_own_name_or_a_new_one() {
    let (place, long) = (Place::new(), "n".repeat(200));
    fs::create_dir_all(place.at("data/inner")).unwrap();
    fs::write(place.at("data/inner").join(&long), vec![b'x'; 200_000]).unwrap();
    symlink(place.at("outside"), place.at("data/link")).unwrap();
    let packed = |name: &str| {
        let mut bytes = Vec::new();
        pack(&mut bytes, &[(place.at("data"), name.into())]).unwrap();
        bytes
    };
    let cases = [(Some("data"), "in", "in/data"), (Some("data"), "new", "new"), (None, "in", "in")];
    for (name, to, found) in cases {
        let bytes = packed(name.unwrap_or_default());
        unpack(&bytes[..], &place.expecting(name, to, true), |path| panic!("{path}")).unwrap();
        assert_eq!(place.text(&format!("{found}/inner/{long}")).len(), 200_000);
        assert_eq!(place.text(&format!("{found}/link")), "mine");
        assert!(!place.at(found).join("link").is_symlink());
    }
}

#[test]
fn other_names_are_refused() {
    let place = Place::new();
    let absolute = place.at("outside");
    let paths = ["../outside", "data/../../outside", "data/../x", ".profile", "database", "."];
    for path in paths.into_iter().chain(absolute.to_str()) {
        let error = place.receive(&[folder("./data/"), file(path)]).unwrap_err();
        assert!(error.contains("not asked for"), "{path}: {error}");
        assert_eq!(place.names("in"), ["data"]);
    }
    for path in ["../outside", absolute.to_str().unwrap()] {
        assert!(unpack(&file(path)[..], &place.expecting(None, "in", true), |_| ()).is_err());
        assert_eq!(place.text("outside"), "mine");
    }
}

#[test]
fn links_and_devices_are_not_made() {
    let place = Place::new();
    let (link, pipe) =
        (header(Symlink, "data/up", "../..", 0), header(Fifo, "data/\x1b[2J", "", 0));
    let left_out = place.receive(&[folder("data"), link.clone(), pipe]).unwrap();
    assert_eq!(left_out, ["data/up", "data/\\u{1b}[2J"]);
    place.receive(&[link, file("data/up/outside")]).unwrap_err();
    assert_eq!(place.names("in/data"), [""; 0]);
}

#[test]
fn nothing_goes_through_a_link_that_is_there() {
    let place = Place::new();
    fs::create_dir(place.at("in/data")).unwrap();
    symlink(place.at(""), place.at("in/data/up")).unwrap();
    symlink(place.at("outside"), place.at("in/data/file")).unwrap();
    symlink(place.at("absent"), place.at("in/data/dangling")).unwrap();
    for entry in
        [file("data/up/outside"), folder("data/up/new"), file("data/file"), file("data/dangling")]
    {
        assert!(place.receive(&[entry]).unwrap_err().contains("it is a link"));
    }
}

#[test]
fn a_hard_link_copies_only_a_file_that_was_sent() {
    let place = Place::new();
    place
        .receive(&[folder("data"), file("data/a"), header(Link, "data/b", "./data/a", 0)])
        .unwrap();
    assert_eq!(place.text("in/data/b"), "sent");
    fs::write(place.at("in/data/own"), "mine").unwrap();
    for target in ["../outside", "data/own"] {
        place.receive(&[header(Link, "data/c", target, 0)]).unwrap_err();
        assert!(!place.at("in/data/c").exists());
    }
}

#[test]
fn one_file_stays_one_plain_file() {
    let place = Place::new();
    let receive =
        |bytes: Vec<u8>| unpack(&bytes[..], &place.expecting(Some("data"), "in", false), |_| ());
    assert!(receive(folder("data")).unwrap_err().to_string().contains("--recursive"));
    assert!(receive(file("data/more")).unwrap_err().to_string().contains("not asked for"));
    receive(file("./data")).unwrap();
    assert_eq!(place.text("in/data"), "sent");
    assert_eq!(fs::metadata(place.at("in/data")).unwrap().permissions().mode() & 0o7100, 0o100);
}

#[test]
fn a_broken_archive_is_an_error() {
    let place = Place::new();
    assert!(place.receive(&[vec![0; 1_024]]).unwrap_err().contains("sent nothing"));
    assert!(place.receive(&[file("data")[..514].into()]).unwrap_err().contains("cut short"));
    assert!(!place.receive(&[vec![0x1b; 512]]).unwrap_err().contains('\x1b'));
    let name = header(GNULongName, "././@LongLink", "", 1 << 32);
    let endless = name.as_slice().chain(io::repeat(b'a'));
    let error = unpack(endless, &place.expecting(None, "in", true), |_| ()).unwrap_err();
    assert!(error.to_string().contains("over 64 KiB"), "{error}");
}

#[test]
fn paths_mean_what_they_do_to_scp() {
    let cases = [
        ("/data/db", "/data", Some("db")),
        ("data/", "", Some("data")),
        ("data/.", "data/.", None),
        ("..", "..", None),
        ("/", "/", None),
        ("", "", None),
    ];
    for (path, folder, name) in cases {
        assert_eq!(split(Path::new(path)), (Path::new(folder), name.map(Path::new)), "{path}");
    }
    let place = Place::new();
    check_source(&place.at("in"), true).unwrap();
    assert!(check_source(&place.at("in"), false).unwrap_err().to_string().contains("--recursive"));
}
