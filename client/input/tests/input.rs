use tenure_input::*;

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T, String>, cause: &str) {
    let message = result.unwrap_err();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn hex_and_accounts_come_in_any_spelling() {
    for text in ["abcd", "0xABCD", " 0Xab cd\n"] {
        assert_eq!(hex(text), Ok([0xab, 0xcd]));
    }
    refused(hex::<2>("abcg"), "'g' is not a hex digit");
    refused(hex::<2>("ab"), "expected 4 hex digits, found 2");
    let alice = account("d43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d");
    assert_eq!(account(" 5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY "), Ok(alice.unwrap()));
    refused(account("5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQZ"), "checksum");
}

#[test]
fn sizes_round_up_to_what_is_billed() {
    for (text, size) in [
        ("4GiB", 4),
        ("4G", 4),
        ("4096MiB", 4),
        (" 4 gib ", 4),
        ("4GB", 4),
        ("1536M", 2),
        ("1.5TiB", 1_536),
        ("512MiB", 1),
        ("512MB", 1),
        ("0.0625g", 1),
        ("2147483648b", 2),
        ("2Gi", 2),
    ] {
        assert_eq!(gibibytes(text), Ok(size), "{text}");
    }
    for (text, cause) in [
        ("0MiB", "more than 0"),
        ("4", "needs a unit"),
        ("100GB", "1,000s or 1,024s"),
        ("4X", "unit"),
        ("-4G", "not a number"),
        ("4é", "unit"),
        ("99999999999T", "too large"),
    ] {
        refused(gibibytes(text), cause);
    }
    assert_eq!(memory_gibibytes("16GB"), Ok(16));
    refused(capacity("512MiB", gibibytes), "less than 1 GiB");
}

#[test]
fn times_amounts_and_cores_are_exact_or_refused() {
    assert_eq!(
        ["90m", "1h30m", "1H 30min", "2d"].map(duration_secs),
        [5_400, 5_400, 5_400, 172_800].map(Ok)
    );
    assert_eq!(
        ["1.5h", "1 week", "90 Minutes"].map(duration_secs),
        [5_400, 604_800, 5_400].map(Ok)
    );
    assert_eq!(["+2", "1_000"].map(amount), [2_000_000, 1_000_000_000].map(Ok));
    refused(duration_secs("90"), "not a time");
    refused(duration_secs("3M"), "minutes or months");
    refused(duration_secs("200y"), "too long");
    assert_eq!(
        ["1.5", "1.5 XUSD", ".000001", "0"].map(amount),
        [1_500_000, 1_500_000, 1, 0].map(Ok)
    );
    refused(amount("1,500"), "ambiguous");
    refused(amount("0.0000001"), "decimal places");
    assert_eq!(multiplier("2.50").map(|factor| factor.0), Ok(2_500));
    assert_eq!(multiplier("0.02").map(|factor| factor.0), Ok(20));
    refused(multiplier("0.019"), "from 0.02 to 10");
    refused(multiplier("10.001"), "from 0.02 to 10");
    for text in ["1.25", " 1.250 ", "1.25x", "1.25 ×"] {
        assert_eq!(speed(text).map(|speed| speed.to_string()), Ok("1.250".into()));
    }
    refused(speed("0"), "from 0.001 to 1000");
    refused(speed("1000.001"), "from 0.001 to 1000");
    refused(speed("-1"), "not a number");
    assert_eq!(cores("3, 0-1"), Ok(vec![0, 1, 3]));
    assert_eq!(cores("7 0 - 4:2,"), Ok(vec![0, 2, 4, 7]));
    refused(cores(" "), "no core");
    refused(cores("2-1"), "backwards");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |bytes: Vec<u8>| {
        std::fs::write(&file, bytes).map(|()| read_text(file.path(), KIB)).unwrap()
    };
    for text in ["a = 'é'\r\nb\r\n", "\u{feff}a = 'é'\nb\n"] {
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(read(bytes).unwrap(), "a = 'é'\nb\n");
        }
    }
    refused(read(b"a = '\xe9'".to_vec()), "save it as UTF-8");
}

#[test]
fn a_strangers_text_cannot_drive_a_terminal_or_forge_a_log_line() {
    assert_eq!(
        printable("it's \x1b[2J\nINFO é\u{202e}".as_bytes()),
        "it's \\u{1b}[2J\\nINFO é\\u{202e}"
    );
    assert_eq!(printable("€".repeat(999).as_bytes()).len(), 255);
}

#[test]
fn a_url_is_shown_as_its_host_alone() {
    for (url, shown) in [
        ("ws://127.0.0.1:9944", "ws://127.0.0.1:9944"),
        ("wss://me:p@ss@[::1]:443/", "wss://[::1]:443/"),
        ("https://rpc.example/v1/token?key=token#token", "https://rpc.example/…"),
        ("me:token@rpc.example:9944", "rpc.example:9944"),
        ("ws://me:to/ken@rpc.example", "ws://…"),
    ] {
        assert_eq!(shown_url(url), shown);
    }
}

#[test]
fn an_error_loses_a_phrase_or_a_password_and_keeps_its_prose_and_hashes() {
    let phrase = "legal winner thank year wavy sausage worth useful legal winner thank yellow";
    assert_eq!(
        without_secrets(&format!("cannot use \"{phrase}\" at http://me:token@host/a: \x1b[2J")),
        "cannot use \"…\" at http://host/…: \\u{1b}[2J"
    );
    let plain = format!(
        "the lease 0x{} is over:\n  give one more key that you own, or ask http://host/a again",
        "ab".repeat(32)
    );
    for prose in [
        &plain,
        "it is in use by another process: two must never sign with one key",
        "only a version above its own, 3. If you know better, add --force",
        "several short runs, since other work can only slow one",
        "another process that can sign must never use the one key you own",
    ] {
        assert_eq!(without_secrets(prose), prose);
    }
    assert_eq!(Secret::none(phrase), "a secret phrase whose word 5 is misspelt");
    for gap in [",", ", ", "-", " 1. "] {
        let listed = phrase.replace(' ', gap);
        assert_eq!(without_secrets(&format!("cannot use '{listed}'")), "cannot use '…'");
        assert!(Secret::none(&listed).contains("more than spaces"), "{listed}");
    }
}

#[test]
fn a_wrong_line_of_a_file_is_placed_and_its_value_is_not_quoted() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = |text: &str| {
        std::fs::write(&file, text).unwrap();
        read_toml::<std::collections::BTreeMap<String, u8>>(file.path()).unwrap_err()
    };
    let long = "\x1b[2J".repeat(100_000);
    for (text, cause) in [
        ("a = 1\ntoken = 'hunter2'", "line 2, column 9, at `token`: invalid type: a string"),
        ("token = \"hunter2", "line 1, column 17, at `token`"),
        ("token = hunter2", "at `token`"),
        ("hunter2==", "line 1"),
        (&format!("a = 1\n{long}"), "line 2, column 1"),
        (&format!("{0} = 1\n{0} = 1", "k".repeat(400_000)), "duplicate key"),
    ] {
        let error = error(text);
        assert!(error.contains(cause) && error.len() < 300, "{error}");
        assert!(!error.contains("hunter2") && !error.contains('\x1b'), "{error}");
    }
    assert!(error(&long.repeat(3)).ends_with("is larger than 1 MiB"));
}
