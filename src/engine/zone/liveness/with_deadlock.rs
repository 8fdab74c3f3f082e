//! Maximal paths on which a condition with `deadlock` holds, by a backward fixpoint.

use crate::engine::zone::backward::{Coverage, MaximalPaths, Reachable, WitnessBuilder, run_into};
use crate::engine::{Answer, Outcome, Task};
use crate::network::condition::Condition;
use crate::semantics::space::Space;

/// UPPAAL's `E[] always`, from the start or from some reachable state with `trigger`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let conditions: Vec<_> = trigger.into_iter().chain([always]).collect();
    let mut reachable = Reachable::new(task, &conditions, 0)?;
    let answer = match trigger {
        Some(trigger) => from_trigger(&mut reachable, trigger, always)?,
        None => from_start(&mut reachable, always)?,
    };
    Ok(Answer { stats: reachable.stats, ..answer })
}

fn from_trigger(reachable: &mut Reachable, trigger: &Condition, always: &Condition) -> Outcome {
    let paths = MaximalPaths::keeping(reachable, Coverage::EVERYWHERE, always)?;
    let goal = |reachable: &mut Reachable, state| {
        Ok(reachable.satisfying(state, trigger)?.intersection(paths.at_start(state)))
    };
    run_into(reachable, &goal, &|witness| paths.lead(witness))
}

fn from_start(reachable: &mut Reachable, always: &Condition) -> Outcome {
    let paths = MaximalPaths::keeping(reachable, Coverage::INITIAL, always)?;
    let mut witness = WitnessBuilder::new(reachable);
    if !witness.is_in(paths.at_start(Space::INITIAL)) {
        return Ok(Answer { holds: false, ..Answer::default() });
    }
    let run = reachable.task.run(|| {
        let ending = paths.lead(&mut witness)?;
        Ok(Some(witness.into_path(ending)))
    })?;
    Ok(Answer { holds: true, run, ..Answer::default() })
}
