//! The `key` commands of both programs. They keep the flags and the output of the SDK's, which take
//! a missing secret for the development phrase, and repeat a wrong one.

mod form;
mod given;

pub use given::{Given, Scheme};

use crate::{usage, Outcome, Output};
use form::{Form, Subject};
use serde_json::json;
use std::path::PathBuf;
use tenure_client::Key;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Make a new account, and print its secret and its address.
    Generate {
        /// How many words the secret phrase has: 12, 15, 18, 21 or 24.
        #[arg(short, long, default_value_t = 12)]
        words: usize,
        #[command(flatten)]
        form: Form,
    },
    /// Print the address of a key file, and none of its secret.
    Address {
        /// What `key generate` printed, a phrase or a seed.
        file: PathBuf,
        /// Print the public key in hex instead.
        #[arg(long)]
        hex: bool,
        /// That phrase or seed is for ed25519 rather than sr25519.
        #[arg(long)]
        ed25519: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Print all that follows from a secret, its seed included, or from a public key.
    Inspect {
        /// A secret URI or an address, or a file that holds one [default: read standard input, or ask].
        uri: Option<String>,
        /// That is a public key in hex.
        #[arg(long)]
        public: bool,
        /// Fail unless the secret, before any derivation, is this public key's.
        #[arg(long, value_name = "KEY", conflicts_with = "public")]
        expect_public: Option<String>,
        #[command(flatten)]
        form: Form,
    },
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Generate { words, form } => {
                let phrase = bip39::Mnemonic::generate(*words)
                    .map_err(|_| usage("--words is 12, 15, 18, 21 or 24"))?;
                let (uri, password) = (&phrase.to_string(), form.password()?);
                form.print(None, Subject::Secret { uri, password, expected: None })
            }
            Self::Address { file, hex, ed25519, output } => {
                use tenure_client::Scheme::{Ed25519, Sr25519};
                let key = Key::from_file(file, if *ed25519 { Ed25519 } else { Sr25519 });
                let key = key.map_err(usage)?;
                let (address, public) =
                    (key.account().to_string(), tenure_input::to_hex(&key.public));
                let scheme = Scheme::from(key.scheme).to_string();
                output.print(
                    json!({ "address": address, "public_key": public, "scheme": scheme }),
                    if *hex { &public } else { &address },
                );
                Ok(())
            }
            Self::Inspect { uri, public, expect_public, form } => {
                inspect(&Given::read(uri.as_deref(), "the argument")?, *public, expect_public, form)
            }
        }
    }
}

fn inspect(given: &Given, is_public: bool, expected: &Option<String>, form: &Form) -> Outcome {
    if is_public {
        return form.print(None, Subject::PublicKey(given.text()));
    }
    let (secret, password) = (given.secret()?, form.password()?);
    let scheme = Scheme::printed_with(&secret);
    if Scheme::Sr25519.public(&secret.uri, None).is_none() {
        // An address cannot show that a secret is the expected one.
        return match expected {
            None => form.print(None, Subject::Address(given.text())),
            Some(_) => Err(given.refusal()),
        };
    }
    // A key that was printed with a password is its seed's, and not its bare phrase's.
    let lacks_password = password.is_none()
        && scheme.is_some_and(|it| it.public(&secret.uri, None) != secret.public);
    let uri = secret.seed.as_ref().filter(|_| lacks_password).unwrap_or(&secret.uri);
    form.print(scheme, Subject::Secret { uri, password, expected: expected.as_deref() })
}
