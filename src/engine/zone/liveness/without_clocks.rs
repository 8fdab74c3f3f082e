//! Maximal paths on which a condition on locations and variables holds, by depth-first search on the tuned matrices.
//!
//! A path may end stuck, and LU bounds may add stuck valuations. So, as for `deadlock`, a stuck path that does not
//! replay starts the search again with two-sided ceilings.

use super::candidate::Candidate;
use crate::analysis::lu_bounds::Demands;
use crate::engine::zone::forward::Setup;
use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;
use crate::run::{Ending, Path};
use crate::tuning::Shortcut;

pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    if task.tuning.search.tries_lu_for_deadlock {
        task.shortcuts.add(Shortcut::LuForDeadlock, 1);
        let candidate = search(task, trigger, always, &Demands::default())?;
        let ends_stuck = matches!(candidate.path, Some(Path { ending: Ending::Stuck, .. }));
        match candidate.replay(task) {
            Err(_) if ends_stuck => task.shortcuts.add(Shortcut::SpuriousDeadlocks, 1),
            outcome => return outcome,
        }
    }
    let candidate = search(task, trigger, always, &Demands { two_sided: true, ..Demands::default() })?;
    candidate.replay(task)
}

fn search(task: Task, trigger: Option<&Condition>, always: &Condition, demands: &Demands) -> Outcome<Candidate> {
    let observed = trigger.into_iter().chain([always]).flat_map(Condition::codes);
    let setup = Setup::new(task, None, demands).observing_only(observed);
    let mut exploration = setup.start()?;
    let path = exploration.persistent_path(trigger, always)?;
    let proof = if path.is_none() { exploration.search().take_proof()? } else { None };
    Ok(Candidate { path, stats: exploration.search().stats(), proof })
}
