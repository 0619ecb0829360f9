//! Whether `tenure deploy` makes a lease or updates one.

use crate::lease::{prefix, renting::Renting};
use clap::{ArgMatches, Args, Command, Error, FromArgMatches};

#[derive(Debug, Args)]
pub struct Fresh {
    /// Bring back the volumes that are kept from this lease of yours. Its size is the default, unless the services need more.
    #[arg(long, value_name = "LEASE", value_parser = prefix)]
    pub resume: Option<String>,
    #[command(flatten)]
    pub renting: Renting,
}

#[derive(Debug)]
pub enum Goal {
    Rent(Box<Fresh>),
    Update { lease: String, no_wait: bool },
}

const UPDATE: &str = "update";
const NO_WAIT: &str = "no_wait";

impl Args for Goal {
    /// Every flag for renting conflicts with `--update`, which also frees it from `--duration`.
    fn augment_args(command: Command) -> Command {
        let fresh = Fresh::augment_args(Command::new("fresh"));
        // A variable in the environment is set for other commands too.
        let flags =
            fresh.get_arguments().filter(|it| it.get_id() != NO_WAIT && it.get_env().is_none());
        let update = clap::Arg::new(UPDATE)
            .long(UPDATE)
            .value_name("LEASE")
            .value_parser(prefix)
            .conflicts_with_all(flags.map(|flag| flag.get_id().clone()))
            .help("Change this running lease's services in place, within its size and its ports, and keep the volumes. It needs no --duration");
        let room = |what: &str| {
            format!("{what}, to leave room for updates [default: what the services add up to]")
        };
        Fresh::augment_args(command.arg(update))
            .mut_arg("vcpus", |it| it.help(room("Virtual CPUs")))
            .mut_arg("memory", |it| it.help(room("Memory, such as 4GiB")))
            .mut_arg("disk", |it| it.help(room("Disk")))
            .mut_arg(NO_WAIT, |it| it.help("Return once the provider has the manifest, without waiting for its answer or for the services"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Goal {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        Ok(match matches.get_one::<String>(UPDATE) {
            Some(lease) => {
                Self::Update { lease: lease.clone(), no_wait: matches.get_flag(NO_WAIT) }
            }
            None => Self::Rent(Box::new(Fresh::from_arg_matches(matches)?)),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|goal| *self = goal)
    }
}
