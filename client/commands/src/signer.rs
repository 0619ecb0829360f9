//! Which account signs, and sending from it.

use crate::keys;
use crate::{page, sending, usage, Failure};
use sp_core::crypto::KeyTypeId;
use std::path::PathBuf;
use tenure_client::{AccountId, Call, Chain, Folder, Key, Keystore, Receipt, Scheme, Wait};

/// A secret is never an argument, where `ps` and the shell's history would keep it.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Your account")]
pub struct Signer {
    /// A file with the account's secret: what `tenure key generate` printed, a phrase or a seed.
    #[arg(long, value_name = "FILE", env = "TENURE_KEY_FILE", hide_env_values = true)]
    pub key_file: Option<PathBuf>,
    /// That phrase or seed is for ed25519 rather than sr25519.
    #[arg(long)]
    ed25519: bool,
    /// Take the key from this keystore instead.
    #[arg(long, value_name = "DIR")]
    keystore_path: Option<PathBuf>,
    /// The key's type in that keystore. A provider's is `prov`.
    #[arg(long, value_name = "TYPE", default_value = "acco", value_parser = keys::key_type)]
    key_type: KeyTypeId,
    /// Which of the keystore's keys of that type, if there are several.
    #[arg(long, value_name = "ACCOUNT", requires = "keystore_path", value_parser = tenure_input::account)]
    account: Option<AccountId>,
    /// A file with the keystore's password.
    #[arg(long, value_name = "FILE", requires = "keystore_path")]
    password_filename: Option<PathBuf>,
    /// Use a well-known account instead, on a development or local chain.
    #[arg(long, value_name = "NAME", ignore_case = true, conflicts_with = "keystore_path", value_parser = keys::WELL_KNOWN)]
    dev_key: Option<String>,
}

/// The sr25519 account with a well-known name, unless the chain is one for real value.
pub async fn well_known(chain: &Chain, name: &str) -> Result<Key, Failure> {
    if !chain.is_for_testing().await? {
        return Err(usage(
            "well-known accounts are for development and local chains: anyone can sign for them",
        ));
    }
    Key::from_secret(&keys::well_known_secret(name), Scheme::Sr25519).ok_or(usage("no such name"))
}

/// Sends `call`, and waits until its block is final.
pub async fn send(chain: &Chain, key: &Key, call: Call) -> Result<Receipt, Failure> {
    Ok(send_for(chain, key, call).await??)
}

/// The same, for a caller that has a use for the chain's own error.
pub async fn send_for(
    chain: &Chain,
    key: &Key,
    call: Call,
) -> Result<Result<Receipt, tenure_client::Error>, Failure> {
    sending::pay((chain, key), (call, Wait::Final), &|_| Ok(())).await
}

impl Signer {
    pub fn keystore(&self) -> Result<Option<Folder>, Failure> {
        let Some(folder) = &self.keystore_path else { return Ok(None) };
        if !folder.is_dir() {
            let name = tenure_input::shown_path(folder);
            return Err(usage(format!("--keystore-path: there is no folder {name}")));
        }
        let passwords = keys::passwords(self.password_filename.as_deref())?;
        Ok(Some(Folder::open(folder.clone(), &passwords)))
    }

    /// The key in `--key-file`, if that is given.
    pub fn in_file(&self) -> Result<Option<Key>, Failure> {
        let scheme = if self.ed25519 { Scheme::Ed25519 } else { Scheme::Sr25519 };
        self.key_file.as_ref().map(|file| Key::from_file(file, scheme).map_err(usage)).transpose()
    }

    /// The key, if the arguments name one.
    pub async fn named(&self, chain: &Chain) -> Result<Option<Key>, Failure> {
        if let Some(page) = page::current() {
            return Ok(Some(page.key.clone()));
        } else if let Some(name) = &self.dev_key {
            return well_known(chain, name).await.map(Some);
        }
        let Some(keystore) = self.keystore()? else { return self.in_file() };
        // A keystore does not record a key's scheme, but only the right one can sign.
        let mut found = [Scheme::Sr25519, Scheme::Ed25519]
            .into_iter()
            .flat_map(|scheme| keystore.all(self.key_type, scheme))
            .filter(|key| self.account.as_ref().is_none_or(|wanted| *wanted == key.account()))
            .filter(Key::can_sign);
        let name = self.key_type.0.escape_ascii();
        match (found.next(), found.next()) {
            (Some(key), None) => Ok(Some(key)),
            (Some(_), Some(_)) => Err(usage(format!("the keystore has several `{name}` keys: choose one with --account"))),
            (None, _) => Err(usage(format!("the keystore has no such `{name}` key, or needs --password-filename. Add one with `tenure key insert --key-type {name} --keystore-path DIR`"))),
        }
    }

    /// The account that is `given`, or else the user's own.
    pub async fn whose(
        &self,
        given: &Option<AccountId>,
        chain: &Chain,
    ) -> Result<AccountId, Failure> {
        if let Some(account) = given {
            return Ok(account.clone());
        }
        let missing = "name an account, or give --key-file or TENURE_KEY_FILE";
        Ok(self.named(chain).await?.ok_or(usage(missing))?.account())
    }

    pub async fn key(&self, chain: &Chain) -> Result<Key, Failure> {
        let missing = "say which account signs: --key-file FILE, --keystore-path DIR or, on a development chain, --dev-key bob";
        self.named(chain).await?.ok_or(usage(missing))
    }
}
