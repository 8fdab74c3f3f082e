//! `E[]`, `A<>` and `-->` with stopwatches.
//!
//! Zones hold every path, so if they have no maximal one, there is none. A path that they do have counts only with
//! delays; otherwise the exact polyhedra are searched depth first. On both, a loop counts only if it can repeat its
//! delays: that any number of turns has delays does not mean that an endless run has.

mod lasso;

use std::sync::Arc;

use super::polyhedra::{ExactSearch, Explorer};
use crate::analysis::lu_bounds::Demands;
use crate::engine::zone::forward::Setup;
use crate::engine::{Answer, Outcome, Stat, Stop, Task};
use crate::network::condition::Condition;
use crate::tuning::Shortcut;
use lasso::LassoFinder;

const WITH_DEADLOCK: &str = "with stopwatches, `deadlock` cannot be a part of what has to hold along a path";
const APERIODIC: &str =
    "a loop can be taken any number of times, but no delays were found with which it repeats for ever";

/// Whether some maximal path keeps `always`, from the start or from a reachable state with `trigger`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let conditions: Vec<_> = trigger.into_iter().chain([always]).collect();
    let has_only_data = conditions.iter().all(|condition| condition.data().is_some());
    let demands = Demands { conditions, two_sided: true, ..Demands::default() };
    if has_only_data && task.tuning.stopwatches.tries_zones {
        match task.learning(|task| by_zones(task, &demands, trigger, always)) {
            Ok(Some(answer)) => return Ok(answer),
            Err(reached @ Stop::Fault { run: Some(_), .. }) => return Err(reached),
            Ok(None) | Err(_) => task.shortcuts.add(Shortcut::SpuriousPaths, 1),
        }
    }
    if always.mentions_deadlock() {
        return Err(Stop::Unsupported(WITH_DEADLOCK.into()));
    }
    task.budget.check()?;
    by_polyhedra(task, &demands, trigger, always)
}

/// `None` if they have a path that no delays fit.
fn by_zones(task: Task, demands: &Demands, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Answer>> {
    let observed = demands.conditions.iter().flat_map(|condition| condition.codes());
    let setup = Setup::new(task, None, demands).observing_only(observed);
    let mut exploration = setup.start()?;
    let path = exploration.persistent_path(trigger, always)?;
    let stats = exploration.search().stats();
    let Some(path) = path else {
        task.shortcuts.add(Shortcut::ApproximateProofs, 1);
        return Ok(Some(Answer {
            holds: false,
            stats,
            proof: exploration.search().take_proof()?,
            ..Answer::default()
        }));
    };
    let Some(run) = task.timer().run_if_any(&path, None)? else { return Ok(None) };
    task.shortcuts.add(Shortcut::ConfirmedPaths, 1);
    Ok(Some(Answer { stats, ..Answer::shown_by(task, run) }))
}

fn by_polyhedra(task: Task, demands: &Demands, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let mut finder = LassoFinder::new(Explorer::new(task, demands, &[]), always);
    let mut reachable = ExactSearch::new(Explorer::new(task, demands, &[]))?;
    let run = match trigger {
        Some(trigger) => finder.after_trigger(&mut reachable, trigger)?,
        None => finder.at_start()?,
    };
    let stats = vec![Stat::new("explored_polyhedra", finder.expanded as u64)];
    if let Some(run) = run {
        return Ok(Answer { stats, ..Answer::shown_by(task, run) });
    }
    if finder.has_unconfirmed_loop {
        return Err(Stop::Unknown(APERIODIC.into()));
    }
    if let Some(proof) = finder.proof.as_mut().filter(|_| trigger.is_some()) {
        reachable.write_reachable(proof)?;
    }
    Ok(Answer { holds: false, stats, proof: finder.proof.map(|proof| Arc::new(proof.finish())), ..Answer::default() })
}
