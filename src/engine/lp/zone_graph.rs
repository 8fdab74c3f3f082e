//! The reachability graph on plain zones, with its edges. It shares no search code with the zone engine.
//!
//! Zones are extrapolated by their ceilings, and an edge may lead into a larger zone than its image. So every run
//! follows a path of the graph, and each valuation of a node is simulated by one that the node's own steps reach.

use std::cell::Cell;
use std::rc::Rc;

use crate::analysis::lu_bounds::Ceilings;
use crate::dbm::zone::Zone;
use crate::engine::shared::extrapolation::extrapolate;
use crate::engine::shared::plain_zones::{check_plain_zones_fit, initial_zone};
use crate::engine::{Outcome, Stop, Task};
use crate::run::Step;
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId, Transition};
use crate::semantics::stepper::Selection;
use crate::tuning::Shortcut;

pub(super) struct Node {
    pub state: StateId,
    /// Within the invariant, and closed under the delays that this allows.
    pub zone: Zone,
    pub edges: Vec<Edge>,
    /// The index in `ZoneGraph::arrivals` of the move that found it; `None` in the initial state.
    arrival: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge {
    /// An index into the transitions of the source's state.
    pub transition: usize,
    pub target: usize,
}

/// Node 0 holds the initial state.
pub(super) struct ZoneGraph {
    pub nodes: Vec<Node>,
    /// A tree, which also keeps the ways through nodes that were subsumed.
    arrivals: Vec<Arrival>,
}

/// The move by which a node was found.
#[derive(Clone, Copy)]
struct Arrival {
    /// The index of the arrival at its source.
    previous: Option<usize>,
    action: u32,
}

/// A breadth-first search with subsumption. The nodes that have not been expanded yet are the waiting list.
///
/// The transitions of a state may grow in number, so until the end an edge has the action in place of the index.
struct Builder<'b, 'a> {
    task: Task<'a>,
    space: &'b mut Space<'a>,
    ceilings: &'b Ceilings,
    graph: ZoneGraph,
    /// By state: the nodes that no other subsumes.
    passed: Vec<Vec<usize>>,
    /// By node: itself, or a later one that subsumes it.
    representatives: Vec<usize>,
}

impl ZoneGraph {
    /// `visit` sees each node before it is expanded.
    pub fn new<'a>(
        task: Task<'a>,
        space: &mut Space<'a>,
        ceilings: &Ceilings,
        visit: &mut dyn FnMut(&mut Space<'a>, &Node) -> Result<(), Fault>,
    ) -> Outcome<ZoneGraph> {
        check_plain_zones_fit(task)?;
        let mut builder = Builder {
            task,
            space,
            ceilings,
            graph: ZoneGraph { nodes: Vec::new(), arrivals: Vec::new() },
            passed: Vec::new(),
            representatives: Vec::new(),
        };
        builder.arrive(Space::INITIAL, initial_zone(task.network), None)?;
        let mut next = 0;
        while next < builder.graph.nodes.len() {
            task.budget.count(1)?;
            if !builder.is_subsumed(next) {
                let visited = visit(builder.space, &builder.graph.nodes[next]);
                visited.map_err(|fault| builder.fault_in(next, None, fault))?;
                builder.expand(next)?;
            }
            next += 1;
        }
        Ok(builder.finish())
    }

    pub fn steps_to(&self, node: usize) -> Vec<Step> {
        let backwards = std::iter::successors(self.nodes[node].arrival, |&arrival| self.arrivals[arrival].previous);
        let mut steps: Vec<_> = backwards.map(|arrival| Step::action(self.arrivals[arrival].action)).collect();
        steps.reverse();
        steps
    }
}

impl Builder<'_, '_> {
    fn is_subsumed(&self, node: usize) -> bool {
        self.representatives[node] != node
    }

    /// `action` is the move that fails, if it is a move.
    fn fault_in(&self, node: usize, action: Option<u32>, fault: Fault) -> Stop {
        let mut steps = self.graph.steps_to(node);
        steps.push(Step { action, ..Step::default() });
        Stop::fault_after(self.task.timer(), steps, fault)
    }

    /// Those of the node's state, with at least all that its zone enables. Of a broadcast that may be exponentially fewer.
    fn transitions_of(&mut self, node: usize) -> Rc<[Transition]> {
        let Node { state, zone, .. } = &self.graph.nodes[node];
        if !self.task.tuning.elimination.selects_moves {
            return self.space.transitions(*state);
        }
        let misses = Cell::new(0);
        let meets = |guard: &[_]| {
            let is_met = guard.iter().all(|&part| zone.meets(part)) && zone.clone().and_all(guard).is_some();
            misses.update(|count| count + usize::from(!is_met));
            is_met
        };
        let transitions = self.space.select(*state, Selection::Meeting(&meets));
        self.task.shortcuts.add(Shortcut::UnlistedMoves, misses.get());
        transitions
    }

