//! Input that is too large for a fixture.

use crate::Folder;
use tenure_manifest::MAX_BYTES;

const SERVICE: &str = "services: {web: {image: a}}\n";

fn compose(text: &str) -> Folder {
    Folder::with([("compose.yaml", text)])
}

#[test]
fn a_file_has_at_most_one_mebibyte() {
    let of = |bytes: usize| compose(&format!("{SERVICE}{}", "#".repeat(bytes - SERVICE.len())));
    assert_eq!(of(MAX_BYTES).read().err(), None);
    of(MAX_BYTES + 1).is_refused("compose.yaml is larger than 1 MiB");
    Folder::with([("compose.yaml", SERVICE), (".env", &"#".repeat(MAX_BYTES + 1))])
        .is_refused(".env is larger than 1 MiB");
}

#[test]
fn a_long_text_cannot_be_repeated_without_end() {
    let long = "a".repeat(MAX_BYTES / 2);
    compose(&format!("x-a: &a {long}\nx-b: [{}]", "*a,".repeat(1_000))).is_refused("4 MiB");

    let heirs: String = (0..60).map(|it| format!("  s{it}: {{extends: web}}\n")).collect();
    compose(&format!("services:\n  web: {{image: {long}}}\n{heirs}")).is_refused("4 MiB");

    let folder = Folder::web(&format!("env_file: [{}]", "a.env,".repeat(1_000)));
    folder.write("a.env", format!("A={long}"));
    folder.is_refused("16 MiB");
}

#[test]
fn nesting_of_any_kind_leaves_the_stack_whole() {
    for opening in ["[", "{a: ", "- ", "? "] {
        compose(&opening.repeat(200_000)).is_refused("compose.yaml: line 1");
    }
    let chain: String = (1..200).map(|it| format!("x-{it}: &a{it} [*a{}]\n", it - 1)).collect();
    compose(&format!("x-0: &a0 a\n{chain}")).is_refused("64 deep");
    Folder::web(&format!("user: '{}'", "${A:-".repeat(100_000) + &"}".repeat(100_000)))
        .is_refused("64 deep");
}

#[test]
fn mounted_files_are_small_and_few() {
    let folder = Folder::web("volumes: ['./site:/site:ro']");
    (0..256).for_each(|it| folder.write(&format!("site/{it}"), ""));
    assert_eq!(folder.read().unwrap().sent_files.len(), 256);
    folder.write("site/0", vec![0; MAX_BYTES + 1]);
    folder.is_refused("site/0: the mounted files come to over 1 MiB");
    folder.write("site/0", "");
    folder.write("site/256", "");
    folder.is_refused("./site has over 256 files");
}

#[test]
fn warnings_are_cut_short_with_a_last_one() {
    let keys: String = (0..5_000).map(|it| format!("k{it}: 1,")).collect();
    let warnings = Folder::web(&format!("deploy: {{{keys}}}")).read().unwrap().warnings;
    assert_eq!(warnings.len(), 1_001);
    assert!(warnings.iter().any(|warning| warning.contains("too many warnings")));
}
