//! A secret that a `key` command is given: in a file, as an argument, or typed.

use crate::{usage, Failure};
use sp_core::{ecdsa, ed25519, sr25519, Pair};
use std::{
    fmt,
    io::{stdin, IsTerminal},
    path::Path,
};
use tenure_input::{bytes_of, read_text, shown_path, text_of, Secret, MAX_SECRET_BYTES};

/// Which signatures a key makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Scheme {
    Ed25519,
    Sr25519,
    Ecdsa,
}

impl From<tenure_client::Scheme> for Scheme {
    fn from(scheme: tenure_client::Scheme) -> Self {
        match scheme {
            tenure_client::Scheme::Ed25519 => Self::Ed25519,
            tenure_client::Scheme::Sr25519 => Self::Sr25519,
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Scheme {
    /// The public key of a secret URI.
    pub fn public(self, uri: &str, password: Option<&str>) -> Option<Vec<u8>> {
        fn of<P: Pair>(uri: &str, password: Option<&str>) -> Option<Vec<u8>> {
            Some(P::from_string(uri, password).ok()?.public().as_ref().into())
        }
        match self {
            Self::Ed25519 => of::<ed25519::Pair>(uri, password),
            Self::Sr25519 => of::<sr25519::Pair>(uri, password),
            Self::Ecdsa => of::<ecdsa::Pair>(uri, password),
        }
    }

    /// The scheme that `key generate` had, if it printed this secret.
    pub fn printed_with(secret: &Secret) -> Option<Self> {
        let (uri, public) = (secret.seed.as_ref().unwrap_or(&secret.uri), secret.public.as_ref()?);
        [Self::Sr25519, Self::Ed25519, Self::Ecdsa]
            .into_iter()
            .find(|scheme| scheme.public(uri, None).as_ref() == Some(public))
    }
}

pub struct Given {
    text: String,
    /// How a complaint about it begins.
    source: String,
}

impl Given {
    /// The file that `value` names, or else the value itself, which no message may then repeat.
    pub fn read(value: Option<&str>, flag: &str) -> Result<Self, Failure> {
        let (text, source) = match value.map(|value| (value, Path::new(value))) {
            // A pipe such as /dev/stdin is a file too.
            Some((_, file)) if file.exists() && !file.is_dir() => {
                (read_text(file, MAX_SECRET_BYTES), format!("{} holds", shown_path(file)))
            }
            Some((value, _)) => (Ok(value.into()), format!("{flag} names no file, and is")),
            None if stdin().is_terminal() => {
                (Ok(rpassword::prompt_password("URI: ")?), "that is".into())
            }
            None => {
                let name = "standard input";
                let bytes = bytes_of(stdin(), name, MAX_SECRET_BYTES);
                (bytes.and_then(|bytes| text_of(&bytes, name)), format!("{name} holds"))
            }
        };
        Ok(Self { text: text.map_err(usage)?, source })
    }

    pub(super) fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn secret(&self) -> Result<Secret, Failure> {
        Secret::parse(&self.text).ok_or_else(|| self.refusal())
    }

    /// For a text that gives no key.
    pub fn refusal(&self) -> Failure {
        usage(format!("{} {}", self.source, Secret::none(&self.text)))
    }
}
