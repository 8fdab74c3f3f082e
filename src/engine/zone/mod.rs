//! The zone engine: a forward search where that suffices, backward fixpoints and priced zones elsewhere.

mod backward;
mod divergence;
mod duration;
mod extremum;
mod forward;
mod graph;
mod hulls;
mod inspection;
mod observed;
mod reach;
mod timed_lasso;

use super::{Outcome, Task};
use crate::query::Property;
pub(crate) use inspection::{Census, census, timelock, zeno_cycle};
pub(crate) use reach::{Goal, reach, reach_all};

pub(crate) fn check(task: Task, property: &Property) -> Outcome {
    task.learning(|task| attempt(task, property))
}

fn attempt(task: Task, property: &Property) -> Outcome {
    match property {
        Property::Reach { goal, negated } => reach(task, (&goal.condition, *negated)),
        Property::Persist { trigger, always, negated } => {
            let (trigger, always) = (trigger.as_ref().map(|atom| &atom.condition), &always.condition);
            let conditions = || trigger.into_iter().chain([always]);
            let persist = match conditions().all(|condition| condition.data().is_some()) {
                true => reach::persist,
                false if conditions().any(|condition| condition.mentions_deadlock()) => backward::persist,
                false => timed_lasso::persist,
            };
            let mut answer = persist(task, trigger, always)?;
            answer.holds ^= negated;
            Ok(answer)
        }
        Property::Extremum { kind, condition, measures } => extremum::check(task, *kind, condition, measures),
        Property::Tctl(formula) => observed::check(task, formula)?.map_or_else(|| backward::check(task, formula), Ok),
        Property::Duration(invariant) => duration::check(task, invariant),
    }
}

/// Decides a formula by the backward fixpoints even where a forward search would do.
#[cfg(test)]
pub(crate) use backward::check as check_backwards;