    fn expand(&mut self, source: usize) -> Outcome<()> {
        let previous = self.graph.nodes[source].arrival;
        for transition in self.transitions_of(source).iter() {
            if !transition.guard.iter().all(|&part| self.graph.nodes[source].zone.meets(part)) {
                continue;
            }
            let Some(enabled) = self.graph.nodes[source].zone.clone().and_all(transition.guard.iter()) else {
                continue;
            };
            let action = transition.action;
            match &transition.target {
                Ok(target_state) => {
                    let entered = enabled.after(&transition.resets);
                    for target in self.arrive(*target_state, entered, Some(Arrival { previous, action }))? {
                        self.graph.nodes[source].edges.push(Edge { transition: action as usize, target });
                    }
                }
                Err(fault) => return Err(self.fault_in(source, Some(action), fault.clone())),
            }
        }
        Ok(())
    }

    /// The nodes that hold the zone and what delays make of it.
    fn arrive(&mut self, state: StateId, entered: Zone, arrival: Option<Arrival>) -> Outcome<Vec<usize>> {
        self.passed.resize(self.space.len(), Vec::new());
        let stay = self.space.stay(state).clone();
        let delayed = if stay.may_delay { entered.future() } else { entered };
        let Some(reached) = delayed.and_all(&stay.invariant) else { return Ok(Vec::new()) };
        let mut targets = Vec::new();
        for extrapolated in extrapolate(self.task, reached, self.ceilings, self.space.cells(state))? {
            let zone = extrapolated.and_all(&stay.invariant).expect("the zone only grew");
            self.task.budget.check()?;
            let target = match self.subsuming_node(state, &zone) {
                Some(known) => known,
                None => self.add_node(state, zone, arrival),
            };
            targets.push(target);
        }
        Ok(targets)
    }

    fn subsuming_node(&self, state: StateId, zone: &Zone) -> Option<usize> {
        self.passed[state as usize].iter().copied().find(|&known| self.graph.nodes[known].zone.includes(zone))
    }

    /// The new node takes the place of those that it subsumes.
    fn add_node(&mut self, state: StateId, zone: Zone, arrival: Option<Arrival>) -> usize {
        let ZoneGraph { nodes, arrivals, .. } = &mut self.graph;
        let new = nodes.len();
        let passed = &mut self.passed[state as usize];
        for subsumed in passed.extract_if(.., |known| zone.includes(&nodes[*known].zone)) {
            self.representatives[subsumed] = new;
        }
        passed.push(new);
        self.representatives.push(new);

        let mut node = Node { state, zone, edges: Vec::new(), arrival: None };
        if let Some(arrival) = arrival {
            node.arrival = Some(arrivals.len());
            arrivals.push(arrival);
        }
        nodes.push(node);
        new
    }

    /// Leaves out the subsumed nodes. Edges into one of them go to its representative.
    fn finish(mut self) -> ZoneGraph {
        // A representative comes later than its node, so one pass from the end follows each chain to its last link.
        for node in (0..self.representatives.len()).rev() {
            self.representatives[node] = self.representatives[self.representatives[node]];
        }
        let kept = self.kept_nodes();
        let mut numbers = vec![None; self.representatives.len()];
        for (number, &node) in kept.iter().enumerate() {
            numbers[node] = Some(number);
        }

        let mut old_nodes: Vec<_> = self.graph.nodes.into_iter().map(Some).collect();
        let mut nodes = Vec::with_capacity(kept.len());
        for old_number in kept {
            let mut node = old_nodes[old_number].take().expect("a node is kept once");
            let transitions = self.space.transitions(node.state);
            for Edge { transition, target } in &mut node.edges {
                *transition = transitions.partition_point(|known| (known.action as usize) < *transition);
                *target = numbers[self.representatives[*target]].expect("a representative is kept");
            }
            node.edges.dedup();
            nodes.push(node);
        }
        ZoneGraph { nodes, arrivals: self.graph.arrivals }
    }

    /// In their new order: the one that holds the initial state comes first.
    fn kept_nodes(&self) -> Vec<usize> {
        let initial = self.representatives[0];
        let mut kept = vec![initial];
        kept.extend((0..self.representatives.len()).filter(|&node| node != initial && !self.is_subsumed(node)));
        kept
    }
}
