//! TCTL with transient states, over time-divergent runs.

mod divergence;
mod labelling;
mod observer;

use crate::engine::{Answer, Outcome, Task};
use crate::query::formula::Formula;

/// With stopwatches only the forward search applies, and only its failure to meet a goal is certain.
pub(super) fn check_from_above(task: Task, formula: &Formula) -> Outcome<Option<Answer>> {
    observer::check(task, formula)
}

/// Tries a forward search with an observer, and else labels the states by backward fixpoints, which decide everything.
pub(super) fn check(task: Task, formula: &Formula) -> Outcome {
    if task.tuning.search.observes_tctl
        && let Some(answer) = observer::check(task, formula)?
    {
        return Ok(answer);
    }
    labelling::check(task, formula)
}
