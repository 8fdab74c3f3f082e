//! Reads the verdicts and traces that NuSMV prints in a session. After a warning none of them counts.

use crate::Failure;
use crate::failure::{first_message, shortened};

/// The script prints this after each check, so that one which was cut short is not taken for whole.
pub(super) const END_OF_FINDING: &str = "untime_end_of_finding";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Finished,
    Stopped,
}

/// A path from the initial state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// For each state, the lines `name = value` of what has changed: in it, and in the inputs that lead to it.
    pub changes: Vec<Vec<String>>,
    /// Whether the last state occurs before, and the path goes round from there for ever.
    pub is_lasso: bool,
}

/// The result of one check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Whether the specification holds.
    pub holds: bool,
    /// If it does not, and one was asked for.
    pub trace: Option<Trace>,
}

/// What a session has found.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// Those of the first few checks, or of all.
    pub found: Vec<Finding>,
    /// Why the others are missing, if any are.
    pub failure: Option<Failure>,
}

impl Findings {
    pub(super) fn none(failure: Failure) -> Findings {
        Findings { found: Vec::new(), failure: Some(failure) }
    }

    pub(super) fn read(output: &str, errors: &str, check_count: usize, ending: Ending) -> Findings {
        // A verdict repeats the formula, whose names may contain any word.
        let warning = output.lines().find(|line| line.starts_with('*') && line.contains("WARNING"));
        if let Some(complaint) = first_message(errors).or(warning) {
            return Findings::none(Failure::Complained(shortened(complaint.trim_matches([' ', '*']))));
        }
        let lines: Vec<_> = output.lines().map(str::trim).collect();
        let mut parts: Vec<_> = lines.split(|&line| line == END_OF_FINDING).collect();
        // What follows the last mark is incomplete, or nothing.
        parts.pop();
        let Some(found) = parts.into_iter().map(read_finding).collect::<Option<Vec<_>>>() else {
            return Findings::none(Failure::Unreadable("a check has no verdict, or several".into()));
        };
        if found.len() == check_count {
            Findings { found, failure: None }
        } else if found.len() < check_count && ending == Ending::Stopped {
            Findings { found, failure: Some(Failure::Stopped) }
        } else {
            Findings::none(Failure::Unreadable("it has not one verdict for each check".into()))
        }
    }
}

fn read_finding(lines: &[&str]) -> Option<Finding> {
    let is_verdict = |line: &&&str| line.starts_with("-- specification ") || line.starts_with("-- invariant ");
    let verdicts: Vec<_> = lines.iter().filter(is_verdict).collect();
    match verdicts.as_slice() {
        [only] if only.ends_with(" is true") => Some(Finding { holds: true, trace: None }),
        [only] if only.ends_with(" is false") => Some(Finding { holds: false, trace: read_trace(lines) }),
        _ => None,
    }
}

fn read_trace(lines: &[&str]) -> Option<Trace> {
    let mut trace = Trace::default();
    let mut has_read_inputs = false;
    for &line in lines {
        if line.starts_with("-- Loop starts here") {
            trace.is_lasso = true;
        } else if line.starts_with("-> Input:") {
            trace.changes.push(Vec::new());
            has_read_inputs = true;
        } else if line.starts_with("-> State:") {
            if !has_read_inputs {
                trace.changes.push(Vec::new());
            }
            has_read_inputs = false;
        } else if let Some(changes) = trace.changes.last_mut()
            && line.contains(" = ")
        {
            changes.push(line.into());
        }
    }
    (!trace.changes.is_empty()).then_some(trace)
}
