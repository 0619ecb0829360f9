//! How `key generate` and `key inspect` print a key, which is as the SDK does.

use super::Scheme;
use crate::{
    keys,
    output::{say, write},
    usage, Failure, Outcome,
};
use serde_json::{Map, Value};
use sp_core::{
    crypto::{default_ss58_version, ExposeSecret, SecretUri, Ss58AddressFormat, Ss58Codec},
    ecdsa, ed25519, sr25519, Pair,
};
use sp_runtime::{traits::IdentifyAccount, MultiSigner};
use std::path::PathBuf;
use tenure_input::{hex_bytes, to_hex};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Json,
    Text,
}

#[derive(Debug, clap::Args)]
pub struct Form {
    /// Which signatures the key makes [default: sr25519, or as it was generated].
    #[arg(long, value_enum, ignore_case = true)]
    scheme: Option<Scheme>,
    /// How to print it.
    #[arg(long, value_name = "FORMAT", value_enum, ignore_case = true, default_value = "text")]
    output_type: Format,
    /// Write the address as this network does, by its name or number.
    #[arg(short, long, value_parser = network)]
    network: Option<Ss58AddressFormat>,
    /// A password that becomes part of the secret.
    #[arg(long, group = "secret")]
    password: Option<String>,
    /// Ask for that password.
    #[arg(long, group = "secret")]
    password_interactive: bool,
    /// A file with that password.
    #[arg(long, value_name = "FILE", group = "secret")]
    password_filename: Option<PathBuf>,
    // This was released, and has no use here.
    #[arg(long, hide = true)]
    keystore_path: Option<PathBuf>,
}

fn network(text: &str) -> Result<Ss58AddressFormat, String> {
    Ss58AddressFormat::try_from(text).map_err(|_| "no network has this name or number".into())
}

/// What to describe.
pub enum Subject<'a> {
    Secret { uri: &'a str, password: Option<String>, expected: Option<&'a str> },
    Address(&'a str),
    PublicKey(&'a str),
}

/// A line of the output: its key in JSON, its label in text, and its value.
type Line = (&'static str, &'static str, String);

/// The first line of the output, if there is one, as a line and as the text shows it.
type Title = Option<(&'static str, String, String)>;

fn public_lines<P: Pair<Public: Into<MultiSigner>>>(
    public: &P::Public,
    network: Ss58AddressFormat,
    has_secret: bool,
) -> [Line; 4] {
    let account = public.clone().into().into_account();
    let key = public.to_ss58check_with_version(network);
    let address = if has_secret { account.to_ss58check_with_version(network) } else { key.clone() };
    [
        ("publicKey", "Public key (hex):", to_hex(public.as_ref())),
        ("accountId", "Account ID:", to_hex(account.as_ref())),
        ("ss58PublicKey", "Public key (SS58):", key),
        ("ss58Address", "SS58 Address:", address),
    ]
}

fn from_hex<P: Pair>(text: &str) -> Option<P::Public> {
    P::Public::try_from(&hex_bytes(text).ok()?).ok()
}

fn expect<P: Pair>(uri: &str, password: Option<&str>, expected: &str) -> Outcome {
    let address = || P::Public::from_string_with_version(expected).ok().map(|(key, _)| key);
    let expected = from_hex::<P>(expected).or_else(address);
    let expected = expected.ok_or(usage("--expect-public is no key in hex, and no address"))?;
    let root = uri.parse::<SecretUri>().ok().and_then(|uri| {
        let own = uri.password.as_ref().map(|own| own.expose_secret().as_str());
        P::from_string(uri.phrase.expose_secret(), password.or(own)).ok()
    });
    let is_expected = root.is_some_and(|root| root.public() == expected);
    is_expected.then_some(()).ok_or(Failure::Error("the secret is not that public key's".into()))
}

impl Form {
    pub fn password(&self) -> Result<Option<String>, Failure> {
        if self.keystore_path.is_some() {
            say("Warning: this command ignores --keystore-path. `tenure key insert` adds to a keystore.");
        }
        let in_file = keys::passwords(self.password_filename.as_deref())?;
        let asked = self.password_interactive.then(|| rpassword::prompt_password("Key password: "));
        let typed = asked.transpose()?.or(self.password.clone());
        keys::warn_if_empty(typed.as_ref().or(in_file.last()));
        Ok(typed.or(in_file.into_iter().next()))
    }

    fn describe<P: Pair<Public: Into<MultiSigner>>>(
        &self,
        subject: Subject,
    ) -> Result<(Title, Vec<Line>), Failure> {
        let usual = self.network.unwrap_or(default_ss58_version());
        let without_secret = |public, network: Ss58AddressFormat| {
            let name = ("networkId", "Network ID/Version:", network.into());
            Vec::from_iter([name].into_iter().chain(public_lines::<P>(&public, network, false)))
        };
        let (uri, password, expected) = match subject {
            Subject::Secret { uri, password, expected } => (uri, password, expected),
            Subject::Address(uri) => {
                let (public, network) = P::Public::from_string_with_version(uri)
                    .map_err(|_| usage("that is no file, secret phrase, secret URI or address"))?;
                let title =
                    ("publicKeyUri", uri.into(), format!("Public Key URI `{uri}` is account:"));
                return Ok((Some(title), without_secret(public, self.network.unwrap_or(network))));
            }
            Subject::PublicKey(hex) => {
                let public = from_hex::<P>(hex).ok_or(usage("that is no public key in hex"))?;
                return Ok((None, without_secret(public, usual)));
            }
        };
        expected.map(|expected| expect::<P>(uri, password.as_deref(), expected)).transpose()?;
        let (pair, seed) = P::from_string_with_seed(uri, password.as_deref())
            .map_err(|_| usage("only an sr25519 key has a derivation with a single slash"))?;
        let title = match P::from_phrase(uri, None) {
            Ok(_) => ("secretPhrase", uri.into(), format!("Secret phrase:       {uri}")),
            Err(_) => ("secretKeyUri", uri.into(), format!("Secret Key URI `{uri}` is account:")),
        };
        let seed = seed.map_or("n/a".into(), |seed| to_hex(seed.as_ref()));
        let secret =
            [("networkId", "Network ID:", usual.into()), ("secretSeed", "Secret seed:", seed)];
        let public = public_lines::<P>(&pair.public(), usual, true);
        Ok((Some(title), secret.into_iter().chain(public).collect()))
    }

    /// `known` is the scheme if the flags name none.
    pub fn print(&self, known: Option<Scheme>, subject: Subject) -> Outcome {
        let (title, lines) = match self.scheme.or(known).unwrap_or(Scheme::Sr25519) {
            Scheme::Ed25519 => self.describe::<ed25519::Pair>(subject),
            Scheme::Sr25519 => self.describe::<sr25519::Pair>(subject),
            Scheme::Ecdsa => self.describe::<ecdsa::Pair>(subject),
        }?;
        let text = match self.output_type {
            Format::Json => {
                let first = title.map(|(key, value, _)| (key, value));
                let all = first.into_iter().chain(lines.into_iter().map(|(key, _, it)| (key, it)));
                format!(
                    "{:#}",
                    Value::from(Map::from_iter(all.map(|(key, it)| (key.into(), it.into()))))
                )
            }
            Format::Text => {
                let width = lines.iter().map(|(_, label, _)| label.len()).max().unwrap_or(0);
                let rest = lines.iter().map(|(_, label, value)| format!("{label:width$} {value}"));
                Vec::from_iter(title.map(|(.., text)| text).into_iter().chain(rest)).join("\n  ")
            }
        };
        write(text + "\n");
        Ok(())
    }
}
