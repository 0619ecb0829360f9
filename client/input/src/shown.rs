//! Text for messages: short, harmless to a terminal, and without secrets.

use std::{ops::Range, path::Path};

const HIDDEN: &str = "…";
const QUOTES: [char; 3] = ['"', '\'', '`'];
/// A seed has 64 digits. One that is cut short or mistyped still gives too much away.
const SEED_DIGITS: usize = 24;
/// Of ten words in a row, eight are from the phrases' list even in a mistyped phrase.
const PHRASE_WINDOW: (usize, usize) = (10, 8);
/// The list is of common words, so prose can pass that test. But it has these, shorter ones, or
/// quotes and colons, and a phrase has none.
const PROSE: [&str; 10] = ["and", "are", "but", "for", "has", "its", "not", "the", "was", "with"];
/// A phrase may be kept with commas, with hyphens, or as a numbered list. Since prose has these too,
/// one more word must then be from the list.
const GAPS: [char; 3] = [',', '-', '.'];
const MAX_WORD_BYTES: usize = 100;
const MAX_QUOTATION_BYTES: usize = 600;
/// How much of a message is looked at.
const MAX_MESSAGE_BYTES: usize = 16 * 1024;

fn cut(text: &str, most: usize) -> String {
    let kept = &text[..text.floor_char_boundary(most)];
    format!("{kept}{}", if kept.len() < text.len() { HIDDEN } else { "" })
}

fn escape(character: char, safe: &mut String) {
    match character {
        '"' | '\'' | '\\' => safe.push(character),
        _ => safe.extend(character.escape_debug()),
    }
}

/// Someone else's text, made safe for a terminal or a log line and cut to 256 bytes.
pub fn printable(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(text);
    let mut safe = String::new();
    for character in text.trim().chars() {
        escape(character, &mut safe);
        if safe.len() > 256 {
            break;
        }
    }
    safe.truncate(safe.floor_char_boundary(256));
    safe
}

/// The whole of a text, with an escape for each character that steers a terminal, but those `kept`.
pub fn escaped(text: &str, kept: &[char]) -> String {
    let turns_text = |it| matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::new();
    for character in text.chars() {
        match (character.is_control() || turns_text(character)) && !kept.contains(&character) {
            true => escape(character, &mut safe),
            false => safe.push(character),
        }
    }
    safe
}

/// A URL's scheme, host and port. Services put tokens in each of its other parts.
pub fn shown_url(url: &str) -> String {
    let url = url.trim();
    let is_scheme = |it: &str| it.chars().all(|it| it.is_ascii_alphanumeric() || it == '+');
    let begins = url.find("://").filter(|&end| is_scheme(&url[..end])).map_or(0, |end| end + 3);
    let (scheme, rest) = url.split_at(begins);
    let (authority, tail) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let host = authority.rsplit('@').next().unwrap_or_default();
    let shown = match tail {
        // After a password with a slash in it, nothing tells where the host is.
        _ if tail.contains('@') || looks_secret(host) => HIDDEN.into(),
        "" | "/" => format!("{host}{tail}"),
        _ => format!("{host}/{HIDDEN}"),
    };
    printable(format!("{scheme}{shown}").as_bytes())
}

/// A file's name, unless it seems that the secret was given in its place.
pub fn shown_path(path: &Path) -> String {
    let name = path.to_string_lossy();
    // The caller may have put a folder before it.
    let last = name.rsplit('/').next().filter(|last| !last.contains('.')).unwrap_or_default();
    match (looks_secret(&name) || looks_secret(last)) && !path.exists() {
        true => "a file whose name looks like a secret".into(),
        false => printable(each_word(&name, |word| in_url(word, shown_url)).as_bytes()),
    }
}

/// Whether an argument is a seed, a phrase or a file's whole text, perhaps mistyped.
pub fn looks_secret(text: &str) -> bool {
    let before_path = text.split('/').next().unwrap_or_default();
    let digits = before_path.bytes().filter(u8::is_ascii_hexdigit).count();
    text.split_whitespace().count() >= 11
        || digits >= 60
        || text.contains("///") && !text.contains(":///")
        || text.trim().contains('\n')
        || has_phrase(text)
}

