//! `tenure key`, and the files of a node's keys.

use crate::{
    process::{SERVER_ID, SERVER_KEY},
    shell::{ended, saved_on_windows, Shell, PHRASE},
};
use clap::{CommandFactory, Subcommand};
use sc_keystore::LocalKeystore;
use serde_json::Value;
use sp_core::{crypto::KeyTypeId, ed25519, Pair};
use sp_keystore::Keystore;
use std::{fs, os::unix::fs::PermissionsExt};
use tenure_client::Folder;

const PROV: KeyTypeId = KeyTypeId(*b"prov");
const INSERT: &str = "key insert --keystore-path keystore --key-type prov";

/// The keys with which the SDK's keystore can sign, in hex. It empties the keystore.
fn take_keys(shell: &Shell, password: Option<&str>) -> Vec<String> {
    let folder = shell.path("keystore");
    let keystore = LocalKeystore::open(&folder, password.map(|it| it.to_string().into())).unwrap();
    let mut keys = keystore.ed25519_public_keys(PROV);
    keys.retain(|key| keystore.ed25519_sign(PROV, key, b"").unwrap().is_some());
    fs::remove_dir_all(folder).unwrap();
    keys.iter().map(|key| tenure_input::to_hex(key)).collect()
}

fn public(password: Option<&str>) -> String {
    tenure_input::to_hex(&ed25519::Pair::from_string(PHRASE, password).unwrap().public())
}

#[test]
fn an_absent_secret_never_becomes_a_development_key() {
    let shell = Shell::new();
    let commands = ["key insert --keystore-path keystore --key-type sent --suri", "key inspect"];
    for contents in ["", " \r\n", "\u{feff}", "\"\"", "null", "///password", "// my key\n", "# key"]
    {
        shell.save("absent", contents);
        for command in commands.into_iter().chain(["key address"]) {
            shell.run_with(command, "absent").refused("secret phrase");
        }
    }
    for value in ["", "/no/such/file", "///password", "/dev/null", "/"] {
        for command in commands {
            shell.run_with(command, value).refused("secret phrase");
        }
    }
    shell.run(INSERT).refused("standard input holds no");
    shell.run(&format!("{INSERT} --suri //stash")).refused("no phrase before it");
    assert!(!shell.path("keystore").exists());

    let named = shell.run(&format!("{INSERT} --suri //Alice"));
    assert!(named.code == 0 && named.errors.contains("Anyone can sign"), "{named:?}");
}

#[test]
fn insert_takes_what_generate_printed_however_it_was_saved() {
    let shell = Shell::new();
    for format in ["text", "json"] {
        let printed =
            shell.run(&format!("key generate --scheme ed25519 --output-type {format}")).ok();
        for contents in saved_on_windows(&printed).into_iter().chain([printed.clone().into()]) {
            shell.save("key", contents);
            let [address, hex] =
                ["", "--hex"].map(|it| shell.run(&format!("key address key {it}")).ok());
            assert!(printed.contains(address.trim()) && address.starts_with('5'));
            assert_eq!(shell.run(&format!("key inspect key --output-type {format}")).ok(), printed);
            shell.run(&format!("{INSERT} --suri key")).ok();
            assert_eq!(take_keys(&shell, None), [hex.trim()]);
            assert!(printed.contains(hex.trim()));
        }
        ended(shell.command(INSERT).stdin(fs::File::open(shell.path("key")).unwrap())).ok();
        let file = shell.path("keystore").read_dir().unwrap().next().unwrap().unwrap();
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
        assert!(printed.contains(&take_keys(&shell, None)[0]));
    }
    let typed =
        [format!("# provider\n{}", PHRASE.replace(' ', "\n")), PHRASE.replacen('l', " L", 1)];
    for contents in saved_on_windows(PHRASE).into_iter().chain(typed.map(Vec::from)) {
        shell.save("key", contents);
        shell.run(&format!("{INSERT} --scheme ed25519 --suri key")).ok();
        assert_eq!(take_keys(&shell, None), [public(None)]);
    }
}

