//! Runs NuSMV.

use std::fmt;
use std::path::{Path, PathBuf};

use untime_child::Workspace;

use crate::{Answer, Smv};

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

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::Stopped => write!(f, "NuSMV was stopped"),
            Failure::FormulaTooLong => write!(f, "written out in CTL, the formula is longer than the limit of 1 MiB"),
            Failure::NotStarted(cause) => write!(f, "cannot run NuSMV: {cause}"),
            Failure::Crashed(status, message) if message.is_empty() => write!(f, "NuSMV failed ({status})"),
            Failure::Crashed(status, message) => write!(f, "NuSMV failed ({status}): {message}"),
            Failure::Complained(line) => write!(f, "NuSMV complained: {line}"),
            Failure::Unreadable(cause) => write!(f, "NuSMV's output cannot be read: {cause}"),
        }
    }
}

impl std::error::Error for Failure {}

/// The program that `$NUSMV` names, or else NuSMV or nuXmv on the search path.
pub fn find() -> Option<PathBuf> {
    let named = std::env::var_os("NUSMV").filter(|path| !path.is_empty()).map(PathBuf::from);
    named.or_else(|| untime_child::find(&["NuSMV", "nusmv", "nuXmv", "nuxmv"]))
}

impl Smv {
    /// Lets `program` decide the file, in a temporary folder. `stop` is asked now and then, with the process id.
    pub fn check(
        &self,
        program: &Path,
        wants_counterexample: bool,
        stop: &dyn Fn(u32) -> bool,
    ) -> Result<Answer, Failure> {
        const FILE: &str = "model.smv";
        let run = || {
            let workspace = Workspace::new()?;
            std::fs::write(workspace.path(FILE), &self.text)?;
            workspace.run(program, if wants_counterexample { &[FILE] } else { &["-dcx", FILE] }, stop)
        };
        let finished = run().map_err(|error| Failure::NotStarted(format!("{}: {error}", program.display())))?;
        let finished = finished.ok_or(Failure::Stopped)?;
        if !finished.status.success() {
            let message =
                finished.errors.lines().find(|line| line.chars().any(char::is_alphanumeric)).unwrap_or_default();
            return Err(Failure::Crashed(finished.status.to_string(), message.trim().chars().take(200).collect()));
        }
        self.read(&finished.output, &finished.errors)
    }
}
