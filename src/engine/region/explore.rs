//! The region graph, in step with whatever a query needs to remember.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::regions::{Grid, Region};
use crate::clock::{Clock, Reset};
use crate::engine::shared::graph::{Fairness, Graph, Route, Set};
use crate::engine::{Outcome, Stop, Task};
use crate::network::condition::Condition;
use crate::run::{Ending, Path, Step};
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node<M> {
    pub state: StateId,
    pub region: Region,
    pub memory: M,
}

#[derive(Clone)]
pub(super) struct Label {
    /// `None` where time passes.
    pub action: Option<u32>,
    pub resets: Vec<Reset>,
}

pub(super) struct Explored<M> {
    /// Those that the exploration started from come first.
    pub nodes: IndexSet<Node<M>, FxBuildHasher>,
    pub graph: Graph,
    pub labels: Vec<Label>,
    /// The first run-time error, with its node and the move that fails, if it is a move.
    pub fault: Option<(usize, Option<u32>, Fault)>,
}

pub(super) type Successors<M> = Vec<(Label, Node<M>)>;

/// The model on a grid.
pub(super) struct System<'a> {
    pub task: Task<'a>,
    pub space: Space<'a>,
    pub grid: Grid,
    /// On the nodes of one graph.
    pub limit: usize,
    /// Of the node that is being expanded.
    pub fault: Option<(Option<u32>, Fault)>,
}

