//! `$NAME`, and `${NAME}` with its operators.

use crate::{
    reading::{shown, Reading, MAX_DEPTH},
    Result, Variables,
};

const MALFORMED: &str = "a variable is written ${NAME} or ${NAME:-default}, and a dollar sign $$";

pub struct Scope<'a> {
    /// The first that has a name gives its value.
    pub layers: &'a [&'a Variables],
    pub reading: &'a Reading,
    /// Where the text is.
    pub place: &'a dyn Fn() -> String,
}

impl Scope<'_> {
    pub fn expand(&self, text: &str) -> Result<String> {
        self.expand_at(text, 0).map_err(|cause| format!("{}: {cause}", (self.place)()))
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.layers.iter().find_map(|layer| layer.get(name)).map(String::as_str)
    }

    fn expand_at(&self, mut text: &str, depth: usize) -> Result<String> {
        if depth > MAX_DEPTH {
            return Err(format!("variables are nested more than {MAX_DEPTH} deep"));
        }
        let mut expanded = String::new();
        while let Some((before, after)) = text.split_once('$') {
            expanded += before;
            let (name, rest) = split_name(after);
            if let Some(inside) = after.strip_prefix('{') {
                let end = closing_brace(inside).ok_or(MALFORMED)?;
                expanded += &self.braced(&inside[..end], depth)?;
                text = &inside[end + 1..];
            } else if name.is_empty() {
                expanded.push('$');
                text = after.strip_prefix('$').unwrap_or(after);
            } else {
                // The name is not shown: it may be the end of a password with a dollar sign in it.
                expanded += &self.value_or_warn(name, "the variable after its $")?;
                text = rest;
            }
        }
        Ok(expanded + text)
    }

    fn braced(&self, inside: &str, depth: usize) -> Result<String> {
        let (name, rest) = split_name(inside);
        if name.is_empty() {
            return Err(MALFORMED.into());
        }
        if rest.is_empty() {
            return self.value_or_warn(name, &format!("the variable {}", shown(name)));
        }
        let operation = rest.strip_prefix(':');
        let value = self.value(name).filter(|value| operation.is_none() || !value.is_empty());
        match (operation.unwrap_or(rest).split_at_checked(1), value) {
            (Some(("-" | "?", _)), Some(value)) => self.paid(value),
            (Some(("-", other)), None) | (Some(("+", other)), Some(_)) => {
                self.expand_at(other, depth + 1)
            }
            (Some(("+", _)), None) => Ok(String::new()),
            (Some(("?", "")), None) => Err(format!("the variable {} needs a value", shown(name))),
            (Some(("?", why)), None) => {
                Err(format!("the variable {} needs a value: {}", shown(name), shown(why)))
            }
            _ => Err(MALFORMED.into()),
        }
    }

    fn value_or_warn(&self, name: &str, called: &str) -> Result<String> {
        let value = self.value(name).unwrap_or_else(|| {
            let place = (self.place)();
            self.reading.warn(format!(
                "{place}: {called} is not set, so it is empty (a dollar sign is written $$)"
            ));
            ""
        });
        self.paid(value)
    }

    fn paid(&self, value: &str) -> Result<String> {
        self.reading.substituted.spend(value.len()).map(|()| value.into())
    }
}

/// The name that the text begins with, if any, and the rest.
fn split_name(text: &str) -> (&str, &str) {
    if text.starts_with(|it: char| it.is_ascii_digit()) {
        return ("", text);
    }
    let end = text.find(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    text.split_at(end.unwrap_or(text.len()))
}

/// The brace that matches one before the text, or else the last.
fn closing_brace(text: &str) -> Option<usize> {
    let mut open = 1;
    let matching = text.bytes().position(|byte| {
        open += i32::from(byte == b'{') - i32::from(byte == b'}');
        open == 0
    });
    matching.or_else(|| text.rfind('}'))
}
