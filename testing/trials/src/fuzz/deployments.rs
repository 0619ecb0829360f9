//! What a renter's Compose files and a provider's manifests go through.

use super::Handler;
use serde_json::Value;
use tenure_compose::{Options, Project};
use tenure_manifest::Manifest;

/// Parts the Compose file from the `.env` in one input.
const DIVIDER: &str = "\n#.env\n";

/// The fixtures' projects that are read with no more than those two files.
fn projects() -> Vec<Vec<u8>> {
    let cases = include_str!("../../../../fixtures/compose/cases.json");
    let cases: Vec<Value> = serde_json::from_str(cases).expect("a fixture is JSON");
    let input = |case: &Value| {
        let files = &case["files"];
        let variables = files[".env"].as_str().or(files["app.env"].as_str()).unwrap_or("");
        Some(format!("{}{DIVIDER}{variables}", files["compose.yaml"].as_str()?).into_bytes())
    };
    let valid = cases.iter().filter(|case| case.get("error").is_none());
    valid.filter_map(input).filter(|input| read(input).is_ok()).collect()
}

fn read(input: &[u8]) -> Result<Project, String> {
    let folder = tempfile::tempdir().expect("a folder");
    let divider = input.windows(DIVIDER.len()).position(|it| it == DIVIDER.as_bytes());
    let (compose, variables) = input.split_at(divider.unwrap_or(input.len()));
    for (name, bytes) in [("compose.yaml", compose), (".env", variables), ("app.env", variables)] {
        std::fs::write(folder.path().join(name), bytes).expect("a file is written");
    }
    tenure_compose::read(&Options { folder: folder.path().into(), ..Options::default() })
}

fn assert_printable(message: &str) {
    assert!(!message.contains(|it: char| it.is_control() && it != '\n'), "{message:?}");
}

/// What is accepted must reach a provider unchanged.
fn is_accepted(outcome: Result<Manifest, String>) -> bool {
    match &outcome {
        Ok(manifest) => assert!(Manifest::parse(&manifest.to_json()) == outcome),
        Err(error) => assert_printable(error),
    }
    outcome.is_ok()
}

pub fn compose_files() -> (Vec<Vec<u8>>, Handler) {
    let handle = |input: &[u8]| {
        let project = read(input);
        project.iter().flat_map(|it| &it.warnings).for_each(|warning| assert_printable(warning));
        is_accepted(project.map(|project| project.manifest))
    };
    (projects(), Box::new(handle))
}

pub fn manifests() -> (Vec<Vec<u8>>, Handler) {
    let projects = projects().into_iter().flat_map(|input| read(&input));
    let corpus = projects.map(|project| project.manifest.to_json().into_bytes()).collect();
    let handle = |input: &[u8]| is_accepted(Manifest::parse(&String::from_utf8_lossy(input)));
    (corpus, Box::new(handle))
}
