//! Queries on which stopwatches bear. Reachability is undecidable then, so three methods take turns.
//!
//! | Method | It can show | Its end |
//! |---|---|---|
//! | Zones, from above | That a goal is unreachable; that it is reachable, if a linear program gives the path delays | Always |
//! | Exact `polyhedra` | Both | Always on a network without cycles |
//! | `walks` on concrete values | That a goal is reachable | Never |
//!
//! Whatever is claimed to be reachable has a run, and that is replayed.

mod effort;
mod extremum;
mod liveness;
mod polyhedra;
mod reachability;
mod walks;

use super::{reach, tctl};
use crate::analysis::lu_bounds::Demands;
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::network::condition::Condition;
use crate::query::Property;
use crate::query::formula::Formula;
use crate::tuning::Shortcut;
pub(super) use reachability::reach_all;

const DIVERGENCE_UNCHECKED: &str =
    "with stopwatches it is not checked that time can diverge; if it cannot, this verdict is vacuous";

pub(super) fn check(task: Task, property: &Property) -> Outcome {
    let mut answer = match property {
        Property::Reach { goal, .. } => reach(task, &goal.condition)?,
        Property::Persist { trigger, always, .. } => {
            refuse_inexact_escapes(task, &property.conditions())?;
            liveness::persist(task, trigger.as_ref().map(|atom| &atom.condition), &always.condition)?
        }
        Property::Extremum { kind, condition, measures } => {
            refuse_inexact_deadlock(task, &[condition])?;
            extremum::check(task, *kind, condition, measures)?
        }
        Property::Tctl(formula) => check_tctl(task, formula)?,
        Property::Duration(_) => return Err(refusal(task, "duration invariants are undecidable then")),
    };
    answer.holds ^= property.is_negated();
    Ok(answer)
}

fn check_tctl(task: Task, formula: &Formula) -> Outcome {
    refuse_inexact_deadlock(task, &formula.conditions())?;
    let Some(mut answer) = task.learning(|task| tctl::check_from_above(task, formula))? else {
        let consequence = "of TCTL only `AG`, bounded response and the negation of `EF` can then be proved, which has not \
                           succeeded here; `E<>`, `A[]` and `sup` are decided";
        return Err(refusal(task, consequence));
    };
    task.shortcuts.add(Shortcut::ApproximateProofs, 1);
    answer.warnings.push(DIVERGENCE_UNCHECKED.into());
    Ok(Answer { run: None, ..answer })
}

fn refusal(task: Task, consequence: &str) -> Stop {
    Stop::for_stopwatch(task.network, task.stopwatches[0], consequence)
}

fn refuse_inexact_deadlock(task: Task, conditions: &[&Condition]) -> Outcome<()> {
    if conditions.iter().any(|condition| condition.mentions_deadlock()) {
        refuse_inexact_escapes(task, &[])?;
    }
    Ok(())
}

/// The valuations from which a delay leads into a guard are no zone if it compares a stopwatch with another clock.
fn refuse_inexact_escapes(task: Task, conditions: &[&Condition]) -> Outcome<()> {
    let ceilings = task.ceilings(&Demands { conditions: conditions.to_vec(), ..Demands::default() });
    let mut compared = ceilings.diagonals.iter().flat_map(|tested| [tested.left, tested.right]);
    let Some(clock) = compared.find(|clock| task.stopwatches.contains(clock)) else { return Ok(()) };
    let consequence = "is compared with another clock, which rules out `deadlock`, `E[]`, `A<>` and `-->`";
    Err(Stop::for_stopwatch(task.network, clock, consequence))
}
