mod crates;
mod modules;

use serde_json::Value;
use std::{
    path::{Path, PathBuf},
    process::Command,
};

pub fn cargo(arguments: &str) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(arguments.split(' ')).arg("--locked").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub struct Crate {
    pub name: String,
    /// From the checkout.
    pub folder: String,
    pub path: PathBuf,
    pub described: Value,
}

pub fn workspace() -> Vec<Crate> {
    let all: Value = serde_json::from_str(&cargo("metadata --no-deps --format-version 1")).unwrap();
    let root = all["workspace_root"].as_str().unwrap();
    let one = |package: &Value| {
        let path = Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap();
        Crate {
            name: package["name"].as_str().unwrap().into(),
            folder: path.strip_prefix(root).unwrap().to_str().unwrap().into(),
            path: path.into(),
            described: package.clone(),
        }
    };
    all["packages"].as_array().unwrap().iter().map(one).collect()
}
