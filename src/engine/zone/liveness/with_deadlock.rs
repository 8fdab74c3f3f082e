//! Maximal paths on which a condition with `deadlock` holds, by a backward fixpoint.

use crate::engine::zone::backward::Reachable;
use crate::engine::zone::backward::maximal_paths::Endless;
use crate::engine::zone::backward::product::Scope;
use crate::engine::zone::backward::walk::Walk;
use crate::engine::{Answer, Outcome, Task};
use crate::network::condition::Condition;
use crate::query::monitor::Monitor;
use crate::run::Path;
use crate::semantics::space::Space;

/// UPPAAL's `E[] always`, from the start or from some reachable state with `trigger`.
pub(in crate::engine::zone) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let mut reachable = Reachable::new(task, &trigger.into_iter().chain([always]).collect::<Vec<_>>(), 0)?;
    let (scope, broken) =
        (if trigger.is_some() { Scope::EVERYWHERE } else { Scope::INITIAL }, always.clone().negated());
    let product = reachable.product(Monitor::avoiding(), scope, |own, state| own.satisfying(state, &broken))?;
    let endless = Endless::solve(&mut reachable, product, Some(&broken))?;
    let (holds, run) = match trigger {
        Some(trigger) => {
            let goal =
                |own: &mut Reachable, state| Ok(own.satisfying(state, trigger)?.intersection(endless.at_start(state)));
            reachable.run_into(goal, |walk| endless.follow(walk))?
        }
        None => {
            let mut walk = Walk::new(&reachable);
            let holds = walk.is_in(endless.at_start(Space::INITIAL));
            (
                holds,
                task.run(|| {
                    Ok(holds
                        .then(|| endless.follow(&mut walk))
                        .transpose()?
                        .map(|ending| Path { steps: walk.steps, ending }))
                })?,
            )
        }
    };
    Ok(Answer { holds, run, stats: reachable.stats, ..Answer::default() })
}
