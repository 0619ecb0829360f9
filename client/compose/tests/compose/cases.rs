//! The cases that the JS package runs too.

use crate::Folder;
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use std::collections::BTreeMap;
use tenure_compose::{Options, Project};

fn or_default<T: DeserializeOwned + Default>(value: &Value) -> T {
    serde_json::from_value::<Option<T>>(value.clone()).unwrap().unwrap_or_default()
}

fn read(case: &Value) -> Result<Project, String> {
    let files: BTreeMap<String, String> = or_default(&case["files"]);
    let folder = Folder::with(files.iter().map(|(path, text)| (&**path, &**text)));
    let options = &case["options"];
    tenure_compose::read(&Options {
        files: or_default(&options["files"]),
        env_files: or_default(&options["env_files"]),
        profiles: or_default(&options["profiles"]),
        registry_auth: or_default(&options["registry_auth"]),
        environment: or_default(&case["environment"]),
        ..folder.options()
    })
}

/// How the outcome differs from what the case expects.
fn faults(case: &Value) -> Vec<String> {
    let Project { manifest, warnings, sent_files } = match read(case) {
        Ok(_) if case.get("error").is_some() => return vec!["it is not refused".into()],
        Ok(project) => project,
        Err(error) => {
            let fragments: Vec<String> = or_default(&case["error"]);
            let expected = !fragments.is_empty() && fragments.iter().all(|it| error.contains(it));
            return Vec::from_iter((!expected || error.contains("hunter2")).then_some(error));
        }
    };
    let (mut found, mut faults) = (json!(manifest), Vec::new());
    found["sent"] = json!(sent_files);
    let mut compare = |what: &str, found: &Value, expected: &Value| {
        if found != expected {
            faults.push(format!("{what} is {found}, not {expected}"));
        }
    };
    let services: BTreeMap<String, BTreeMap<String, Value>> = or_default(&case["services"]);
    let names = [Vec::from_iter(manifest.services.keys()), Vec::from_iter(services.keys())];
    compare("services", &json!(names[0]), &json!(names[1]));
    for (name, fields) in &services {
        fields.iter().for_each(|(key, it)| compare(key, &found["services"][name][key], it));
    }
    for key in ["volumes", "networks", "registries", "sent"] {
        case.get(key).into_iter().for_each(|expected| compare(key, &found[key], expected));
    }
    let fragments: Vec<String> = or_default(&case["warnings"]);
    if !fragments.iter().all(|fragment| warnings.iter().any(|it| it.contains(fragment)))
        || !warnings.iter().all(|warning| fragments.iter().any(|it| warning.contains(it)))
        || warnings.concat().contains("hunter2")
    {
        faults.push(format!("the warnings are {warnings:?}"));
    }
    faults
}

#[test]
fn the_shared_cases_are_read_as_they_say() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../../../fixtures/compose/cases.json")).unwrap();
    let named = |case: &Value| {
        Vec::from_iter(faults(case).iter().map(|it| format!("{}: {it}", case["name"])))
    };
    let faults = Vec::from_iter(cases.iter().flat_map(named));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
