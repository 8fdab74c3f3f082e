//! The network itself as SMV, with its clocks untimed. NuSMV does the exploring.
//!
//! `execution` runs the model's code on `terms`, `moves` makes the steps from that, `time` the clocks, and `queries`
//! the specifications. `encoding` puts them together as a `system`, which `text` writes. `export` makes a file for
//! people, and `attempt` has NuSMV decide one.

mod assumed;
mod attempt;
mod ctl;
mod encoding;
mod execution;
mod export;
mod following;
mod moves;
mod order;
mod queries;
mod system;
mod terms;
mod text;
mod time;
mod valuations;
mod variables;

use std::path::Path;

use super::{Outcome, Stop, Task};
use crate::query::Property;
use crate::tuning::Shortcut;
use assumed::Assumed;
use attempt::{Conclusion, attempt};
pub(crate) use export::to_smv;

pub(crate) fn check(task: Task, property: &Property, program: &Path) -> Outcome {
    check_together(task, &[property], program)?.remove(0)
}

/// Decides the queries of UPPAAL's five forms in one run of NuSMV, so that the reachable states are found once. A
/// formula of TCTL gets a run of its own. If a limit ends NuSMV, the verdicts that it has printed are kept, without
/// their runs.
pub(crate) fn check_together(task: Task, properties: &[&Property], program: &Path) -> Outcome<Vec<Outcome>> {
    let mut decider =
        Decider { task, properties, program, assumed: Assumed::guessed(task)?, outcomes: vec![None; properties.len()] };
    let is_alone = |index: &usize| matches!(properties[*index], Property::Tctl(_));
    let mut together: Vec<_> = (0..properties.len()).filter(|index| !is_alone(index)).collect();
    together.sort_by_key(|&index| expected_work(properties[index]));
    decider.decide(together);
    for index in (0..properties.len()).filter(is_alone) {
        decider.decide(vec![index]);
    }
    Ok(decider.outcomes.into_iter().map(|outcome| outcome.expect("every query has been tried")).collect())
}

/// A witness may come early, an invariant needs all reachable states, and a liveness query needs more.
fn expected_work(property: &Property) -> u8 {
    match property {
        Property::Reach { negated: false, .. } => 0,
        Property::Reach { negated: true, .. } => 1,
        _ => 2,
    }
}

struct Decider<'a> {
    task: Task<'a>,
    properties: &'a [&'a Property],
    program: &'a Path,
    assumed: Assumed,
    /// By property.
    outcomes: Vec<Option<Outcome>>,
}

impl Decider<'_> {
    /// Makes attempts with ever wider ranges, until each of these properties has an outcome.
    fn decide(&mut self, mut pending: Vec<usize>) {
        let mut attempt_count = 0;
        while !pending.is_empty() {
            attempt_count += 1;
            if attempt_count > 1 {
                self.task.shortcuts.raise_to(Shortcut::AttemptsAtRanges, attempt_count);
            }
            let properties: Vec<_> = pending.iter().map(|&index| self.properties[index]).collect();
            let conclusions = attempt(self.task, &self.assumed, &properties, self.program);
            let conclusions = conclusions.unwrap_or_else(|stop| pending.iter().map(|_| Err(stop.clone())).collect());
            let mut has_widened = false;
            for (&index, conclusion) in pending.iter().zip(conclusions) {
                self.outcomes[index] = match conclusion {
                    Ok(Conclusion::Decided(answer)) => Some(Ok(*answer)),
                    Ok(Conclusion::Overflow(state)) => {
                        has_widened |= self.assumed.widen(self.task, &state);
                        (!has_widened).then(|| Err(Stop::Unknown(FALSE_OVERFLOW.into())))
                    }
                    Err(stop) => Some(Err(stop)),
                };
            }
            pending.retain(|&index| self.outcomes[index].is_none());
        }
    }
}

const FALSE_OVERFLOW: &str = "internal error, please report it: NuSMV's run does not overflow on the model";
