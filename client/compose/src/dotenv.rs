//! `.env` and `env_file`. Compose's dialect has its operators for variables, which no library's has.

use crate::{
    interpolate::Scope,
    reading::{shown_path, Reading},
    Result, Variables,
};
use std::path::Path;

const BLANKS: [char; 2] = [' ', '\t'];

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Compose,
    /// Each value is the rest of its line, as it stands.
    Raw,
}

/// Adds a file's variables to `own`. A value may use those of `outer`, and then those of `own`.
pub fn read(
    path: &Path,
    format: Format,
    outer: &[&Variables],
    own: &mut Variables,
    reading: &Reading,
) -> Result<()> {
    let (text, file) = (reading.read_text(path)?, shown_path(path));
    let (mut rest, mut line) = (text.as_str(), 1);
    while !rest.is_empty() {
        let place = || format!("{file}: line {line}");
        let layers = [outer, &[&*own]].concat();
        let (entry, after) =
            entry(rest, format, &Scope { layers: &layers, reading, place: &place })?;
        own.extend(entry);
        line += rest[..rest.len() - after.len()].matches('\n').count();
        rest = after;
    }
    Ok(())
}

fn split_line(text: &str) -> (&str, &str) {
    text.split_once('\n').unwrap_or((text, ""))
}

/// What the text's first line sets, and the text after it.
fn entry<'a>(
    text: &'a str,
    format: Format,
    scope: &Scope,
) -> Result<(Option<(String, String)>, &'a str)> {
    let wrong = |cause: &str| format!("{}: {cause}", (scope.place)());
    let text = text.trim_start_matches(|it: char| it.is_whitespace() && it != '\n');
    let text = text.strip_prefix("export").filter(|it| it.starts_with(BLANKS)).unwrap_or(text);
    let (line, next) = split_line(text);
    if line.trim().is_empty() || line.starts_with('#') {
        return Ok((None, next));
    }
    let sign = line.find(['=', ':']);
    let name = line[..sign.unwrap_or(line.len())].trim();
    if name.is_empty() || !name.chars().all(|it| it.is_alphanumeric() || "_.-[]".contains(it)) {
        return Err(wrong("a line is written NAME=value, with no space or quote in the name"));
    }
    let Some(sign) = sign else {
        let value = scope.value(name);
        scope.reading.substituted.spend(value.map_or(0, str::len)).map_err(|it| wrong(&it))?;
        return Ok((value.map(|value| (name.into(), value.into())), next));
    };
    let start = text[sign + 1..].trim_start_matches(BLANKS);
    let (value, next) = match start.chars().next() {
        _ if format == Format::Raw => (line[sign + 1..].into(), next),
        Some(quote @ ('"' | '\'')) => {
            let (value, after) =
                unquote(&start[1..], quote).ok_or_else(|| wrong("a quote is not closed"))?;
            let (trailing, next) = split_line(after);
            if !trailing.trim().is_empty() && !trailing.trim().starts_with('#') {
                return Err(wrong("there is text after the closing quote"));
            }
            (if quote == '"' { scope.expand(&value)? } else { value }, next)
        }
        _ => {
            let value = split_line(start).0;
            (scope.expand(value.split_once(" #").map_or(value, |it| it.0).trim_end())?, next)
        }
    };
    Ok((Some((name.into(), value)), next))
}

/// The text up to the closing quote, with its escapes resolved, and the text after it.
fn unquote(text: &str, quote: char) -> Option<(String, &str)> {
    let (mut value, mut rest) = (String::new(), text.chars());
    loop {
        match rest.next()? {
            it if it == quote => return Some((value, rest.as_str())),
            '\\' => match (rest.next()?, quote) {
                (it, _) if it == quote => value.push(it),
                ('$', '"') => value += "$$",
                ('\\', '"') => value.push('\\'),
                ('a', '"') => value.push('\x07'),
                ('b', '"') => value.push('\x08'),
                ('f', '"') => value.push('\x0c'),
                ('n', '"') => value.push('\n'),
                ('r', '"') => value.push('\r'),
                ('t', '"') => value.push('\t'),
                ('v', '"') => value.push('\x0b'),
                (it, _) => value.extend(['\\', it]),
            },
            it => value.push(it),
        }
    }
}