#[test]
fn insert_stores_no_other_key_than_was_printed() {
    let shell = Shell::new();
    shell.save("sr25519", shell.run("key generate").ok());
    shell.run(&format!("{INSERT} --suri sr25519")).refused("generate --scheme ed25519");
    shell.save("password", "secret\n");
    shell.save("key", shell.run("key generate --scheme ed25519 --password-filename password").ok());
    shell.run(&format!("{INSERT} --suri key")).refused("the same password");
    shell.run(&format!("{INSERT} --suri key --password wrong")).refused("the same password");
    shell.run(&format!("{INSERT} --suri key --password-filename password")).ok();
    let printed = shell.run("key address key --hex").ok();
    assert_eq!(take_keys(&shell, Some("secret\n")), [printed.trim()]);
}

#[test]
fn a_password_file_counts_byte_for_byte_unless_only_its_line_opens_the_keystore() {
    let shell = Shell::new();
    for exact in ["secret", "secret\n", "\u{feff}secret\r\n", " secret "] {
        shell.save("password", exact);
        shell.run_with(&format!("{INSERT} --password-filename password --suri"), PHRASE).ok();
        let passwords = tenure_input::read_passwords(&shell.path("password")).unwrap();
        assert_eq!(Folder::open(shell.path("keystore"), &passwords).password.unwrap(), exact);
        assert_eq!(take_keys(&shell, Some(exact)), [public(Some(exact))]);
    }
    let by_the_sdk = LocalKeystore::open(shell.path("keystore"), Some("secret".to_string().into()));
    by_the_sdk.unwrap().ed25519_generate_new(PROV, None).unwrap();
    for contents in saved_on_windows("secret") {
        shell.save("password", contents);
        shell.run_with(&format!("{INSERT} --password-filename password --suri"), PHRASE).ok();
    }
    assert_eq!(take_keys(&shell, Some("secret")).len(), 2);
}

#[test]
fn a_node_key_is_read_however_it_was_saved() {
    let shell = Shell::new();
    let plain = [format!("0x{SERVER_KEY}\n").into(), hex::decode(SERVER_KEY).unwrap()];
    for contents in saved_on_windows(SERVER_KEY).into_iter().chain(plain) {
        shell.save("node.key", contents);
        assert_eq!(shell.run("key inspect-node-key --file node.key").ok().trim(), SERVER_ID);
    }
    shell.save("node.key", &saved_on_windows(SERVER_KEY)[0]);
    assert!(shell.run("build-spec --dev --node-key-file node.key").ok().contains(SERVER_ID));
    shell.save("node.key", "");
    shell.run("key inspect-node-key --file node.key").refused("node.key holds no node key");

    let generate = "key generate-node-key --chain dev --base-path data";
    let peer = shell.run(generate).errors.lines().last().unwrap().to_string();
    shell.run(generate).refused("already exists");
    assert!(shell.run("build-spec --dev --base-path data").ok().contains(&peer));
}

#[test]
fn keys_are_printed_as_the_sdk_printed_them() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../../fixtures/printed-keys.json")).unwrap();
    for case in cases {
        let arguments = case["arguments"].as_array().unwrap().iter().flat_map(Value::as_str);
        assert_eq!(
            ended(Shell::new().command("key inspect").args(arguments)).ok(),
            case["printed"]
        );
    }
}

#[test]
fn the_key_commands_have_every_flag_of_the_sdks() {
    let ours = tenure::cli::Cli::command();
    let ours = ours.find_subcommand("key").unwrap();
    let flags = |command: &clap::Command| {
        let names = |it: &clap::Arg| (it.get_long().map(String::from), it.get_short());
        Vec::from_iter(command.get_arguments().map(names))
    };
    for theirs in
        sc_cli::KeySubcommand::augment_subcommands(clap::Command::new("key")).get_subcommands()
    {
        let ours = flags(ours.find_subcommand(theirs.get_name()).unwrap());
        for flag in flags(theirs) {
            assert!(ours.contains(&flag), "{}: {flag:?}", theirs.get_name());
        }
    }
}

#[test]
fn a_key_file_is_no_argument_of_a_call() {
    let shell = Shell::new();
    let argument = |contents: &str| {
        shell.save("file", contents);
        tenure_cli::any_call::argument(&format!("@{}", shell.path("file").display())).ok()
    };
    let of_seed = shell.run(&format!("key inspect 0x{SERVER_KEY}")).ok();
    assert_eq!([argument(PHRASE), argument(&of_seed)], [None, None]);
    assert_eq!(argument("hello\n"), Some("hello".into()));
}
