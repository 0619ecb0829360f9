//! What a workload prints reaches a terminal as text, and all of its lines do.

use tenure_cli::text::Text;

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
