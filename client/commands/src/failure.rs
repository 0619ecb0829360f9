//! How a command ends.

use crate::{page, printed};
use std::{fmt::Display, process::ExitCode};

/// Why a command did not succeed.
pub enum Failure {
    /// A check failed, and has said so. The exit code is 1.
    Check,
    /// The work could not be done. The exit code is 1.
    Error(String),
    /// An argument is wrong. The exit code is 2, as it is for clap's own errors.
    Usage(String),
    /// A program that was run for the user ended with this exit code.
    Exit(u8),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.to_string())
    }
}

impl Failure {
    /// Names the field that a page shows it beside. One whose flag it names needs none.
    pub fn of(self, field: &'static str) -> Self {
        if let (Some(page), Self::Error(cause) | Self::Usage(cause)) = (page::current(), &self) {
            page.blame(field, cause);
        }
        self
    }

    /// Its cause, for one that does not end the command.
    pub fn cause(self) -> String {
        match self {
            Self::Error(cause) | Self::Usage(cause) => cause,
            Self::Check => "a check failed".into(),
            Self::Exit(code) => format!("the exit code is {code}"),
        }
    }
}

pub fn usage(cause: impl Display) -> Failure {
    Failure::Usage(cause.to_string())
}

pub type Outcome = Result<(), Failure>;

/// Prints the cause of a failure, and gives the exit code.
pub fn exit_code(outcome: Outcome) -> ExitCode {
    let (code, cause) = match outcome {
        Ok(()) if printed::has_failed() => return ExitCode::FAILURE,
        Ok(()) => match printed::absent_field() {
            Some(cause) => (1, cause.into()),
            None => return ExitCode::SUCCESS,
        },
        Err(Failure::Check) => return ExitCode::FAILURE,
        Err(Failure::Exit(code)) => return ExitCode::from(code),
        Err(Failure::Error(cause)) => (1, cause),
        Err(Failure::Usage(cause)) => (2, cause),
    };
    printed::say(format!("error: {}", tenure_input::without_secrets(&cause)));
    ExitCode::from(code)
}
