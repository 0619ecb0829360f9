//! What the commands print, and where: never a secret, never too much, and never in vain.

use crate::{
    process::{free_port, Node, SERVER_ID, SERVER_KEY},
    shell::{ended, saved_on_windows, Ended, Shell, PHRASE},
};
use std::fs;

const SEED: &str = "4313249608fe8ac10fd5886c92c4579007272cb77c21551ee5b8d60b78041685";
const PRICE: &str = "lease price --vcpus 1 --memory 512MiB --disk 1G --duration 1m";

/// Commands that end in a flag for a file, and read it before they need a node.
fn readers() -> Vec<String> {
    let insert = "key insert --keystore-path keystore --key-type prov";
    // A node would go no further with this chain, which has no validators.
    let node = "--chain live --tmp --no-mdns --no-telemetry --no-prometheus";
    let lease = format!("--duration 1h --rpc 127.0.0.1:{}", free_port());
    vec![
        format!("{insert} --scheme ecdsa --suri"),
        format!("{insert} --suri //Alice --chain"),
        "key inspect-node-key --file".into(),
        "key address".into(),
        "key generate --password-filename".into(),
        "build-spec --chain".into(),
        "try-upgrade".into(),
        "uptime verify".into(),
        "driver check --config".into(),
        format!("deploy --dry-run {lease} --file"),
        format!("lease create {lease} --ssh-key"),
        format!("lease create {lease} --workload-file"),
        format!("{node} --password-filename"),
        format!("{node} --node-key-file"),
    ]
}

#[track_caller]
fn assert_discreet(command: &str, Ended { code, out, errors }: Ended) {
    let said = (out + &errors).to_lowercase();
    for secret in ["winner", "sausage", "yellow", &SEED[..16], &SEED[48..], "hunter2", "\x1b"] {
        assert!(!said.contains(secret), "{command}: {said}");
    }
    assert!(code != 0 && said.len() < 2_000, "{command}: {code}, {said}");
}

#[test]
fn a_secret_in_the_wrong_file_is_not_repeated() {
    let shell = Shell::new();
    let mistyped = PHRASE.replace("wave", "wavy");
    let files = [
        format!("{{\n  \"secretPhrase\": \"{mistyped}\",\n  \"secretSeed\": \"0x{SEED}0\"\n}}"),
        format!("\"{mistyped}\""),
        mistyped,
        format!("{SEED}0"),
    ];
    for contents in files {
        shell.save("file", contents);
        // Any text is a password.
        for command in readers().iter().filter(|it| !it.contains("password")) {
            assert_discreet(command, shell.run_with(command, "file"));
        }
    }
}

#[test]
fn a_secret_in_the_wrong_argument_is_not_repeated() {
    let shell = Shell::new();
    let values = ["balance", "lease show", "fund --xusd", "key generate --scheme", "key", "--sync"];
    for secret in [PHRASE.replace("wave", "wavy"), format!("0x{SEED}0"), "bob///hunter2".into()] {
        for command in readers().into_iter().chain(values.map(Into::into)) {
            assert_discreet(&command, shell.run_with(&command, &secret));
        }
    }
    for unquoted in [
        format!("key inspect {PHRASE}"),
        format!("balance --key-file {PHRASE}"),
        "key generate --password my hunter2".into(),
        "key generate --password-filename hunter2".into(),
        format!("key inspect 0x{SEED}0 --expect-public {SERVER_KEY}"),
    ] {
        assert_discreet(&unquoted, shell.run(&unquoted));
    }
}

#[test]
fn a_url_or_a_variable_does_not_give_its_secret_away() {
    let (shell, host) = (Shell::new(), format!("127.0.0.1:{}", free_port()));
    for url in [
        format!("ws://me:hunter2@{host}"),
        format!("http://{host}/hunter2"),
        format!("ws://{host}/?key=hunter2"),
        format!("ftp://me:hunter2@{host}"),
    ] {
        assert_discreet(&url, ended(shell.command("providers").env("TENURE_RPC", &url)));
        for command in ["providers", "--telemetry-url", "--bootnodes"] {
            assert_discreet(command, shell.run_with(command, &url));
        }
    }
    let variables = ["TENURE_RPC", "TENURE_KEY_FILE", "TENURE_DATA_DIR"];
    let help =
        ended(shell.command("lease create --help").envs(variables.map(|it| (it, "hunter2")))).ok();
    assert!(variables.iter().all(|it| help.contains(it)) && !help.contains("hunter2"), "{help}");
}

