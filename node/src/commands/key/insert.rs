//! `tenure key insert`.

use super::{chain_folder, save};
use crate::chain_spec;
use sc_cli::{KeystoreParams, SharedParams, SubstrateCli};
use sc_service::config::KeystoreConfig;
use sp_core::crypto::{ExposeSecret, KeyTypeId};
use std::path::{Path, PathBuf};
use tenure_cli::{
    key::{Given, Scheme},
    keys,
    output::say,
    usage, Failure, Outcome,
};
use tenure_client::Folder;
use tenure_input::Secret;

#[derive(Debug, clap::Args)]
pub struct Insert {
    /// A file with what `tenure key generate` printed, a phrase or a seed [default: read standard input, or ask].
    ///
    /// It may also be the secret itself, where `ps` and the shell's history will show it.
    #[arg(long, value_name = "FILE")]
    suri: Option<String>,
    /// What the key is for, in four letters, such as prov, time, sent or gran.
    #[arg(long, value_name = "TYPE", value_parser = keys::key_type)]
    key_type: KeyTypeId,
    /// Which signatures the key makes [default: as it was generated, or as its type needs].
    #[arg(long, value_enum, ignore_case = true)]
    scheme: Option<Scheme>,
    #[command(flatten)]
    shared: SharedParams,
    #[command(flatten)]
    keystore: KeystoreParams,
}

/// Whether it is `//stash` or `//0` rather than `//Alice`: what `$PHRASE//stash` leaves if the
/// variable is not set.
fn lacks_its_phrase(secret: &Secret) -> bool {
    secret.uri.strip_prefix("//").is_some_and(|name| !name.starts_with(char::is_uppercase))
}

impl Insert {
    fn scheme(&self, secret: &Secret) -> Result<Scheme, Failure> {
        let name = self.key_type.0.escape_ascii();
        let kind = keys::KINDS.into_iter().find(|kind| kind.key_type == self.key_type);
        let needed = kind.map(|kind| Scheme::from(kind.scheme));
        let printed = Scheme::printed_with(secret);
        if secret.seed.is_some() && secret.public.is_some() && printed.is_none() {
            return Err(usage("that file is damaged: its seed does not give its public key"));
        }
        let scheme = self.scheme.or(needed).or(printed);
        let scheme = scheme.ok_or(usage(format!("give the `{name}` key's --scheme")))?;
        if let Some(printed) = printed.filter(|printed| *printed != scheme) {
            return Err(usage(format!(
                "that key is {printed}, and as {scheme} it would not have the address that was printed: make one with `tenure key generate --scheme {scheme}`"
            )));
        }
        if let Some(needed) = needed.filter(|needed| *needed != scheme) {
            say(format!("Warning: a node needs its `{name}` key to be {needed}."));
        }
        Ok(scheme)
    }

    /// The keystore's folder, and the passwords that the flags can mean.
    fn keystore(&self, chain_folder: &Path) -> Result<(PathBuf, Vec<String>), Failure> {
        let mut flags = self.keystore.clone();
        let mut passwords = keys::passwords(flags.password_filename.take().as_deref())?;
        let KeystoreConfig::Path { path, password } = flags.keystore_config(chain_folder)? else {
            return Err(usage("this keystore has no folder"));
        };
        passwords.extend(password.map(|password| password.expose_secret().clone()));
        keys::warn_if_empty(passwords.last());
        let folder = Folder::open(path, &passwords);
        if folder.locked() > 0 {
            say("Warning: this password, or the lack of one, does not open every other key of that keystore. A node has only one.");
        }
        // The keys that are there have settled what a password file means.
        let meant = if folder.is_empty() { passwords } else { Vec::from_iter(folder.password) };
        Ok((folder.path, meant))
    }

    pub fn run<C: SubstrateCli>(&self, cli: &C) -> Outcome {
        let given = Given::read(self.suri.as_deref(), "--suri")?;
        let secret = given.secret()?;
        let scheme = self.scheme(&secret)?;
        let bare = scheme.public(&secret.uri, None).ok_or_else(|| given.refusal())?;
        let spec = cli.load_spec(&self.shared.chain_id(self.shared.is_dev())).map_err(usage)?;
        if secret.is_well_known() && !chain_spec::is_for_testing(&*spec) {
            if lacks_its_phrase(&secret) {
                return Err(usage("that is a derivation with no phrase before it, so anyone could sign with its key"));
            }
            say("Warning: that is a development key. Anyone can sign with it.");
        }
        let base = self.shared.base_path()?;
        let (folder, passwords) = self.keystore(&chain_folder::<C>(base, spec.id()))?;
        let mut publics = match passwords.is_empty() {
            true => vec![bare],
            false => {
                Vec::from_iter(passwords.iter().flat_map(|it| scheme.public(&secret.uri, Some(it))))
            }
        };
        publics.retain(|public| secret.public.as_ref().is_none_or(|printed| printed == public));
        let public = publics.first().ok_or(usage(
            "the key would not have the address that was printed: give `key generate` and `key insert` the same password, or none",
        ))?;
        let name = hex::encode([&self.key_type.0[..], public].concat());
        save(&folder.join(name), &serde_json::to_vec(&secret.uri)?)
    }
}
