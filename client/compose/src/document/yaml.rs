//! Builds a tree from the YAML parser's events, so that an alias is paid for before it is copied.

use crate::{
    reading::{shown, Reading, MAX_DEPTH},
    value::{Map, Value},
    Result,
};
use granit_parser::{Event, Options, Parser, ScalarStyle, StrInput, Tag};
use std::collections::BTreeMap;

/// The handle that `!!` stands for.
const STANDARD: &str = "tag:yaml.org,2002:";

pub fn parse(text: &str, reading: &Reading) -> Result<Vec<Value>> {
    let mut options = Options::default();
    options.block_scalar_eof_without_line_feed = true;
    options.set_emit_comments(false);
    let parser = Parser::new_from_str_with_options(text, options);
    let mut builder = Builder { parser, reading, anchors: BTreeMap::new(), line: 1 };
    builder.documents().map_err(|cause| {
        // Text that is copied from a web page has them, and they cannot be seen.
        let hint = text.lines().position(|line| line.contains('\u{a0}'));
        let hint = hint.map(|index| format!(" (line {} has a no-break space)", index + 1));
        format!("line {}: {cause}{}", builder.line, hint.unwrap_or_default())
    })
}

struct Builder<'a> {
    parser: Parser<'a, StrInput<'a>>,
    reading: &'a Reading,
    anchors: BTreeMap<usize, Value>,
    line: usize,
}

impl<'a> Builder<'a> {
    fn next(&mut self) -> Result<Event<'a>> {
        let next = self.parser.next().ok_or("it ends too soon")?;
        self.line = next.as_ref().map_or_else(|it| it.marker().line(), |(_, at)| at.start.line());
        next.map(|(event, _)| event).map_err(|it| format!("it is not YAML: {}", shown(&it.info())))
    }

    fn documents(&mut self) -> Result<Vec<Value>> {
        let mut documents = Vec::new();
        loop {
            match self.next()? {
                Event::StreamEnd => return Ok(documents),
                Event::StreamStart | Event::DocumentStart(..) | Event::DocumentEnd => {}
                event => documents.push(self.value(event, 0)?),
            }
        }
    }

    fn value(&mut self, event: Event, depth: usize) -> Result<Value> {
        let within = |depth| match depth <= MAX_DEPTH {
            true => Ok(()),
            false => Err(format!("it is nested more than {MAX_DEPTH} deep")),
        };
        within(depth)?;
        self.reading.values.spend(1)?;
        let (value, anchor, tag) = match event {
            Event::Alias(anchor) => {
                let value = self.anchors.get(&anchor).ok_or("an alias is within its own anchor")?;
                within(depth + value.extent().depth)?;
                return value.copy(self.reading);
            }
            Event::Scalar(text, style, anchor, tag) => {
                self.reading.text.spend(text.len())?;
                let as_text = tag.as_ref().is_some_and(|tag| tag.parts() == (STANDARD, "str"));
                let plain = style == ScalarStyle::Plain && !as_text;
                (if plain { scalar(text.into()) } else { Value::Text(text.into()) }, anchor, tag)
            }
            Event::SequenceStart(_, anchor, tag) => (self.list(depth + 1)?, anchor, tag),
            Event::MappingStart(_, anchor, tag) => (self.map(depth + 1)?, anchor, tag),
            _ => return Err("a value is missing".into()),
        };
        let value = tagged(value, tag.as_deref())?;
        if anchor != 0 {
            self.anchors.insert(anchor, value.copy(self.reading)?);
        }
        Ok(value)
    }

    fn list(&mut self, depth: usize) -> Result<Value> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(Value::List(items)),
                event => items.push(self.value(event, depth)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Value> {
        let (mut own, mut merged) = (Map::new(), Vec::new());
        loop {
            let event = self.next()?;
            if event == Event::MappingEnd {
                break;
            }
            let merges =
                matches!(&event, Event::Scalar(key, ScalarStyle::Plain, ..) if key == "<<");
            let key = self.value(event, depth)?.text().ok_or("a key must be text")?.to_owned();
            if own.contains_key(&key) {
                return Err("this key is given twice".into());
            }
            let event = self.next()?;
            match self.value(event, depth)? {
                Value::List(sources) if merges => merged.extend(sources),
                source if merges => merged.push(source),
                value => drop(own.insert(key, value)),
            }
        }
        for source in merged {
            let Value::Map(source) = source else { return Err("<< takes mappings only".into()) };
            for (key, value) in source {
                own.entry(key).or_insert(value);
            }
        }
        Ok(Value::Map(own))
    }
}

fn tagged(value: Value, tag: Option<&Tag>) -> Result<Value> {
    match tag.map(Tag::parts) {
        None | Some((STANDARD, "str" | "int" | "float" | "bool" | "null" | "seq" | "map")) => {
            Ok(value)
        }
        Some(("!", "reset")) => Ok(Value::Reset),
        Some(("!", "override")) => Ok(Value::Override(value.into())),
        Some(_) => {
            Err("the tags are !reset and !override: put text that begins with ! in quotes".into())
        }
    }
}

/// What text with no quotes stands for.
fn scalar(text: String) -> Value {
    match text.as_str() {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "True" | "TRUE" | "False" | "FALSE" => Value::Text(text.to_lowercase()),
        _ => number(&text).map_or(Value::Text(text), Value::Number),
    }
}

/// As in Compose, a leading 0 means octal. What it would write with an exponent stays as it is.
fn number(text: &str) -> Option<String> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !unsigned.starts_with(|it: char| it.is_ascii_digit() || it == '.') || unsigned.contains('+')
    {
        return None;
    }
    let digits = unsigned.replace('_', "").to_ascii_lowercase();
    let whole = match digits.split_at_checked(2) {
        Some(("0x", rest)) => u64::from_str_radix(rest, 16),
        Some(("0o", rest)) => u64::from_str_radix(rest, 8),
        Some(("0b", rest)) => u64::from_str_radix(rest, 2),
        _ if digits.starts_with('0') => u64::from_str_radix(&digits, 8).or(digits.parse()),
        _ => digits.parse(),
    };
    let decimal = match whole {
        Ok(whole) => whole.to_string(),
        Err(_) if digits.contains('.') && !digits.contains('e') => {
            digits.parse::<f64>().ok()?.to_string()
        }
        Err(_) => return None,
    };
    Some(if text.starts_with('-') { format!("-{decimal}") } else { decimal })
}
