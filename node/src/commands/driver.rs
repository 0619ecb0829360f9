//! `tenure driver`.

use super::{block_on, Outcome};
use std::{
    io::{stdin, stdout, Write},
    path::{Path, PathBuf},
};
use tenure_provider::placeholder;

/// Each verb reads the lease as JSON from standard input.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Give each lease a virtual machine. A provider runs this if its file has a [qemu] table.
    Qemu {
        /// The provider's file.
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        #[command(subcommand)]
        verb: Verb,
    },
    /// Without `qemu`, a verb is the placeholder's.
    #[command(flatten)]
    Placeholder(Verb),
    /// The placeholder's workload.
    #[command(hide = true)]
    Serve { file: PathBuf },
}

#[derive(Debug, clap::Subcommand)]
pub enum Verb {
    /// Start the workload unless it is running, and print its address.
    Start,
    /// Exit with 0 if the workload is running.
    Health,
    /// Stop the workload.
    Stop,
}

async fn qemu(config: &Path, verb: &Verb) -> Outcome {
    let lease = tenure_qemu::Lease::read(stdin())?;
    match verb {
        Verb::Start => writeln!(stdout(), "{}", tenure_qemu::start(config, &lease).await?)?,
        Verb::Health => tenure_qemu::health(&lease).await?,
        Verb::Stop => tenure_qemu::stop(&lease).await?,
    }
    Ok(())
}

impl Command {
    pub fn run(&self) -> Outcome {
        let verb = match self {
            Self::Qemu { config, verb } => return block_on(qemu(config, verb)),
            Self::Serve { file } => return Ok(placeholder::serve(file)?),
            Self::Placeholder(Verb::Start) => placeholder::Verb::Start,
            Self::Placeholder(Verb::Health) => placeholder::Verb::Health,
            Self::Placeholder(Verb::Stop) => placeholder::Verb::Stop,
        };
        let program = std::env::current_exe()?;
        Ok(placeholder::drive(verb, stdin(), |file: &Path| {
            let mut command = std::process::Command::new(program);
            command.args(["driver", "serve"]).arg(file);
            command
        })?)
    }
}