impl System<'_> {
    /// The clocks from this one on belong to the query.
    pub fn first_spare_clock(&self) -> Clock {
        self.task.network.dimension() as Clock
    }

    /// The successors of a node, with its memory unchanged. Time comes first.
    pub fn successors<M: Copy>(&mut self, Node { state, region, memory }: &Node<M>) -> Successors<M> {
        let (stay, later, mut successors) = (self.space.stay(*state), self.grid.later(region), Vec::new());
        if stay.may_delay && self.grid.satisfies_all(&later, &stay.invariant) {
            successors.push((
                Label { action: None, resets: Vec::new() },
                Node { state: *state, region: later, memory: *memory },
            ));
        }
        for transition in
            self.space.transitions(*state).iter().filter(|each| self.grid.satisfies_all(region, &each.guard))
        {
            match &transition.target {
                Ok(target) => successors.push((
                    Label { action: Some(transition.action), resets: transition.resets.to_vec() },
                    Node { state: *target, region: self.grid.after(region, &transition.resets), memory: *memory },
                )),
                Err(fault) => _ = self.fault.get_or_insert((Some(transition.action), fault.clone())),
            }
        }
        successors
    }

    pub fn explore<M: Eq + Hash>(
        &mut self,
        starts: impl IntoIterator<Item = Node<M>>,
        mut expand: impl FnMut(&mut Self, &Node<M>) -> Successors<M>,
    ) -> Outcome<Explored<M>> {
        let mut explored =
            Explored { nodes: starts.into_iter().collect(), graph: Graph::new(), labels: Vec::new(), fault: None };
        while let Some(node) = explored.nodes.get_index(explored.graph.len()) {
            self.task.budget.count(1)?;
            if explored.nodes.len() > self.limit {
                return Err(Stop::Unknown(format!(
                    "the model is too large for this engine: over {} regions",
                    self.limit
                )));
            }
            let (labels, targets): (Vec<_>, Vec<_>) = expand(self, node).into_iter().unzip();
            let fault = self.fault.take().map(|(action, fault)| (explored.graph.len(), action, fault));
            explored.fault = explored.fault.or(fault);
            explored.labels.extend(labels);
            explored.graph.add_node(targets.into_iter().map(|target| explored.nodes.insert_full(target).0));
        }
        Ok(explored)
    }

    /// The regions that the model reaches, with the spare clocks not running.
    pub fn reachable(&mut self, spare_clocks: u32) -> Outcome<Explored<()>> {
        let initial = self.grid.after(&self.grid.origin(), &self.task.network.initial_clocks);
        let region = initial.without((self.first_spare_clock()..).take(spare_clocks as usize));
        self.explore([Node { state: Space::INITIAL, region, memory: () }], System::successors)
    }

    /// The nodes that satisfy a state predicate. Where it faults it is false, and the graph keeps the fault.
    pub fn satisfying(&mut self, base: &mut Explored<()>, condition: &Condition) -> Set {
        let (graph, labels) = (&base.graph, &base.labels);
        let acts = |node| graph.edges(node).any(|edge| labels[edge].action.is_some());
        // A node without an action has no edge but that of time.
        let can_act = graph.until(&graph.nodes_where(|_| true), graph.nodes_where(acts));
        graph.nodes_where(|index| {
            let Node { state, region, .. } = &base.nodes[index];
            match self.space.residual(*state, condition) {
                Ok(predicate) => predicate.holds(&mut |leaf| match leaf {
                    Some(constraint) => self.grid.satisfies(region, constraint),
                    None => !can_act[index],
                }),
                Err(fault) => {
                    base.fault = base.fault.take().filter(|first| first.0 <= index).or(Some((index, None, fault)));
                    false
                }
            }
        })
    }

    /// Fails if the exploration met a run-time error.
    pub fn without_fault(&self, base: &Explored<()>) -> Outcome<()> {
        let Some((node, action, fault)) = base.fault.clone() else { return Ok(()) };
        let mut steps = self.path(base, &base.route_to(node)).steps;
        steps.push(Step { instant: true, action, ..Step::default() });
        Err(Stop::fault_after(self.task.timer(), steps, fault))
    }

    /// The steps that go through the very regions of a route.
    pub fn path<M>(&self, explored: &Explored<M>, route: &Route) -> Path {
        let (dimension, mut path) = (self.task.network.dimension(), Path::default());
        for (position, &edge) in route.edges.iter().enumerate() {
            let [source, target] =
                [explored.graph.source(edge), explored.graph.target(edge)].map(|node| &explored.nodes[node]);
            let Label { action, resets } = &explored.labels[edge];
            if route.loop_start == Some(position) {
                let acts = route.edges[position..].iter().any(|&edge| explored.labels[edge].action.is_some());
                if !acts {
                    return Path { ending: Ending::Forever, ..path };
                }
                path.ending = Ending::Loop(path.steps.len());
            }
            let resets: Vec<_> = resets.iter().copied().filter(|reset| reset.clock as usize >= dimension).collect();
            let mut arrival = self.grid.constraints(&target.region, dimension);
            if action.is_some() || source.region.is_instant() {
                let passed = self.grid.passed_ceilings(&source.region).into_iter();
                arrival.extend(passed.filter(|each| resets.iter().all(|reset| reset.clock != each.right)));
                path.steps.push(Step { instant: true, require: Vec::new(), action: *action, resets });
                path.steps.extend(action.is_none().then_some(Step::wait_until(arrival)));
            } else {
                arrival.retain(|each| resets.iter().all(|reset| reset.clock != each.left && reset.clock != each.right));
                path.steps.push(Step { resets, ..Step::wait_until(arrival) });
            }
        }
        path
    }
}

impl<M> Explored<M> {
    pub fn route_to(&self, node: usize) -> Route {
        let edges = self.graph.path(0, &self.graph.nodes_where(|_| true), &self.graph.nodes_where(|each| each == node));
        Route { edges, loop_start: None }
    }

    /// Time diverges on a path where it passes again and again, and so is each clock reset or beyond its ceiling.
    pub fn with_divergence<T>(&self, dimension: usize, work: impl FnOnce(Fairness) -> T) -> T {
        let meets = |clock: usize, edge: usize| match (clock as Clock, &self.labels[edge]) {
            (0, label) => label.action.is_none(),
            (clock, label) => {
                self.nodes[self.graph.target(edge)].region.is_beyond(clock)
                    || label.resets.iter().any(|reset| reset.clock == clock)
            }
        };
        work(Fairness { conditions: dimension, meets: &meets })
    }
}
