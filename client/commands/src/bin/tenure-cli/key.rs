//! `tenure-cli key`. In `tenure` these are the SDK's commands, whose flags and output they keep.

use serde_json::{Map, Value};
use sp_core::{
    crypto::{default_ss58_version, ExposeSecret, SecretUri, Ss58AddressFormat, Ss58Codec},
    ecdsa, ed25519, sr25519, Pair,
};
use sp_runtime::{traits::IdentifyAccount, MultiSigner};
use std::{
    io::Write,
    path::{Path, PathBuf},
};
use tenure_cli::{output::say, usage, Failure, Outcome};
use tenure_input::{hex_bytes, to_hex};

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
    /// Show the address of a secret or of a public key.
    Inspect {
        /// A secret URI or an address, or a file that holds one [default: ask for it].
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

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Scheme {
    Ed25519,
    Sr25519,
    Ecdsa,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Json,
    Text,
}

#[derive(Debug, clap::Args)]
pub struct Form {
    /// Which signatures the key makes.
    #[arg(long, value_enum, ignore_case = true, default_value = "sr25519")]
    scheme: Scheme,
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
    // `tenure` takes these two, and does nothing with them.
    #[arg(long, group = "secret", hide = true)]
    password_filename: Option<PathBuf>,
    #[arg(long, hide = true)]
    keystore_path: Option<PathBuf>,
}

fn network(text: &str) -> Result<Ss58AddressFormat, String> {
    Ss58AddressFormat::try_from(text).map_err(|_| "no network has this name or number".into())
}

/// What to describe.
enum Subject<'a> {
    Uri { uri: &'a str, expected: Option<&'a str> },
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
    fn password(&self) -> Result<Option<String>, Failure> {
        if self.password_filename.is_some() || self.keystore_path.is_some() {
            say("Warning: this command ignores --password-filename and --keystore-path.");
        }
        let asked = self.password_interactive.then(|| rpassword::prompt_password("Key password: "));
        Ok(asked.transpose()?.or(self.password.clone()))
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
        let (uri, expected) = match subject {
            Subject::Uri { uri, expected } => (uri, expected),
            Subject::PublicKey(hex) => {
                let public = from_hex::<P>(hex).ok_or(usage("that is no public key in hex"))?;
                return Ok((None, without_secret(public, usual)));
            }
        };
        let password = self.password()?;
        expected.map(|expected| expect::<P>(uri, password.as_deref(), expected)).transpose()?;
        let Ok((pair, seed)) = P::from_string_with_seed(uri, password.as_deref()) else {
            let (public, network) = P::Public::from_string_with_version(uri)
                .map_err(|_| usage("that is no secret phrase, secret URI or address"))?;
            let title = ("publicKeyUri", uri.into(), format!("Public Key URI `{uri}` is account:"));
            return Ok((Some(title), without_secret(public, self.network.unwrap_or(network))));
        };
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

    fn print(&self, subject: Subject) -> Outcome {
        let (title, lines) = match self.scheme {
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
        Ok(writeln!(std::io::stdout(), "{text}")?)
    }
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Generate { words, form } => {
                let phrase = bip39::Mnemonic::generate(*words)
                    .map_err(|_| usage("--words is 12, 15, 18, 21 or 24"))?;
                form.print(Subject::Uri { uri: &phrase.to_string(), expected: None })
            }
            Self::Inspect { uri, public, expect_public, form } => {
                let uri = match uri {
                    None => rpassword::prompt_password("URI: ")?,
                    Some(file) if Path::new(file).is_file() => {
                        tenure_input::read_text(file.as_ref()).map_err(usage)?.trim_end().into()
                    }
                    Some(uri) => uri.clone(),
                };
                form.print(match public {
                    true => Subject::PublicKey(&uri),
                    false => Subject::Uri { uri: &uri, expected: expect_public.as_deref() },
                })
            }
        }
    }
}
