//! What the reachable states say about a model as a whole.

use super::backward::Reachable;
use super::backward::maximal_paths::Endless;
use super::backward::product::Scope;
use super::backward::walk::Walk;
use crate::analysis::lu_bounds::Demands;
use crate::clock::{Constraint, Reset};
use crate::dbm::federation::Federation;
use crate::engine::zone::forward::Setup;
use crate::engine::{Outcome, Task};
use crate::query::monitor::Monitor;
use crate::run::{Ending, Run};
use crate::semantics::packing::Packing;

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
    let (network, setup) = (task.network, Setup::new(task, None, &Demands::default()));
    let mut search = setup.explore(&[])?;
    let (packing, mut state) = (Packing::new(network), vec![0; network.program.state.len()]);
    let mut visited: Vec<_> = network.processes.iter().map(|process| vec![false; process.locations.len()]).collect();
    let mut fired = vec![false; network.edges.len()];
    for node in search.nodes() {
        task.budget.check()?;
        packing.unpack(search.key(node), &mut state);
        network
            .processes
            .iter()
            .zip(&mut visited)
            .for_each(|(process, visited)| visited[state[process.cell as usize] as usize] = true);
        search.mark_fired(node, &mut fired);
    }
    Ok(Census { discrete_states: search.discrete_states(), visited, fired })
}

/// A run to a state from which time cannot diverge.
fn find_timelock(task: Task) -> Outcome<Option<Run>> {
    let mut reachable = Reachable::new(Task { wants_run: true, ..task }, &[], 0)?;
    let fair = reachable.diverging(Scope::EVERYWHERE, |_, _| Ok(Federation::default()))?;
    Ok(reachable.run_into(|own, state| own.complement(state, &fair.at_start(state)), |_| Ok(Ending::Here))?.1)
}

/// A run with infinitely many actions in finite time. In the end, all that is left of it takes less than one unit.
fn find_zeno_cycle(task: Task) -> Outcome<Option<Run>> {
    let mut reachable = Reachable::new(Task { wants_run: true, ..task }, &[], 0)?;
    let (late, restart) = (Constraint::at_least(reachable.tick(), 1), [Reset::to_zero(reachable.tick())]);
    let product = reachable.product(Monitor::avoiding(), Scope::EVERYWHERE, |own, state| {
        Ok(own.universe(state).clone().and(late).into_iter().collect())
    })?;
    let endless = Endless::solve(&mut reachable, product, None)?;
    let goal = |_: &mut Reachable, state| {
        Ok(endless.at_start(state).zones().iter().filter_map(|zone| zone.clone().before(&restart)).collect())
    };
    let then = |walk: &mut Walk| {
        walk.reset(&restart);
        endless.follow(walk)
    };
    Ok(reachable.run_into(goal, then)?.1)
}
