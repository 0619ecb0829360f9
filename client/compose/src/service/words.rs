//! Splits a command as Compose does, which is not as a shell does: `#` is plain text, `\n` is a
//! line's end, and the command stops at the first operator.

use crate::Result;

pub struct Words {
    pub words: Vec<String>,
    /// The one that it stopped at.
    pub operator: Option<char>,
}

pub fn split(text: &str) -> Result<Words> {
    const UNCLOSED: &str = "it ends within quotes, or with a backslash";
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut rest = text.chars();
    while let Some(next) = rest.next() {
        match (next, quote) {
            (_, Some(open)) if next == open => quote = None,
            ('\\', None | Some('"')) => {
                word.get_or_insert_default().push(match rest.next().ok_or(UNCLOSED)? {
                    'n' => '\n',
                    't' => '\t',
                    other => other,
                });
            }
            ('"' | '\'', None) => {
                quote = Some(next);
                word.get_or_insert_default();
            }
            (' ' | '\t' | '\r' | '\n', None) => words.extend(word.take()),
            (';' | '&' | '|' | '<' | '>', None) => {
                // The 2 of `2>file` belongs to the operator.
                words.extend(word.filter(|word| next != '>' || word.parse::<u8>().is_err()));
                return Ok(Words { words, operator: Some(next) });
            }
            _ => word.get_or_insert_default().push(next),
        }
    }
    words.extend(word);
    quote.map_or(Ok(Words { words, operator: None }), |_| Err(UNCLOSED.into()))
}
