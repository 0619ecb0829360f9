//! A project that came as text.

use crate::Folder;
use tenure_compose::{read_pasted, Project};

fn read(compose: &str, others: &[(&str, &str)]) -> Result<Project, String> {
    let files = [("compose.yaml", compose)].into_iter().chain(others.iter().copied());
    read_pasted(&files.map(|(name, text)| (name.into(), text.into())).collect(), &[])
}

#[test]
fn it_gives_the_manifest_that_the_same_files_on_disk_give() {
    let compose = "\u{feff}services:\r\n  web:\r\n    extends: {file: base.yaml, service: base}\r\n    image: a:${TAG}\r\n    env_file: [./web.env, {path: absent.env, required: false}]\r\n    secrets: [word]\r\n    volumes: ['./site/index.html:/index.html:ro']\r\nsecrets: {word: {file: word.txt}}\r\n";
    let others = [
        (".env", "TAG=7"),
        ("web.env", "COLOUR=red"),
        ("word.txt", "hunter2\r\n"),
        ("site/index.html", "hello"),
        ("base.yaml", "services: {base: {command: run}}"),
    ];
    let on_disk = Folder::with(others.into_iter().chain([("compose.yaml", compose)])).read();
    let (on_disk, pasted) = (on_disk.unwrap(), read(compose, &others).unwrap());
    assert_eq!(pasted.manifest.to_json(), on_disk.manifest.to_json());
    assert_eq!((pasted.sent_files, pasted.warnings), (on_disk.sent_files, on_disk.warnings));
}

#[test]
fn it_reaches_no_file_of_the_machine() {
    let folder = Folder::with([("own.env", "WORD=hunter2"), ("own.yaml", "services: {a: {}}")]);
    let (env, yaml) = (folder.path("own.env"), folder.path("own.yaml"));
    // Tests run in the crate's folder, so the relative ones are there too.
    for path in [env.to_str().unwrap(), yaml.to_str().unwrap(), "./Cargo.toml", "./src"] {
        for (keys, top) in [
            (format!("env_file: {path}"), String::new()),
            (format!("extends: {{file: {path}, service: a}}"), String::new()),
            (format!("volumes: ['{path}:/a:ro']"), String::new()),
            ("secrets: [a]".into(), format!("secrets: {{a: {{file: {path}}}}}")),
            ("configs: [a]".into(), format!("configs: {{a: {{file: {path}}}}}")),
        ] {
            let error = read(&format!("services: {{web: {{image: a, {keys}}}}}\n{top}"), &[]);
            let error = error.err().unwrap();
            assert!(error.contains("nothing is read from this machine"), "{keys}: {error}");
        }
    }
    let optional = format!("env_file: [{{path: {}, required: false}}]", env.display());
    let project = read(&format!("services: {{web: {{image: a, {optional}}}}}"), &[]).unwrap();
    assert!(!project.manifest.to_json().contains("hunter2"));
}

#[test]
fn it_reaches_no_variable_of_the_machine() {
    let path = std::env::var("PATH").unwrap();
    let compose = "services: {web: {image: a, environment: [PATH, 'OTHER=${PATH}']}}";
    assert!(!read(compose, &[]).unwrap().manifest.to_json().contains(&path));
    let compose = "services: {web: {image: a, secrets: [a]}}\nsecrets: {a: {environment: PATH}}";
    assert!(read(compose, &[]).err().unwrap().contains("PATH is not set"));
}
