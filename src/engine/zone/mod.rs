//! The zone engine. Each kind of query has a module, which builds on one or both of two methods:
//!
//! | Module | Question | Method |
//! |---|---|---|
//! | `reachability` | `E<>`, `A[]`, `deadlock` | `forward` |
//! | `liveness` | `E[]`, `A<>`, `-->` | `forward`; `backward` with `deadlock` |
//! | `tctl` | Nested and bounded operators | `forward` with an observer, else `backward` |
//! | `extremum` | `sup`, `inf`, `bounds` | `forward`; `backward` for a value without a bound |
//! | `duration` | Duration invariants | Priced zones over the graph of `forward` |
//! | `stopwatch` | All of these where stopwatches count | `forward` from above, exact polyhedra, and walks |
//! | `inspection` | Sizes, dead parts, timelocks, Zeno cycles | Both |

mod backward;
mod duration;
mod extremum;
mod forward;
mod inspection;
mod liveness;
mod reachability;
mod stopwatch;
mod tctl;

use super::{Outcome, Task};
use crate::query::Property;
pub(crate) use inspection::{Census, census, timelock, zeno_cycle};
pub(crate) use reachability::{reach, reach_all};

/// Every method runs under assumed clock bounds. `reach` learns them by itself, since it may serve several queries.
pub(crate) fn check(task: Task, property: &Property) -> Outcome {
    if !task.stopwatches.is_empty() {
        return stopwatch::check(task, property);
    }
    match property {
        Property::Reach { goal, negated } => {
            let mut answer = reach(task, &goal.condition)?;
            answer.holds ^= negated;
            Ok(answer)
        }
        Property::Persist { trigger, always, negated } => {
            let trigger = trigger.as_ref().map(|atom| &atom.condition);
            let mut answer = task.learning(|task| liveness::persist(task, trigger, &always.condition))?;
            answer.holds ^= negated;
            Ok(answer)
        }
        Property::Extremum { kind, condition, measures } => {
            task.learning(|task| extremum::check(task, *kind, condition, measures))
        }
        Property::Tctl(formula) => task.learning(|task| tctl::check(task, formula)),
        Property::Duration(invariant) => task.learning(|task| duration::check(task, invariant)),
    }
}
