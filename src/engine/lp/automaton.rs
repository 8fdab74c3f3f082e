//! The reachability graph with a trap: its paths into the trap are the observations that a duration invariant is about.

use std::ops::Range;

use super::zone_graph::ZoneGraph;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::{Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::engine::shared::plain_zones::initial_zone;
use crate::engine::{Outcome, Task};
use crate::query::duration::DurationInvariant;
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId};

pub(super) struct Automaton<'a> {
    pub space: Space<'a>,
    pub ceilings: Ceilings,
    pub graph: ZoneGraph,
    /// By node: the gain for each unit of time.
    pub rates: Vec<i64>,
    /// An observation may start in every node, not only at the start.
    pub all_windows: bool,
    /// The clock that measures the observation. It comes after those of the model.
    pub length: Clock,
    /// The guard of the edge from each node into the trap: the limits on the length.
    pub trap_guard: Vec<Constraint>,
    /// The valuation that the model starts in.
    pub initial: Zone,
}

impl<'a> Automaton<'a> {
    /// Without an invariant it holds all runs from the start.
    pub fn new(task: Task<'a>, invariant: Option<&DurationInvariant>) -> Outcome<Automaton<'a>> {
        let mut space = task.space()?;
        let ceilings = task.ceilings(&Demands::default());
        // A rate that faults does so during the search, where the way to its node is known.
        let graph = ZoneGraph::new(task, &mut space, &ceilings, &mut |space, node| {
            rate(invariant, space, node.state).map(drop)
        })?;
        let rates = graph.nodes.iter().map(|node| rate(invariant, &mut space, node.state)).collect::<Result<_, _>>()?;
        let length = task.network.dimension() as Clock;
        Ok(Automaton {
            space,
            ceilings,
            graph,
            rates,
            all_windows: invariant.is_some_and(|invariant| invariant.all_windows),
            length,
            trap_guard: invariant.map(|invariant| limits_on(length, invariant)).unwrap_or_default(),
            initial: initial_zone(task.network),
        })
    }

    /// The nodes in which an observation may start.
    pub fn starts(&self) -> Range<usize> {
        if self.all_windows { 0..self.graph.nodes.len() } else { 0..1 }
    }

    pub fn state_of(&self, node: usize) -> StateId {
        self.graph.nodes[node].state
    }

    /// `None` if no time passes in the node.
    pub fn rate_of_delay(&self, node: usize) -> Option<i64> {
        self.space.stay(self.state_of(node)).may_delay.then_some(self.rates[node])
    }

    /// The first node in which waiting gains, and nothing ends the wait.
    pub fn gaining_wait(&self) -> Option<usize> {
        let may_last_forever = |node| self.space.stay(self.state_of(node)).may_last_forever();
        (0..self.rates.len()).find(|&node| self.rates[node] > 0 && may_last_forever(node))
    }
}

fn rate(invariant: Option<&DurationInvariant>, space: &mut Space, state: StateId) -> Result<i64, Fault> {
    let Some(invariant) = invariant else { return Ok(0) };
    invariant.rate(|condition| space.residual(state, condition))
}

fn limits_on(length: Clock, invariant: &DurationInvariant) -> Vec<Constraint> {
    let mut limits = Vec::new();
    if invariant.shortest > 0 {
        limits.push(Constraint::at_least(length, invariant.shortest));
    }
    if let Some(longest) = invariant.longest {
        limits.push(Constraint::at_most(length, longest));
    }
    limits
}
