//! The zone graph of a complete forward search, with the rate at which time gains in each node and the edges into it.

use std::rc::Rc;

use crate::dbm::priced::Priced;
use crate::dbm::zone::Zone;
use crate::engine::zone::forward::{NodeId, Search, number_states};
use crate::engine::{Outcome, Task};
use crate::query::duration::DurationInvariant;
use crate::semantics::space::{Space, StateId, Transition};

pub(super) struct Node {
    /// In the forward search.
    pub id: NodeId,
    pub state: StateId,
    /// If the length of an observation is limited, a last clock measures it.
    pub zone: Zone,
    /// What a unit of time gains here.
    pub rate: i64,
    pub may_delay: bool,
    pub entering: Vec<Edge>,
}

pub(super) struct Edge {
    /// The index of a node.
    pub source: usize,
    /// Those of the source's state, and which of them the edge takes.
    transitions: Rc<[Transition]>,
    index: usize,
}

impl Edge {
    pub fn transition(&self) -> &Transition {
        &self.transitions[self.index]
    }

    /// The valuations of the source that this edge takes into the piece, each with the gain of the one that it leads to.
    pub fn before(&self, piece: &Priced, nodes: &[Node]) -> Option<Priced> {
        let transition = self.transition();
        let enabling = |zone: Zone| zone.and_all(transition.guard.iter())?.intersection(&nodes[self.source].zone);
        piece.clone().before(&transition.resets)?.restricted(enabling)
    }
}

pub(super) struct RatedGraph {
    pub nodes: Vec<Node>,
    /// The first node in which waiting for ever gains.
    pub gaining_wait: Option<NodeId>,
}

impl RatedGraph {
    pub fn new(task: Task, invariant: &DurationInvariant, search: &mut dyn Search) -> Outcome<RatedGraph> {
        let dimension = task.network.dimension() + usize::from(invariant.limits_length());
        let (mut graph, mut space) = RatedGraph::without_rates(task, search, dimension)?;
        graph.set_rates(invariant, &mut space)?;
        Ok(graph)
    }

    /// Every rate is 0. The space has the graph's discrete states.
    pub fn without_rates<'a>(
        task: Task<'a>,
        search: &mut dyn Search,
        dimension: usize,
    ) -> Outcome<(RatedGraph, Space<'a>)> {
        let mut graph = RatedGraph { nodes: Vec::new(), gaining_wait: None };
        let mut space = number_states(task, search, |state, id, zone| {
            let zone = zone.with_dimension(dimension);
            graph.nodes.push(Node { id, state, zone, rate: 0, may_delay: false, entering: Vec::new() });
        })?;
        for node in &mut graph.nodes {
            node.may_delay = space.stay(node.state).may_delay;
        }
        graph.add_edges(task, &mut space)?;
        Ok((graph, space))
    }

    fn set_rates(&mut self, invariant: &DurationInvariant, space: &mut Space) -> Outcome<()> {
        for node in &mut self.nodes {
            node.rate = invariant.rate(|condition| space.residual(node.state, condition))?;
            let stay = space.stay(node.state);
            if self.gaining_wait.is_none() && node.rate > 0 && stay.may_last_forever() {
                self.gaining_wait = Some(node.id);
            }
        }
        Ok(())
    }

    fn add_edges(&mut self, task: Task, space: &mut Space) -> Outcome<()> {
        let mut by_state = vec![Vec::new(); space.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            by_state[node.state as usize].push(index);
        }
        for source in 0..self.nodes.len() {
            task.budget.check()?;
            let transitions = space.transitions(self.nodes[source].state);
            for (index, transition) in transitions.iter().enumerate() {
                let Ok(state) = transition.target else { continue };
                let Some(candidates) = by_state.get(state as usize) else { continue };
                let Some(enabled) = self.nodes[source].zone.clone().and_all(transition.guard.iter()) else { continue };
                for target in self.targets(enabled.after(&transition.resets), candidates, space) {
                    self.nodes[target].entering.push(Edge { source, transitions: transitions.clone(), index });
                }
            }
        }
        Ok(())
    }

    /// Of the nodes of a discrete state: one that holds all that a delay leads to from `entry`, or else every one that
    /// may hold a part of it.
    fn targets(&self, entry: Zone, candidates: &[usize], space: &Space) -> Vec<usize> {
        let stay = space.stay(self.nodes[candidates[0]].state);
        let delayed = if stay.may_delay { entry.future() } else { entry };
        let Some(image) = delayed.and_all(&stay.invariant) else { return Vec::new() };
        match candidates.iter().find(|&&target| self.nodes[target].zone.includes(&image)) {
            Some(&subsuming) => vec![subsuming],
            None => candidates.iter().copied().filter(|&target| self.nodes[target].zone.may_meet(&image)).collect(),
        }
    }
}
