//! A consumer's cloud-config. It may hold secrets, so no message repeats any of it.

use codec::{Decode, DecodeWithMemTracking, Encode};
use std::{collections::HashSet, fmt};
use tenure_hash::{tagged, Hash};
use yaml_rust2::{parser::Parser, Event, ScanError};

pub const MAX_USER_DATA_BYTES: usize = 256 * 1024;
const HEADER: &str = "#cloud-config";

/// A cloud-config that has been checked.
#[derive(Clone, PartialEq, Eq)]
pub struct UserData(String);

impl fmt::Debug for UserData {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "UserData({} bytes)", self.0.len())
    }
}

/// What an order's `private` stands for.
#[derive(Clone, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking)]
pub struct Private {
    /// Keeps a guess at the text from being checked against the chain.
    pub salt: Hash,
    /// A machine's user data, or a deployment's manifest.
    pub text: String,
}

impl Private {
    pub fn hash(&self) -> Hash {
        tagged("tenure/private/1", self)
    }
}

impl UserData {
    pub fn new(text: &str) -> Result<Self, String> {
        let body = text.trim_start();
        let first_line = body.lines().next().unwrap_or_default().trim_end();
        if body.len() > MAX_USER_DATA_BYTES {
            return Err(format!("it is {} bytes, and the most is 256 KiB", body.len()));
        } else if !first_line.eq_ignore_ascii_case(HEADER) {
            return Err(format!("its first line must be {HEADER}"));
        } else if let Some(index) = text.split('\n').position(|line| line.contains(is_forbidden)) {
            return Err(format!("line {} has a control character", index + 1));
        }
        let lines_dropped = text[..text.len() - body.len()].matches('\n').count();
        match check_yaml(body) {
            Ok(()) => Ok(Self(body.into())),
            Err((line, cause)) => Err(format!("line {}: {cause}", line + lines_dropped)),
        }
    }

    pub fn text(&self) -> &str {
        &self.0
    }
}

/// What cloud-init's YAML reader refuses anywhere in a file.
fn is_forbidden(character: char) -> bool {
    match character {
        '\t' | '\r' | '\u{85}' => false,
        '\u{fffe}' | '\u{ffff}' => true,
        other => other.is_control(),
    }
}

/// A list or a mapping whose end has not come yet.
enum Open {
    List,
    Mapping { keys: HashSet<String>, key: Option<String> },
}

/// The parser's cause, up to where it would quote the text.
fn malformed(error: ScanError) -> (usize, String) {
    let cause = error.info().split('`').next().unwrap_or_default().trim_end_matches([':', ' ']);
    (error.marker().line(), format!("this is not valid YAML ({cause})"))
}

/// Reads events rather than a tree, in which a few aliases could fill the memory.
fn check_yaml(text: &str) -> Result<(), (usize, String)> {
    let mut parser = Parser::new_from_str(text);
    let (mut open, mut lists, mut documents) = (Vec::new(), HashSet::new(), 0);
    loop {
        let (event, place) = parser.next_token().map_err(malformed)?;
        let refuse = |cause: &str| Err((place.line(), cause.into()));
        let (name, is_list) = match &event {
            Event::StreamEnd => return Ok(()),
            Event::DocumentStart if documents > 0 => return refuse("a second document begins"),
            Event::DocumentStart => {
                documents += 1;
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                open.pop();
                continue;
            }
            Event::Nothing | Event::StreamStart | Event::DocumentEnd => continue,
            Event::Scalar(text, ..) => (Some(text), false),
            Event::Alias(anchor) => (None, lists.contains(anchor)),
            Event::SequenceStart(..) => (None, true),
            Event::MappingStart(..) => (None, false),
        };
        let at_top = open.len() == 1;
        match open.last_mut() {
            None if is_list || name.is_some_and(|text| !text.is_empty()) => {
                return refuse("a cloud-config is a mapping, such as `packages: [nginx]`")
            }
            None | Some(Open::List) => {}
            Some(Open::Mapping { keys, key }) => match (key.take(), name) {
                (Some(key), _) if at_top && key == "users" && !is_list => {
                    return refuse("`users` must be a list")
                }
                (Some(_), _) => {}
                (None, Some(name)) if at_top && name == "ssh_keys" => {
                    return refuse("`ssh_keys` cannot be set: the provider signs the host key")
                }
                (None, Some(name)) if name != "<<" && !keys.insert(name.clone()) => {
                    return refuse("this key is given twice, so one value would be lost")
                }
                (None, name) => *key = Some(name.cloned().unwrap_or_default()),
            },
        }
        match event {
            Event::SequenceStart(anchor, _) => {
                lists.insert(anchor);
                open.push(Open::List);
            }
            Event::MappingStart(..) => open.push(Open::Mapping { keys: HashSet::new(), key: None }),
            _ => {}
        }
    }
}
