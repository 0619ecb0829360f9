//! `tenure key`: the commands that it shares with `tenure-cli`, and those for a node's files.

mod insert;
pub mod node_key;

use sc_cli::SubstrateCli;
use std::{fs, io::Write, path::Path};
use tenure_cli::{Failure, Outcome};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Shared(tenure_cli::key::Command),
    /// Add a key to a node's keystore.
    Insert(Box<insert::Insert>),
    /// Make a node's network key, and print its peer id to standard error.
    GenerateNodeKey(node_key::Generate),
    /// Print the peer id of a node's network key.
    InspectNodeKey(node_key::Inspect),
}

impl Command {
    pub fn run(&self, cli: &impl SubstrateCli) -> Outcome {
        match self {
            Self::Shared(command) => command.run(),
            Self::Insert(command) => command.run(cli),
            Self::GenerateNodeKey(command) => command.run(cli),
            Self::InspectNodeKey(command) => command.run(),
        }
    }
}

/// Where a node keeps what belongs to one chain.
fn chain_folder<C: SubstrateCli>(
    base: Option<sc_service::BasePath>,
    id: &str,
) -> std::path::PathBuf {
    let default = || sc_service::BasePath::from_project("", "", &C::executable_name());
    base.unwrap_or_else(default).config_dir(id)
}

/// Writes a secret that only its owner can read. A full disk leaves the old file as it was.
fn save(path: &Path, secret: &[u8]) -> Outcome {
    let write = || -> std::io::Result<()> {
        // A link, a pipe or a device is written to, and never replaced.
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return fs::write(path, secret);
        }
        let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(secret)?;
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        fs::File::open(folder)?.sync_all()
    };
    write().map_err(|cause| Failure::Error(format!("cannot write {}: {cause}", path.display())))
}
