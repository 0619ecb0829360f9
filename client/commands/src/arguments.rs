//! Parsing a command line. clap repeats a wrong value, and its help shows the variables' values, so
//! a secret in the wrong place would reach a terminal or a log.

use crate::{exit_code, printed};
use clap::{
    error::{ContextKind, ContextValue, ErrorKind},
    Command, Error,
};
use std::{
    io::{stdout, IsTerminal},
    process::ExitCode,
};
use tenure_input::{has_phrase, looks_secret, quotable, shown_url};

/// The released flags whose value is itself a secret.
const SECRET_FLAGS: [&str; 3] = ["--suri", "--password", "--node-key"];

fn without_variables(command: Command) -> Command {
    command
        .mut_args(|arg| if arg.get_env().is_some() { arg.hide_env_values(true) } else { arg })
        .mut_subcommands(without_variables)
}

/// The program's arguments. Otherwise it has printed help or an error, and this is its exit code.
pub fn parse<T: clap::FromArgMatches>(command: Command) -> Result<T, ExitCode> {
    let matches = without_variables(command).try_get_matches();
    matches.and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
        let text = error.render().to_string();
        if !error.use_stderr() {
            // Only clap can print it in colour.
            if !stdout().is_terminal() || error.print().is_err() {
                printed::write(text);
            }
            return exit_code(Ok(()));
        }
        let clean = without_secrets(&error, &text);
        if clean == text {
            let _ = error.print();
        } else {
            printed::say(clean.trim_end());
        }
        ExitCode::from(2)
    })
}

fn without_secrets(error: &Error, text: &str) -> String {
    if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        return text.into();
    }
    let given = Vec::from_iter(std::env::args_os().map(|it| it.to_string_lossy().into_owned()));
    let has_secret_flag =
        given.iter().any(|it| SECRET_FLAGS.contains(&it.split('=').next().unwrap_or_default()));
    // A secret with spaces and without quotes has become several arguments.
    let may_be_split = has_secret_flag || has_phrase(&given.join(" "));
    let culprit = match error.kind() {
        ErrorKind::UnknownArgument => ContextKind::InvalidArg,
        ErrorKind::InvalidSubcommand => ContextKind::InvalidSubcommand,
        _ => ContextKind::InvalidValue,
    };
    let mut text = text.to_string();
    if let Some(ContextValue::String(value)) = error.get(culprit) {
        let is_stray = culprit != ContextKind::InvalidValue && !value.starts_with("--");
        let shown = match value {
            _ if value.contains('@') || value.contains("://") => shown_url(value),
            _ if looks_secret(value) || may_be_split && is_stray => "…".into(),
            _ => quotable(value),
        };
        // clap quotes it in one way, and a parser's cause in another.
        text = text.replace(&format!("'{value}'"), &format!("'{shown}'"));
        text = text.replace(&format!("'-- {value}'"), &format!("'-- {shown}'"));
        text = text.replace(&format!("{:?}", value.trim()), &format!("\"{}\"", shown.trim()));
    }
    text.lines().map(|line| quotable(line) + "\n").collect()
}
