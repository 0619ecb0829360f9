//! The commands below `tenure agent`.

use crate::{
    lease::{Home, Target, Watching},
    output::{say, write},
    Failure, Outcome, Output,
};
use std::path::PathBuf;
use tenure_agent::moving::{self, Moved};
use tenure_input::shown_path;

const UNIT: &str = include_str!("../../../../docker/systemd/tenure-agent.service");
const USUAL_PROGRAM: &str = "%h/.cargo/bin/tenure-cli";

#[derive(Debug, clap::Subcommand)]
pub enum Chore {
    /// Print a systemd user unit that runs the agent.
    Unit,
    /// Replace the probe and the policy that a lease is watched with. What you leave out becomes the default.
    Set {
        #[command(flatten)]
        target: Box<Target>,
        #[command(flatten)]
        watching: Box<Watching>,
    },
    /// Write the heartbeat keys, policies and evidence to a new file, for another machine.
    Export {
        #[command(flatten)]
        parcel: Parcel,
        /// Leave the evidence out, as for a second watcher. The agent may then keep running.
        #[arg(long)]
        keys_only: bool,
    },
    /// Add what `agent export` wrote to this machine's folder.
    Import(Parcel),
}

#[derive(Debug, clap::Args)]
pub struct Parcel {
    /// The export. It holds secret keys.
    file: PathBuf,
    #[command(flatten)]
    home: Home,
    #[command(flatten)]
    output: Output,
}

impl Parcel {
    fn report(&self, moved: Moved, (verb, place): (&str, &str)) -> Outcome {
        moved.warnings.iter().for_each(|warning| say(format!("Warning: {warning}")));
        let (Moved { keys, leases, .. }, file) = (&moved, shown_path(&self.file));
        let text = format!(
            "{verb} {place} {file}. Heartbeat keys: {keys}. Leases with evidence: {leases}."
        );
        self.output.print(&moved, text);
        Ok(())
    }
}

fn unit() -> Outcome {
    let path = std::env::current_exe()?;
    // systemd takes no such character in a program's path, however it is quoted.
    let is_plain = |it: char| !it.is_control() && !"\"'\\$".contains(it);
    let text = path.to_str().filter(|text| text.chars().all(is_plain)).ok_or_else(|| {
        Failure::Error(format!(
            "systemd cannot run {}: move it to a plainer path",
            shown_path(&path)
        ))
    })?;
    write(UNIT.replace(USUAL_PROGRAM, &format!("\"{}\"", text.replace('%', "%%"))));
    Ok(())
}

impl Chore {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Unit => unit(),
            Self::Set { target, watching } => watching.set(target),
            Self::Export { parcel, keys_only } => {
                let moved = moving::export(&parcel.home.open(), &parcel.file, !keys_only)?;
                parcel.report(moved, ("Exported", "to"))
            }
            Self::Import(parcel) => parcel
                .report(moving::import(&parcel.home.open(), &parcel.file)?, ("Imported", "from")),
        }
    }
}