fn is_punctuation(character: char) -> bool {
    character.is_ascii_punctuation() && character != '\\' && !GAPS.contains(&character)
}

/// Whether there is a secret phrase somewhere in `text`.
pub fn has_phrase(text: &str) -> bool {
    text.split(is_punctuation).any(|part| phrase_in(part).is_some())
}

/// From the first word of a secret phrase to the last.
fn phrase_in(text: &str) -> Option<Range<usize>> {
    // A phrase in a quotation may have `\n` between its words.
    let plain = text.replace("\\n", "  ").replace("\\t", "  ").to_ascii_lowercase();
    let (mut words, mut at) = (Vec::new(), 0);
    for piece in plain.split_inclusive(|it: char| !it.is_ascii_alphabetic()) {
        let word = piece.trim_end_matches(|it: char| !it.is_ascii_alphabetic());
        if !word.is_empty() {
            words.push((at..at + word.len(), word));
        }
        at += piece.len();
    }
    let (width, needed) = PHRASE_WINDOW;
    let is_listed = |word| bip39::Language::English.find_word(word).is_some();
    words
        .windows(width)
        .filter(|window| window.iter().all(|(_, word)| word.len() > 2 && !PROSE.contains(word)))
        .filter_map(|window| {
            let span = window[0].0.start..window[width - 1].0.end;
            let needed = needed + usize::from(plain[span.clone()].contains(GAPS));
            (window.iter().filter(|(_, word)| is_listed(word)).count() >= needed).then_some(span)
        })
        .reduce(|first, last| first.start..last.end)
}

fn without_phrases(text: &str) -> String {
    let hide = |part: &str| match phrase_in(part) {
        Some(phrase) => format!("{}{HIDDEN}{}", &part[..phrase.start], &part[phrase.end..]),
        None => part.into(),
    };
    text.split_inclusive(is_punctuation).map(hide).collect()
}

fn without_seeds(word: &str) -> String {
    let hide = |piece: &str| {
        let digits = piece.trim_end_matches(|it: char| !it.is_ascii_hexdigit());
        match digits.len() >= SEED_DIGITS && !digits.bytes().all(|it| it.is_ascii_digit()) {
            true => piece.replacen(digits, HIDDEN, 1),
            false => piece.into(),
        }
    };
    word.split_inclusive(|it: char| !it.is_ascii_hexdigit()).map(hide).collect()
}

fn each_word(text: &str, change: impl Fn(&str) -> String) -> String {
    let changed = text.split_inclusive(char::is_whitespace).map(|piece| {
        let word = piece.trim_end_matches(|it: char| {
            it.is_whitespace() || QUOTES.contains(&it) || ":,.;)".contains(it)
        });
        change(word) + &piece[word.len()..]
    });
    changed.collect()
}

/// Changes the URL that ends `word`, if one does.
fn in_url(word: &str, change: impl Fn(&str) -> String) -> String {
    match word.find("://") {
        Some(scheme_end) => {
            let before = word[..scheme_end].trim_end_matches(|it: char| it.is_ascii_alphanumeric());
            format!("{before}{}", change(&word[before.len()..]))
        }
        None => word.into(),
    }
}

/// A message of ours, in case that a secret phrase, a URL's password or an escape has slipped in.
/// Its lines, hashes and plain URLs stay.
pub fn without_secrets(message: &str) -> String {
    let url = |url: &str| if url.contains(['@', '?']) { shown_url(url) } else { url.into() };
    let message = without_phrases(&cut(message, MAX_MESSAGE_BYTES));
    escaped(&each_word(&message, |word| in_url(word, url)), &['\n', '\t'])
}

/// A parser's or a library's message, which may repeat any of its input, as one short line.
pub fn quotable(message: &str) -> String {
    let clean = each_word(&without_phrases(&cut(message, MAX_MESSAGE_BYTES)), |word| {
        let word = without_seeds(&in_url(word, shown_url));
        match word.split_once("///") {
            Some((uri, _password)) => format!("{}///{HIDDEN}", cut(uri, MAX_WORD_BYTES)),
            None => cut(&word, MAX_WORD_BYTES),
        }
    });
    cut(&escaped(&clean, &[]), MAX_QUOTATION_BYTES)
}
