//! A node's network key, from which its peer id follows.

use super::{chain_folder, save};
use sc_cli::{NodeKeyParams, SubstrateCli};
use sc_network::config::ed25519;
use std::path::PathBuf;
use tenure_cli::{
    output::{say, write},
    usage, Failure, Outcome,
};
use tenure_input::{bytes_of, read_bytes, shown_path, text_of, MAX_SECRET_BYTES};

/// Where a node looks for it, within its chain's folder.
const USUAL_FILE: &str = "network/secret_ed25519";

#[derive(Debug, clap::Args)]
pub struct Generate {
    /// Save it in this file [default: print it].
    #[arg(long, group = "place")]
    file: Option<PathBuf>,
    /// Write its 32 bytes rather than hex.
    #[arg(long)]
    bin: bool,
    /// The chain that the node is on, with one of the next two flags.
    #[arg(long, value_name = "CHAIN_SPEC")]
    chain: Option<String>,
    /// Save it where a node with this --base-path looks, unless one is there.
    #[arg(long, value_name = "DIR", group = "place")]
    base_path: Option<PathBuf>,
    /// The same, for a node without --base-path.
    #[arg(long, group = "place")]
    default_base_path: bool,
}

#[derive(Debug, clap::Args)]
pub struct Inspect {
    /// The key's file, with hex or 32 bytes [default: read standard input].
    #[arg(long)]
    file: Option<PathBuf>,
    // These two were released, and are not needed.
    #[arg(long, hide = true)]
    bin: bool,
    #[arg(short, long, hide = true)]
    network: Option<String>,
}

fn parse(bytes: &[u8], name: &str) -> Result<ed25519::SecretKey, String> {
    let raw = <[u8; 32]>::try_from(bytes).ok();
    let seed = raw.or_else(|| tenure_input::hex::<32>(&text_of(bytes, name).ok()?).ok());
    seed.and_then(|seed| ed25519::SecretKey::try_from_bytes(seed).ok()).ok_or(format!(
        "{name} holds no node key, which is 64 hex digits or 32 bytes: make one with `tenure key generate-node-key`"
    ))
}

fn peer_id(key: ed25519::SecretKey) -> String {
    ed25519::Keypair::from(key).public().to_peer_id().to_string()
}

/// Reads `--node-key-file` in the SDK's place, which has no bound and refuses even a final line end.
/// The SDK still makes a file that is missing.
pub fn load(flags: &mut NodeKeyParams) -> Result<(), String> {
    let (Some(file), None) = (&flags.node_key_file, &flags.node_key) else { return Ok(()) };
    if file.exists() {
        let key = parse(&read_bytes(file, MAX_SECRET_BYTES)?, &shown_path(file))?;
        flags.node_key = Some(hex::encode(key));
    } else if tenure_input::looks_secret(&file.to_string_lossy()) {
        return Err("--node-key-file takes a file's name, not the secret itself".into());
    }
    Ok(())
}

impl Generate {
    pub fn run<C: SubstrateCli>(&self, cli: &C) -> Outcome {
        let key = ed25519::SecretKey::generate();
        let contents = if self.bin { key.as_ref().to_vec() } else { hex::encode(&key).into() };
        if let Some(file) = &self.file {
            save(file, &contents)?;
        } else if self.base_path.is_some() || self.default_base_path {
            let spec = cli.load_spec(self.chain.as_deref().unwrap_or_default()).map_err(usage)?;
            let base = self.base_path.clone().map(Into::into);
            let file = chain_folder::<C>(base, spec.id()).join(USUAL_FILE);
            if file.exists() {
                return Err(Failure::Error(format!("a key already exists in {}", file.display())));
            }
            save(&file, &contents)?;
            say(format!("Generating key in {file:?}"));
        } else if !write(contents) {
            return Ok(());
        }
        say(peer_id(key));
        Ok(())
    }
}

impl Inspect {
    pub fn run(&self) -> Outcome {
        let name = self.file.as_deref().map_or("standard input".into(), shown_path);
        let bytes = match &self.file {
            Some(file) => read_bytes(file, MAX_SECRET_BYTES),
            None => bytes_of(std::io::stdin(), &name, MAX_SECRET_BYTES),
        };
        write(peer_id(bytes.and_then(|bytes| parse(&bytes, &name)).map_err(usage)?) + "\n");
        Ok(())
    }
}
