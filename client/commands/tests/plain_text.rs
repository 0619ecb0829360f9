//! What a workload prints reaches a terminal as text, and all of its lines do.

use tenure_cli::{text::Text, Tail, MAX_TAIL_BYTES};

/// The same, wherever the bytes are cut.
fn assert_shown(printed: &str, shown: &str) {
    for cut in 0..=printed.len() {
        let (mut plain, (first, rest)) = (Text::default(), printed.as_bytes().split_at(cut));
        assert_eq!(plain.of(first) + &plain.of(rest), shown, "{printed:?}, cut at {cut}");
    }
}

#[test]
fn sequences_and_controls_are_dropped() {
    assert_shown("\x1b[31mred\x1b[0m\t\x1b]0;title\x07é\r\n", "red\té\n");
    assert_shown("one \u{202e}two \u{2066}three\n", "one two three\n");
}

#[test]
fn a_sequence_that_is_never_closed_ends_with_its_line() {
    for opener in ["_", "^", "X", "P", "]"] {
        assert_shown(&format!("one\x1b{opener}hidden\ntwo\n"), "one\ntwo\n");
    }
}

#[test]
fn a_field_is_picked_from_records_and_lists_and_stays_text() {
    let result = serde_json::json!({
        "ports": { "8080": "host:1" },
        "leases": [{ "n": 1, "text": "a\n\u{1b}[2J", "end": null }, { "n": 2, "text": "b" }],
        "none": [],
    });
    let pick = |path: &str| path.parse::<tenure_cli::Field>().unwrap().of(&result, false);
    for (path, printed) in [
        ("ports.8080", "host:1\n"),
        ("ports", "{\"8080\":\"host:1\"}\n"),
        ("leases.-1.n", "2\n"),
        (".leases[0].text", "a\n\\u{1b}[2J\n"),
        ("leases.text", "a\\n\\u{1b}[2J\nb\n"),
        ("none.n", ""),
    ] {
        assert_eq!(pick(path).as_deref(), Ok(printed));
    }
    for (path, cause) in [
        ("leases.-3", "length is 2"),
        ("leases.0.end", "it is null"),
        ("leases.m", "there are"),
        ("ports.8080.a", "no fields"),
    ] {
        assert!(pick(path).unwrap_err().contains(cause), "{path}");
    }
}

#[test]
fn a_tail_is_plain_and_keeps_only_the_last_lines_and_bytes() {
    let mut tail = Tail::default();
    (0..2_000).for_each(|number| tail.push(format!("\x1b[31m{number}\u{202e}\n").as_bytes()));
    assert_eq!(tail.text(), String::from_iter((1_500..2_000).map(|number| format!("{number}\n"))));

    // The cut falls within a character.
    tail.push("€".repeat(MAX_TAIL_BYTES).as_bytes());
    assert_eq!(tail.text(), "€".repeat(MAX_TAIL_BYTES / 3));
}
