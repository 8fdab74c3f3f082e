//! The region graph, in step with whatever a query needs to remember.

use std::hash::Hash;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::grid::{Grid, Region};
use crate::clock::{Clock, Reset};
use crate::engine::shared::graph::{Fairness, Graph, Route, Set};
use crate::engine::{Outcome, Stop, Task};
use crate::network::condition::{Condition, TimedLeaf};
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId};

/// How many clocks a query may use besides those of the model.
const SPARE_CLOCKS: Clock = 3;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node<M> {
    pub state: StateId,
    pub region: Region,
    /// What the query remembers of the way here.
    pub memory: M,
}

/// What happens on an edge.
pub(super) struct Label {
    /// `None` where time passes.
    pub action: Option<u32>,
    pub resets: Vec<Reset>,
}

pub(super) struct Successor<M> {
    pub label: Label,
    pub node: Node<M>,
}

/// A run-time error in a node.
#[derive(Clone)]
pub(super) struct NodeFault {
    pub node: usize,
    /// The move that fails, if it is a move.
    pub action: Option<u32>,
    pub fault: Fault,
}

struct FailedMove {
    action: u32,
    fault: Fault,
}

pub(super) struct Explored<M> {
    /// In breadth-first order. Those that the exploration started from come first.
    pub nodes: IndexSet<Node<M>, FxBuildHasher>,
    pub graph: Graph,
    /// By edge.
    pub labels: Vec<Label>,
    pub first_fault: Option<NodeFault>,
}

/// The regions that the model reaches, with no memory and with the spare clocks not running.
pub(super) type RegionGraph = Explored<()>;

/// The model on a grid.
pub(super) struct System<'a> {
    pub task: Task<'a>,
    pub space: Space<'a>,
    pub grid: Grid,
    /// The most nodes that one graph may have.
    limit: usize,
    /// The first in the node that is being expanded.
    failed_move: Option<FailedMove>,
}

impl Label {
    pub fn delay() -> Label {
        Label { action: None, resets: Vec::new() }
    }

    pub fn is_delay(&self) -> bool {
        self.action.is_none()
    }
}

