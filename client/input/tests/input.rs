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
    ] {
        assert_eq!(gibibytes(text), Ok(size), "{text}");
    }
    for (text, cause) in [
        ("1MiB", "less than 1 GiB"),
        ("4", "needs a unit"),
        ("100GB", "1,000s or 1,024s"),
        ("4X", "unit"),
        ("-4G", "not a number"),
        ("4é", "unit"),
        ("99999999999T", "too large"),
    ] {
        refused(gibibytes(text), cause);
    }
}

#[test]
fn times_amounts_and_cores_are_exact_or_refused() {
    assert_eq!(
        ["90m", "1h30m", "1H 30min", "2d"].map(duration_secs),
        [5_400, 5_400, 5_400, 172_800].map(Ok)
    );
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
    assert_eq!(cores("3, 0-1"), Ok(vec![0, 1, 3]));
    refused(cores("2-1"), "backwards");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read =
        |bytes: Vec<u8>| std::fs::write(&file, bytes).map(|()| read_text(file.path())).unwrap();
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
