//! Whether a clock, or a difference of two, grows beyond every bound.

use crate::clock::Clock;
use crate::engine::zone::backward::Reachable;
use crate::engine::zone::backward::product::Scope;
use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;
use crate::run::Ending;

/// A clock takes ever larger values under a condition exactly if time can diverge without its being reset, all the
/// while in states from which the condition can be reached without a reset. Its difference from the clock `less` does
/// if that one is also reset on the way to the condition.
pub(super) fn is_unbounded(task: Task, condition: &Condition, clock: Clock, less: Clock) -> Outcome<bool> {
    let mut reachable = Reachable::new(Task { wants_run: false, ..task }, &[condition], 0)?;
    let scope = Scope { without_reset_of: Some(clock), ..Scope::EVERYWHERE };
    let mut hopeful = reachable.reaching(scope, |own, state| own.satisfying(state, condition))?;
    if less != 0 {
        hopeful = reachable.reaching(scope, |own, state| Ok(own.resetting_into(state, less, clock, &hopeful)))?;
    }
    let growing = reachable.diverging(scope, |own, state| own.complement(state, &hopeful.at_start(state)))?;
    Ok(reachable.run_into(|_, state| Ok(growing.at_start(state)), |_| Ok(Ending::Here))?.0)
}
