//! `E[]`, `A<>` and `-->`, with UPPAAL's meaning: a path is maximal, and time need not diverge on it.

mod candidate;
mod with_clocks;
mod with_deadlock;
mod without_clocks;

use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;

/// Whether some maximal path keeps `always`, from the start or from a reachable state with `trigger`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let conditions: Vec<_> = trigger.into_iter().chain([always]).collect();
    if conditions.iter().all(|condition| condition.data().is_some()) {
        without_clocks::persist(task, trigger, always)
    } else if conditions.iter().any(|condition| condition.mentions_deadlock()) && !task.wants_proof {
        // A fixpoint gives no ranks.
        with_deadlock::persist(task, trigger, always)
    } else {
        with_clocks::persist(task, trigger, always)
    }
}
