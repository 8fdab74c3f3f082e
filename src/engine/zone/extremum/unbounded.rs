//! Whether a clock, or a difference of two, grows beyond every bound.

use crate::clock::Clock;
use crate::engine::zone::backward::{Coverage, Reachable, Solution, run_into};
use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;
use crate::run::Ending;

/// Of `plus - minus`, where `minus` is 0 for a single clock.
///
/// A clock takes ever larger values under a condition exactly if time can diverge without its being reset, all the
/// while in states from which the condition can be reached without a reset. Its difference from `minus` does if that
/// one is also reset on the way to the condition.
pub(super) fn is_unbounded(task: Task, condition: &Condition, plus: Clock, minus: Clock) -> Outcome<bool> {
    let reachable = &mut Reachable::new(Task { wants_run: false, ..task }, &[condition], 0)?;
    let coverage = Coverage { without_reset_of: Some(plus), ..Coverage::EVERYWHERE };
    let mut hopeful =
        Solution::reaching(reachable, coverage, &|reachable, state| reachable.satisfying(state, condition))?;
    if minus != 0 {
        let resetting = |reachable: &mut Reachable, state| Ok(hopeful.before_reset(reachable, state, minus, plus));
        hopeful = Solution::reaching(reachable, coverage, &resetting)?;
    }
    let hopeless = |reachable: &mut Reachable, state| reachable.complement(state, &hopeful.at_start(state));
    let growing = Solution::avoiding(reachable, coverage, &hopeless)?;
    let answer = run_into(reachable, &|_, state| Ok(growing.at_start(state)), &|_| Ok(Ending::Here))?;
    Ok(answer.holds)
}
