//! What a command has found out, and the exit code that follows from it.

use std::process::ExitCode;

use serde_json::Value;

use crate::check::Verdict;
use crate::check::crosscheck::Agreement;
use crate::present::Entry;
use crate::source::Diagnostic;

/// All that a command has found out so far.
#[derive(Default)]
pub(super) struct Findings {
    pub entries: Vec<Entry>,
    pub diagnostics: Vec<Diagnostic>,
    /// Further fields of the JSON document.
    pub more: Value,
    /// Of all but the entries.
    pub status: Status,
}

impl Findings {
    pub fn worst_status(&self) -> Status {
        self.entries.iter().map(Status::of_entry).fold(self.status, Status::max)
    }
}

/// In the order in which one overrides another.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    #[default]
    Fine,
    Violated,
    Undecided,
    Failed,
    Disagreed,
}

impl Status {
    pub fn of(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Satisfied => Status::Fine,
            Verdict::Violated => Status::Violated,
            Verdict::Unknown | Verdict::Unsupported => Status::Undecided,
            Verdict::Error => Status::Failed,
        }
    }

    fn of_entry(entry: &Entry) -> Status {
        let of_verdict = Status::of(entry.decision.verdict);
        match entry.agreement() {
            None => of_verdict,
            Some(Agreement::Agreed) => Status::Fine,
            Some(Agreement::Disagreed) => Status::Disagreed,
            Some(Agreement::Unconfirmed) => of_verdict.max(Status::Undecided),
        }
    }

    pub fn code(self) -> ExitCode {
        ExitCode::from(match self {
            Status::Fine => 0,
            Status::Violated => 1,
            Status::Failed => 2,
            Status::Undecided => 3,
            Status::Disagreed => 4,
        })
    }
}
