//! The ways in which NuSMV gives no verdict.

use std::path::Path;
use std::{fmt, io};

use untime_child::Finished;

/// A failure quotes at most this many characters of what NuSMV printed.
const LONGEST_QUOTE: usize = 200;

/// Why there is no verdict.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The caller asked for it.
    Stopped,
    /// Written out, the formula is too long.
    FormulaTooLong,
    /// The program could not be run.
    NotStarted(String),
    /// It ended with this status and this last message.
    Crashed(String, String),
    /// It printed this warning or error.
    Complained(String),
    /// Its output makes no sense, for this reason.
    Unreadable(String),
}

impl Failure {
    pub(crate) fn not_started(program: &Path, error: io::Error) -> Failure {
        Failure::NotStarted(format!("{}: {error}", program.display()))
    }

    /// Of a program that has ended without success.
    pub(crate) fn crashed(finished: &Finished) -> Failure {
        let message = first_message(&finished.errors).unwrap_or_default();
        Failure::Crashed(finished.status.to_string(), shortened(message.trim()))
    }

    pub(crate) fn complained(line: &str) -> Failure {
        Failure::Complained(shortened(line.trim_matches([' ', '*'])))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::Stopped => write!(formatter, "NuSMV was stopped"),
            Failure::FormulaTooLong => {
                write!(formatter, "written out in CTL, the formula is longer than the limit of 1 MiB")
            }
            Failure::NotStarted(cause) => write!(formatter, "cannot run NuSMV: {cause}"),
            Failure::Crashed(status, message) if message.is_empty() => write!(formatter, "NuSMV failed ({status})"),
            Failure::Crashed(status, message) => write!(formatter, "NuSMV failed ({status}): {message}"),
            Failure::Complained(line) => write!(formatter, "NuSMV complained: {line}"),
            Failure::Unreadable(cause) => write!(formatter, "NuSMV's output cannot be read: {cause}"),
        }
    }
}

impl std::error::Error for Failure {}

/// The first line that is more than blanks and decoration.
pub(crate) fn first_message(errors: &str) -> Option<&str> {
    errors.lines().find(|line| line.chars().any(char::is_alphanumeric))
}

fn shortened(message: &str) -> String {
    message.chars().take(LONGEST_QUOTE).collect()
}
