//! The reachability graph with a trap: its paths into the trap are the observations that a duration invariant is about.

use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::{Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::engine::shared::zone_graph::{Reachability, initial_zone};
use crate::engine::{Outcome, Task};
use crate::query::duration::DurationInvariant;
use crate::semantics::space::Space;

pub(super) struct Automaton<'a> {
    pub space: Space<'a>,
    pub ceilings: Ceilings,
    pub graph: Reachability,
    /// By node: the gain for each unit of time.
    pub rates: Vec<i64>,
    /// An observation may start in every node, not only at the start.
    pub all_windows: bool,
    /// The clock that measures the observation, and the guard of the edge from each node into the trap.
    pub length: Clock,
    pub trap_guard: Vec<Constraint>,
    pub initial: Zone,
}

impl<'a> Automaton<'a> {
    /// Without an invariant it holds all runs from the start.
    pub fn new(task: Task<'a>, invariant: Option<&DurationInvariant>) -> Outcome<Automaton<'a>> {
        let (mut space, ceilings) = (task.space()?, task.ceilings(&Demands::default()));
        let rate = |space: &mut Space, state| {
            invariant.map_or(Ok(0), |each| each.rate(|condition| space.residual(state, condition)))
        };
        let graph = Reachability::new(task, &mut space, &ceilings, &mut |space, node| {
            Ok(rate(space, node.state).map(|_| true)?)
        })?;
        let rates = graph.nodes.iter().map(|node| rate(&mut space, node.state)).collect::<Result<_, _>>()?;
        let length = task.network.dimension() as Clock;
        let shortest = invariant.map(|each| each.shortest).filter(|&shortest| shortest > 0);
        let longest = invariant.and_then(|each| each.longest).map(|longest| Constraint::at_most(length, longest));
        let trap_guard =
            shortest.map(|shortest| Constraint::at_least(length, shortest)).into_iter().chain(longest).collect();
        Ok(Automaton {
            space,
            ceilings,
            graph,
            rates,
            all_windows: invariant.is_some_and(|each| each.all_windows),
            length,
            initial: initial_zone(task.network),
            trap_guard,
        })
    }

    /// The nodes in which an observation may start.
    pub fn starts(&self) -> std::ops::Range<usize> {
        0..if self.all_windows { self.graph.nodes.len() } else { 1 }
    }
}