#[test]
fn an_endless_file_is_refused_at_a_limit_that_fits_it() {
    let shell = Shell::new();
    for command in readers() {
        let limit = match &command {
            it if it.ends_with("--chain") || it == "try-upgrade" => "is not a text file",
            it if it.contains("key") || it.contains("filename") || it.contains("workload") => {
                "is larger than 64 KiB"
            }
            _ => "is larger than 1 MiB",
        };
        shell.run_with(&command, "/dev/zero").refused(&format!("/dev/zero {limit}"));
    }
}

#[test]
fn a_full_disk_fails_a_command_and_a_closed_pipe_does_not() {
    let shell = Shell::new();
    shell.save("key", PHRASE);
    shell.save("node.key", SERVER_KEY);
    let prices = ["", "--json", "--field cost"].map(|flag| format!("{PRICE} {flag}"));
    for command in prices.iter().map(String::as_str).chain([
        "--help",
        "--version",
        "completions bash",
        "key generate",
        "key inspect key",
        "key address key",
        "key generate-node-key",
        "key inspect-node-key --file node.key",
        "build-spec --dev",
    ]) {
        shell.minds_its_output(command);
    }
    shell.run("key generate-node-key --file /dev/full").refused("cannot write /dev/full");
}

#[test]
fn a_field_is_printed_bare_or_fails_the_command() {
    let shell = Shell::new();
    assert_eq!(shell.run(&format!("{PRICE} --field cost")).ok(), "517\n");
    assert_eq!(shell.run(&format!("{PRICE} --field .cost --json")).ok(), "\"517\"\n");
    let absent = shell.run(&format!("{PRICE} --field price"));
    assert_eq!((absent.code, &*absent.out), (1, ""));
    absent.refused("there are cost");
    assert_eq!(shell.run(&format!("{PRICE} --field a..b")).code, 2);
}

#[test]
fn blocks_leave_a_stopped_node_and_enter_another_with_true_messages() {
    let shell = Shell::new();
    let spec = shell.run("build-spec --chain local --raw --disable-default-bootnode").ok();
    shell.save("spec.json", &saved_on_windows(&spec)[1]);
    shell.save("node.key", &saved_on_windows(SERVER_KEY)[0]);
    fs::create_dir(shell.path("first")).unwrap();
    let flags = format!(
        "--alice --timekeeper --force-authoring --no-prometheus --rpc-port {} --node-key-file {}",
        free_port(),
        shell.path("node.key").display()
    );
    let mut node = Node::start(&shell.path("spec.json"), &shell.path("first"), free_port(), &flags);
    node.wait_for("Imported #2");
    let log = node.stop();
    assert!(log.contains(SERVER_ID) && !log.contains("Essential"), "{log}");

    let on =
        |folder: &str, command: &str| format!("{command} --chain spec.json --base-path {folder}");
    let quietly = |line: String| {
        let ended = shell.run(&line);
        assert!(!ended.errors.contains("failed"), "{line}: {}", ended.errors);
        ended.ok()
    };
    let blocks = quietly(on("first", "export-blocks"));
    shell.save("blocks.json", &saved_on_windows(&blocks)[0]);
    quietly(on("second", "import-blocks blocks.json"));
    assert!(quietly(on("second", "export-blocks")) == blocks);
    quietly(on("first", "export-blocks --binary --to 1000000 blocks.bin"));
    shell.run(&on("third", "import-blocks blocks.bin")).refused("give that here too");
    quietly(on("third", "import-blocks --binary blocks.bin"));
    assert!(quietly(on("third", "check-block 2")).starts_with("Completed"));

    shell.minds_its_output(&on("first", "export-blocks"));
    shell.minds_its_output(&on("first", "export-state"));
    shell.run(&on("first", "export-blocks /dev/full")).refused("cannot write /dev/full");
    shell.run(&on("third", "import-blocks /dev/null")).refused("no blocks");
    assert!(quietly(on("third", "purge-chain -y")).contains("removed"));
}