impl<'a> System<'a> {
    /// On the coarsest grid.
    pub fn new(task: Task<'a>, limit: usize) -> Outcome<System<'a>> {
        let grid = Grid::new(task.network.dimension() + SPARE_CLOCKS as usize);
        Ok(System { task, space: task.space()?, grid, limit, failed_move: None })
    }

    /// The clocks that belong to the query. They come after those of the model.
    pub fn spare_clocks(&self) -> Range<Clock> {
        let first = self.task.network.dimension() as Clock;
        first..first + SPARE_CLOCKS
    }

    /// The successors of a node, with its memory unchanged. Time comes first.
    pub fn successors<M: Copy>(&mut self, node: &Node<M>) -> Vec<Successor<M>> {
        let Node { state, memory, .. } = *node;
        let mut successors = Vec::new();
        let stay = self.space.stay(state);
        let later = self.grid.later(&node.region);
        if stay.may_delay && self.grid.satisfies_all(&later, &stay.invariant) {
            successors.push(Successor { label: Label::delay(), node: Node { state, region: later, memory } });
        }
        for transition in self.space.transitions(state).iter() {
            if !self.grid.satisfies_all(&node.region, &transition.guard) {
                continue;
            }
            match &transition.target {
                Ok(target) => {
                    let label = Label { action: Some(transition.action), resets: transition.resets.to_vec() };
                    let region = self.grid.after(&node.region, &transition.resets);
                    successors.push(Successor { label, node: Node { state: *target, region, memory } });
                }
                Err(fault) => {
                    self.failed_move.get_or_insert(FailedMove { action: transition.action, fault: fault.clone() });
                }
            }
        }
        successors
    }

    /// The graph of all that `expand` reaches from the starts. A run-time error is noted, and does not end the search.
    pub fn explore<M: Eq + Hash>(
        &mut self,
        starts: impl IntoIterator<Item = Node<M>>,
        mut expand: impl FnMut(&mut Self, &Node<M>) -> Vec<Successor<M>>,
    ) -> Outcome<Explored<M>> {
        let nodes = starts.into_iter().collect();
        let mut explored = Explored { nodes, graph: Graph::new(), labels: Vec::new(), first_fault: None };
        // The graph has the nodes that have been expanded.
        while let Some(node) = explored.nodes.get_index(explored.graph.len()) {
            self.task.budget.count(1)?;
            if explored.nodes.len() > self.limit {
                let reason = format!("the model is too large for this engine: over {} regions", self.limit);
                return Err(Stop::Unknown(reason));
            }
            let successors = expand(self, node);
            if let Some(FailedMove { action, fault }) = self.failed_move.take() {
                let node = explored.graph.len();
                explored.first_fault.get_or_insert(NodeFault { node, action: Some(action), fault });
            }
            explored.add_edges_of_next_node(successors);
        }
        Ok(explored)
    }

    pub fn reachable(&mut self) -> Outcome<RegionGraph> {
        let initial = self.grid.after(&self.grid.origin(), &self.task.network.initial_clocks);
        let region = initial.without(self.spare_clocks());
        self.explore([Node { state: Space::INITIAL, region, memory: () }], System::successors)
    }

    /// The nodes that satisfy a state predicate. Where it faults it is false, and the graph keeps the fault.
    pub fn satisfying(&mut self, base: &mut RegionGraph, condition: &Condition) -> Set {
        let can_act = base.nodes_that_can_act();
        base.graph.nodes_where(|index| {
            let node = &base.nodes[index];
            match self.space.residual(node.state, condition) {
                Ok(predicate) => predicate.holds(&mut |leaf| match leaf {
                    TimedLeaf::Clock(constraint) => self.grid.satisfies(&node.region, constraint),
                    TimedLeaf::Deadlock => !can_act[index],
                }),
                Err(fault) => {
                    if base.first_fault.as_ref().is_none_or(|first| index < first.node) {
                        base.first_fault = Some(NodeFault { node: index, action: None, fault });
                    }
                    false
                }
            }
        })
    }
}

impl<M: Eq + Hash> Explored<M> {
    fn add_edges_of_next_node(&mut self, successors: Vec<Successor<M>>) {
        let mut targets = Vec::with_capacity(successors.len());
        for Successor { label, node } in successors {
            let (target, _) = self.nodes.insert_full(node);
            targets.push(target);
            self.labels.push(label);
        }
        self.graph.add_node(targets);
    }
}

impl<M> Explored<M> {
    /// A shortest route from node 0.
    pub fn route_to(&self, node: usize) -> Route {
        let goal = self.graph.nodes_where(|other| other == node);
        Route { edges: self.graph.path(0, &self.graph.all_nodes(), &goal), loop_start: None }
    }

    /// Now or after a delay.
    fn nodes_that_can_act(&self) -> Set {
        let graph = &self.graph;
        let acting = graph.nodes_where(|node| graph.edges(node).any(|edge| !self.labels[edge].is_delay()));
        // A node without an action has no edge but that of time.
        graph.until(&graph.all_nodes(), acting)
    }

    /// The nodes with a path that stays `within`, and on which time diverges as seen by the clocks below `dimension`.
    pub fn diverging_within(&self, within: &Set, dimension: usize) -> Set {
        let meets = |clock, edge| self.shows_progress(clock as Clock, edge);
        self.graph.always(within, Fairness { conditions: dimension, meets: &meets })
    }

    /// Such a path from node 0, which has one.
    pub fn diverging_lasso(&self, within: &Set, dimension: usize) -> Route {
        let meets = |clock, edge| self.shows_progress(clock as Clock, edge);
        self.graph.lasso(0, within, Fairness { conditions: dimension, meets: &meets })
    }

    /// Time diverges on a path where it passes again and again, and so is each clock reset or beyond its ceiling. That
    /// is one fairness condition for each clock, with clock 0 for the passing of time.
    fn shows_progress(&self, clock: Clock, edge: usize) -> bool {
        let label = &self.labels[edge];
        if clock == 0 {
            return label.is_delay();
        }
        let target = &self.nodes[self.graph.target(edge)];
        target.region.is_beyond(clock) || label.resets.iter().any(|reset| reset.clock == clock)
    }
}

impl RegionGraph {
    /// The region that a node with a memory lies in.
    pub fn index_of<M>(&self, node: &Node<M>, spare_clocks: Range<Clock>) -> usize {
        let plain = Node { state: node.state, region: node.region.clone().without(spare_clocks), memory: () };
        self.nodes.get_index_of(&plain).expect("a product reaches only what the model reaches")
    }
}
