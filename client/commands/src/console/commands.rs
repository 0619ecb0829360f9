//! The program's own commands, run for a page.

use crate::{page, Command, Failure};
use clap::{
    error::{ContextKind, ContextValue, ErrorKind},
    FromArgMatches, Subcommand,
};
use std::{error::Error, sync::Arc};
use tenure_actions::{Commands, Misfit, Page};
use tenure_input::quotable;

/// With the flags that name the console's nodes.
pub struct Own(pub Vec<String>);

fn misfit(error: clap::Error) -> Misfit {
    let field = match error.get(ContextKind::InvalidArg) {
        Some(ContextValue::String(argument)) => Some(argument.clone()),
        Some(ContextValue::Strings(arguments)) => arguments.first().cloned(),
        _ => None,
    };
    let cause = match (error.source(), error.kind(), error.get(ContextKind::PriorArg)) {
        (Some(cause), ..) => cause.to_string(),
        (_, ErrorKind::MissingRequiredArgument, _) => "this is required".into(),
        (_, ErrorKind::ArgumentConflict, Some(other)) => format!("it cannot go with {other}"),
        (_, kind, _) => kind.to_string(),
    };
    Misfit { error: quotable(&cause), field }
}

impl Own {
    fn parse(&self, words: &[String]) -> Result<Command, clap::Error> {
        let (flags, places) = words.split_at(words.iter().take_while(|it| *it != "--").count());
        let program = Command::augment_subcommands(clap::Command::new("").no_binary_name(true));
        Command::from_arg_matches(&program.try_get_matches_from([flags, &self.0, places].concat())?)
    }
}

impl Commands for Own {
    fn check(&self, words: &[String]) -> Result<(), Misfit> {
        self.parse(words).map(drop).map_err(misfit)
    }

    fn run(&self, words: &[String], page: Arc<Page>) -> Result<(), Option<String>> {
        page::open(page);
        let command = self.parse(words).map_err(|error| misfit(error).error)?;
        command.run().map_err(|failure| match failure {
            Failure::Check => None,
            other => Some(other.cause()),
        })
    }
}
