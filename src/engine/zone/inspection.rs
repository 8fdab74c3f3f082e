//! What the reachable states say about a model as a whole.

use super::backward::{Coverage, MaximalPaths, Reachable, Solution, WitnessBuilder, run_into};
use super::forward::Setup;
use crate::analysis::lu_bounds::Demands;
use crate::clock::{Constraint, Reset};
use crate::engine::{Outcome, Task};
use crate::run::{Ending, Run};
use crate::semantics::packing::Packing;

/// Which parts of a model its runs use.
pub(crate) struct Census {
    pub discrete_states: u64,
    /// By process and location.
    pub visited: Vec<Vec<bool>>,
    /// By edge of the network.
    pub fired: Vec<bool>,
}

pub(crate) fn census(task: Task) -> Outcome<Census> {
    task.learning(count)
}

pub(crate) fn timelock(task: Task) -> Outcome<Option<Run>> {
    task.learning(find_timelock)
}

pub(crate) fn zeno_cycle(task: Task) -> Outcome<Option<Run>> {
    task.learning(find_zeno_cycle)
}

fn count(task: Task) -> Outcome<Census> {
    let network = task.network;
    let setup = Setup::new(task, None, &Demands::default());
    let mut search = setup.explore(&[])?;
    let packing = Packing::new(network);
    let mut state = vec![0; network.program.state.len()];
    let mut visited: Vec<_> = network.processes.iter().map(|process| vec![false; process.locations.len()]).collect();
    let mut fired = vec![false; network.edges.len()];
    for node in search.nodes() {
        task.budget.check()?;
        packing.unpack(search.key(node), &mut state);
        for (process, visited) in network.processes.iter().zip(&mut visited) {
            let location = state[process.cell as usize];
            visited[location as usize] = true;
        }
        search.mark_fired(node, &mut fired);
    }
    Ok(Census { discrete_states: search.discrete_states(), visited, fired })
}

/// A run to a state from which time cannot diverge.
fn find_timelock(task: Task) -> Outcome<Option<Run>> {
    let mut reachable = Reachable::new(Task { wants_run: true, ..task }, &[], 0)?;
    let fair = Solution::fair(&mut reachable)?;
    let locked = |reachable: &mut Reachable, state| reachable.complement(state, &fair.at_start(state));
    Ok(run_into(&mut reachable, &locked, &|_| Ok(Ending::Here))?.run)
}

/// A run with infinitely many actions in finite time. In the end, all that is left of it takes less than one unit.
fn find_zeno_cycle(task: Task) -> Outcome<Option<Run>> {
    let mut reachable = Reachable::new(Task { wants_run: true, ..task }, &[], 0)?;
    let restart = [Reset::to_zero(reachable.tick())];
    let unit_has_passed = Constraint::at_least(reachable.tick(), 1);
    let late = |reachable: &mut Reachable, state| {
        Ok(reachable.universe(state).clone().and(unit_has_passed).into_iter().collect())
    };
    let hasty = MaximalPaths::acting_forever(&mut reachable, Coverage::EVERYWHERE, &late)?;
    let hasty_after_restart = |_: &mut Reachable, state| {
        Ok(hasty.at_start(state).zones().iter().filter_map(|zone| zone.clone().before(&restart)).collect())
    };
    let go_round = |witness: &mut WitnessBuilder| {
        witness.reset(&restart);
        hasty.lead(witness)
    };
    Ok(run_into(&mut reachable, &hasty_after_restart, &go_round)?.run)
}
