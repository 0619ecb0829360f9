//! How a command ends.

use std::{fmt::Display, process::ExitCode};

/// Why a command did not succeed.
pub enum Failure {
    /// A check failed, and has said so. The exit code is 1.
    Check,
    /// The work could not be done. The exit code is 1.
    Error(String),
    /// An argument is wrong. The exit code is 2, as it is for clap's own errors.
    Usage(String),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.to_string())
    }
}

pub fn usage(cause: impl Display) -> Failure {
    Failure::Usage(cause.to_string())
}

pub type Outcome = Result<(), Failure>;

/// Prints the cause of a failure, and gives the exit code.
pub fn exit_code(outcome: Outcome) -> ExitCode {
    let (code, cause) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Check) => return ExitCode::FAILURE,
        Err(Failure::Error(cause)) => (1, cause),
        Err(Failure::Usage(cause)) => (2, cause),
    };
    eprintln!("error: {cause}");
    ExitCode::from(code)
}
