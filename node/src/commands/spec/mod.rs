//! `tenure spec`: writing a chain spec.

mod founding;

use super::checkpoint;
use crate::chain_spec::{self, CHECKPOINT_PROPERTY, MAX_SPEC_BYTES};
use serde_json::{json, Value};
use sp_core::{storage::StateVersion, traits::Externalities, Bytes};
use sp_state_machine::BasicExternalities;
use std::{
    fs::Permissions,
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};
use tenure_cli::{usage, Failure, Node, Outcome, Output};
use tenure_input::shown_path;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Write the spec of a new chain, with the real parameters and its founders' keys.
    New {
        /// It must not exist yet.
        file: PathBuf,
        #[command(flatten)]
        founding: Box<founding::Founding>,
        #[command(flatten)]
        output: Output,
    },
    /// Put the node's newest final block into a spec, as the place where a warp sync begins.
    Checkpoint {
        /// The spec of the node's chain.
        file: PathBuf,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
}

/// Writes all of it or nothing. With the permissions of an `old` file, it takes that one's place.
fn save(file: &Path, spec: &Value, old: Option<Permissions>) -> Outcome {
    let write = || -> io::Result<()> {
        let file = std::path::absolute(file)?;
        let mut draft = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(file.parent().unwrap_or(&file))?;
        draft.write_all(format!("{spec:#}\n").as_bytes())?;
        draft.as_file().sync_all()?;
        match old {
            Some(old) => draft.as_file().set_permissions(old).map(|()| draft.persist(file))?,
            None => draft.persist_noclobber(file),
        }?;
        Ok(())
    };
    write().map_err(|cause| Failure::Error(format!("cannot write {}: {cause}", shown_path(file))))
}

fn add_checkpoint(file: &Path, node: &Node, cache: Option<&Path>, output: Output) -> Outcome {
    let genesis = chain_spec::from_file(file, cache)
        .and_then(|spec| spec.as_storage_builder().build_storage())
        .map_err(usage)?;
    let root = BasicExternalities::new(genesis).storage_root(StateVersion::V1);
    let checkpoint = node.with_first(async |chain| {
        let first = chain.head_at(0).await?.unwrap_or_default().hash;
        let header: Value = chain.rpc("chain_getHeader", json!([first])).await?;
        if header["stateRoot"] != json!(Bytes(root)) {
            let name = shown_path(file);
            return Err(Failure::Error(format!("{name} is not the spec of the node's chain")));
        }
        checkpoint::take(&chain).await
    })?;
    let mut spec: Value = tenure_input::read_json(file, MAX_SPEC_BYTES).map_err(usage)?;
    spec["properties"][CHECKPOINT_PROPERTY] = json!(checkpoint);
    save(&file.canonicalize()?, &spec, Some(file.metadata()?.permissions()))?;
    let text = format!("A warp sync by this spec now begins at block {}.", checkpoint.number);
    output.print(&checkpoint, text);
    Ok(())
}

impl Command {
    /// `cache` is the folder of compiled runtimes.
    pub fn run(&self, cache: Option<&Path>) -> Outcome {
        match self {
            Self::New { file, founding, output } => {
                save(file, &founding.spec().map_err(usage)?, None)?;
                let name = shown_path(file);
                output.print(
                    json!({ "file": file.to_string_lossy() }),
                    format!("Start each node with --chain {name}."),
                );
                Ok(())
            }
            Self::Checkpoint { file, node, output } => add_checkpoint(file, node, cache, *output),
        }
    }
}
