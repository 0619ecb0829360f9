//! The directions that `docs/dev/layout.md` draws.

use crate::{cargo, workspace, Crate};

/// Each folder, and those whose crates it may be built from.
const DIRECTIONS: [(&str, &[&str]); 6] = [
    ("primitives", &["primitives"]),
    ("pallets", &["primitives", "pallets/support"]),
    ("runtime", &["primitives", "pallets"]),
    ("client", &["primitives", "client"]),
    ("node", &["primitives", "pallets", "runtime", "client", "node"]),
    ("testing", &["primitives", "pallets", "runtime", "client", "node"]),
];

impl Crate {
    fn is_in(&self, folder: &str) -> bool {
        std::path::Path::new(&self.folder).starts_with(folder)
    }

    fn needs(&self, with_tests: bool) -> impl Iterator<Item = &str> {
        let all = self.described["dependencies"].as_array().unwrap().iter();
        let wanted = all.filter(move |other| with_tests || other["kind"] != "dev");
        wanted.map(|other| other["name"].as_str().unwrap())
    }
}

/// Each dependency within the workspace that `is_wrong`.
fn faults(with_tests: bool, is_wrong: impl Fn(&Crate, &Crate) -> bool) -> Vec<String> {
    let all = workspace();
    let pairs = all.iter().flat_map(|user| all.iter().map(move |used| (user, used)));
    pairs
        .filter(|(user, used)| user.needs(with_tests).any(|name| name == used.name))
        .filter(|(user, used)| is_wrong(user, used))
        .map(|(user, used)| format!("{} depends on {}", user.folder, used.folder))
        .collect()
}

#[test]
fn dependencies_point_one_way() {
    let wrong = faults(false, |user, used| {
        let (_, allowed) = DIRECTIONS.iter().find(|(folder, _)| user.is_in(folder)).unwrap();
        !allowed.iter().any(|folder| used.is_in(folder)) || used.is_in("pallets/mock")
    });
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn nothing_depends_on_testing_even_for_its_tests() {
    assert_eq!(faults(true, |_, used| used.is_in("testing")), [""; 0]);
}

#[test]
fn the_tests_of_a_pallet_or_a_primitive_build_no_wasm() {
    let wrong = faults(true, |user, used| {
        let is_low = |it: &Crate| it.is_in("pallets") || it.is_in("primitives");
        is_low(user) && !is_low(used)
    });
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn the_provider_knows_the_drivers_contract_and_no_driver() {
    let wrong = faults(false, |user, used| {
        user.is_in("node/provider") && used.is_in("node/drivers") && !used.is_in("node/drivers/api")
    });
    assert_eq!(wrong, [""; 0]);
}

fn tree(package: &str) -> Vec<String> {
    let tree = cargo(&format!("tree --package {package} --edges normal,build --prefix none"));
    tree.lines().filter_map(|line| line.split(' ').next()).map(Into::into).collect()
}

#[test]
fn only_the_wiring_consensus_and_timestamps_know_the_network() {
    let is_network = |name: &str| name.starts_with("sc-network") || name == "sc-service";
    let mut knowing = workspace();
    knowing.retain(|it| !it.is_in("testing") && it.needs(false).any(is_network));
    let mut folders = Vec::from_iter(knowing.iter().map(|it| &it.folder));
    folders.sort();
    assert_eq!(folders, ["node", "node/consensus", "node/timestamps"]);
    assert!(!tree("tenure-provider").iter().any(|name| is_network(name)));
}

#[test]
fn the_renters_program_is_built_from_no_part_of_a_node() {
    let banned = [
        "sc-",
        "pallet-",
        "frame-support",
        "frame-system",
        "tenure-runtime",
        "wasmtime",
        "wasmi",
        "polkavm-linker",
        "substrate-wasm-builder",
        "prost-build",
        "openssl",
        "jsonrpsee-server",
    ];
    let mut names = tree("tenure-cli");
    assert!(names.iter().any(|name| name == "subxt-metadata"));
    names.retain(|name| name == "polkavm" || banned.iter().any(|it| name.starts_with(it)));
    // It only finds the system's certificates, and links nothing.
    names.retain(|name| name != "openssl-probe");
    assert_eq!(names, [""; 0]);
}

#[test]
fn a_test_runs_wherever_it_is_written() {
    for one in workspace() {
        for target in one.described["targets"].as_array().unwrap() {
            let is_script = target["kind"][0] == "custom-build";
            assert!(is_script || target["test"] == true, "{} has `test = false`", one.folder);
            let is_library = target["kind"][0] == "lib";
            assert!(!is_library || target["doctest"] == true, "{} runs no doctest", one.folder);
        }
    }
}
