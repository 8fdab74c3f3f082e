//! What the reachable states say about a model as a whole.

use super::backward;
use super::forward::Setup;
use crate::engine::{Outcome, Task};
use crate::model::ceilings::Demands;
use crate::model::packing::Packing;
use crate::run::Run;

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
    task.learning(backward::timelock)
}

pub(crate) fn zeno_cycle(task: Task) -> Outcome<Option<Run>> {
    task.learning(backward::zeno_cycle)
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
