//! Reads the verdicts and traces that NuSMV prints in a job. After a warning none of them counts.

use crate::Failure;
use crate::failure::first_message;

/// The script writes this after each answer, so that one which was cut short is not taken for whole.
pub(super) const END_OF_FINDING: &str = "untime_end_of_finding";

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

/// What a job has found.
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

    /// `if_missing` is the reason if one of the answers is not whole.
    pub(super) fn read(answers: impl Iterator<Item = String>, complaints: &str, if_missing: Failure) -> Findings {
        if let Some(complaint) = first_message(complaints) {
            return Findings::none(Failure::complained(complaint));
        }
        let mut found = Vec::new();
        for answer in answers {
            let Some(finding) = read_finding(&answer) else { return Findings { found, failure: Some(if_missing) } };
            found.push(finding);
        }
        Findings { found, failure: None }
    }
}

fn read_finding(answer: &str) -> Option<Finding> {
    let lines: Vec<_> = answer.trim_end().strip_suffix(END_OF_FINDING)?.lines().map(str::trim).collect();
    let mut verdicts = Vec::new();
    for &line in &lines {
        if line.starts_with("-- specification ") || line.starts_with("-- invariant ") {
            verdicts.push(line);
        } else if line.starts_with('*') && line.contains("WARNING") {
            return None;
        }
    }
    match verdicts.as_slice() {
        [only] if only.ends_with(" is true") => Some(Finding { holds: true, trace: None }),
        [only] if only.ends_with(" is false") => Some(Finding { holds: false, trace: read_trace(&lines) }),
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

#[cfg(test)]
mod tests {
    use super::*;

    const HOLDS: &str = "-- invariant !bad  is true\nuntime_end_of_finding \n";
    const FAILS: &str = "-- specification AF done  is false\n-> State: 1.1 <-\n  n = 0\n-> Input: 1.2 <-\n  step = go\n\
        -- Loop starts here\n-> State: 1.2 <-\n  n = 1\n-> Input: 1.3 <-\n-> State: 1.3 <-\nuntime_end_of_finding \n";

    fn read(answers: &[&str], complaints: &str) -> Findings {
        Findings::read(answers.iter().map(|answer| answer.to_string()), complaints, Failure::Stopped)
    }

    #[test]
    fn inputs_go_with_the_state_that_they_lead_to() {
        let trace = read(&[FAILS], "").found.remove(0).trace.unwrap();
        assert_eq!(trace.changes, [vec!["n = 0"], vec!["step = go", "n = 1"], vec![]]);
        assert!(trace.is_lasso);
    }

    #[test]
    fn only_the_answers_before_one_that_is_not_whole_count() {
        let cut_short = &FAILS[..FAILS.len() / 2];
        let warned = format!("*** WARNING ***\n{HOLDS}");
        for broken in [cut_short, "", &HOLDS.repeat(2), &warned] {
            let findings = read(&[HOLDS, broken, HOLDS], "");
            assert_eq!(findings.found, [Finding { holds: true, trace: None }], "{broken}");
            assert_eq!(findings.failure, Some(Failure::Stopped));
        }
    }

    #[test]
    fn after_a_complaint_nothing_counts() {
        assert_eq!(read(&[HOLDS], "\n***\nno fair path\n"), Findings::none(Failure::Complained("no fair path".into())));
    }
}
