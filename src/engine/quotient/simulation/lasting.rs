//! A depth-first search for a maximal path along which a condition holds.
//!
//! In each state the condition is cut into convex cells, and a node lies in one. A path is maximal if it can wait for
//! ever, gets stuck, or comes to a zone that includes one on the stack. A zone within a finished one has no such path.
//! So if there is none, the nodes form a graph without cycles in which every path that keeps the condition is found.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::explorer::{Entry, Explorer, includes};
use crate::clock::Constraint;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::engine::quotient::faces::{not_crossed_before, on_reaching};
use crate::network::condition::{Condition, Predicate};
use crate::run::{Ending, Path, Step};
use crate::semantics::space::StateId;
use crate::semantics::stay::Stay;

/// The constraints that cut a convex part of the condition out of the invariant.
type Cell = Vec<Constraint>;

/// A zone that is closed under the delays within its cell.
#[derive(Clone)]
pub(super) struct Spot {
    pub state: StateId,
    /// An index into the cells of the state.
    cell: usize,
    pub zone: Rc<Zone>,
}

pub(super) struct Node {
    pub spot: Spot,
    pub successors: Vec<usize>,
    /// The length of the longest path from it, once it is finished.
    pub height: u32,
    /// While it is on the stack: the number of steps that lead to it.
    on_stack: Option<usize>,
}

struct Arrival {
    spot: Spot,
    steps: Vec<Step>,
}

struct Frame {
    node: usize,
    /// Its successors that have not been looked at.
    pending: Vec<Arrival>,
}

/// A path that may be a witness.
pub(super) struct Candidate {
    pub path: Path,
    /// If there are any, one of these has to follow. Extrapolation may have added some that no run can take.
    pub last_steps: Vec<Step>,
}

pub(super) enum Searched {
    /// The path begins at the entry.
    Found(Candidate),
    /// There is no path. These nodes hold the entry, as far as it satisfies the condition.
    Finished(Vec<usize>),
}

pub(super) struct Lasting<'q> {
    always: &'q Condition,
    cells: FxHashMap<StateId, Rc<[Cell]>>,
    pub nodes: Vec<Node>,
    by_state: FxHashMap<StateId, Vec<usize>>,
    stack: Vec<Frame>,
    /// From the entry to the top of the stack, or to a run-time error.
    pub steps: Vec<Step>,
}

impl<'q> Lasting<'q> {
    pub fn new(always: &'q Condition) -> Lasting<'q> {
        Lasting {
            always,
            cells: FxHashMap::default(),
            nodes: Vec::new(),
            by_state: FxHashMap::default(),
            stack: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// It may be called again as long as nothing is found. A fault comes without a run: `steps` leads to it.
    pub fn search(&mut self, explorer: &mut Explorer, entry: Entry) -> Outcome<Searched> {
        let mut roots = Vec::new();
        self.steps.clear();
        for arrival in self.enter(explorer, entry, None)? {
            if let Some(finished) = self.finished_node_around(&arrival.spot) {
                roots.push(finished);
                continue;
            }
            roots.push(self.nodes.len());
            self.steps.clear();
            if let Some(candidate) = self.search_from(explorer, arrival)? {
                return Ok(Searched::Found(candidate));
            }
        }
        Ok(Searched::Finished(roots))
    }

    fn search_from(&mut self, explorer: &mut Explorer, root: Arrival) -> Outcome<Option<Candidate>> {
        let mut found = self.push(explorer, root)?;
        while found.is_none()
            && let Some(frame) = self.stack.last_mut()
        {
            explorer.task.budget.check()?;
            let source = frame.node;
            let Some(arrival) = frame.pending.pop() else {
                self.finish(source);
                continue;
            };
            if let Some(finished) = self.finished_node_around(&arrival.spot) {
                self.nodes[source].successors.push(finished);
                continue;
            }
            let new = self.nodes.len();
            self.nodes[source].successors.push(new);
            self.steps.truncate(self.nodes[source].on_stack.expect("it has a frame"));
            found = self.push(explorer, arrival)?;
        }
        Ok(found)
    }

    /// Takes the top node off the stack.
    fn finish(&mut self, node: usize) {
        self.stack.pop();
        let heights = self.nodes[node].successors.iter().map(|&successor| self.nodes[successor].height + 1);
        self.nodes[node].height = heights.max().unwrap_or(0);
        self.nodes[node].on_stack = None;
    }

    fn nodes_in_cell_of(&self, spot: &Spot) -> impl Iterator<Item = usize> {
        let in_state = self.by_state.get(&spot.state).into_iter().flatten().copied();
        in_state.filter(move |&node| self.nodes[node].spot.cell == spot.cell)
    }

    fn finished_node_around(&self, spot: &Spot) -> Option<usize> {
        let is_around = |node: &Node| node.on_stack.is_none() && includes(&node.spot.zone, &spot.zone);
        self.nodes_in_cell_of(spot).find(|&node| is_around(&self.nodes[node]))
    }

    /// The number of steps to a node on the stack that the spot includes.
    fn start_of_loop(&self, spot: &Spot) -> Option<usize> {
        let nodes = self.nodes_in_cell_of(spot).map(|node| &self.nodes[node]);
        nodes.filter(|node| node.on_stack.is_some()).find(|node| includes(&spot.zone, &node.spot.zone))?.on_stack
    }

    /// Puts a new node on the stack, and gives a path that ends in it or closes a cycle right after it.
    fn push(&mut self, explorer: &mut Explorer, arrival: Arrival) -> Outcome<Option<Candidate>> {
        explorer.task.budget.count(1)?;
        let Arrival { spot, steps } = arrival;
        let node = self.nodes.len();
        self.steps.extend(steps);
        self.by_state.entry(spot.state).or_default().push(node);
        let on_stack = Some(self.steps.len());
        self.nodes.push(Node { spot: spot.clone(), successors: Vec::new(), height: 0, on_stack });

        let cells = self.cells_of(explorer, spot.state)?;
        if let Some(candidate) = self.ending_in(explorer, &spot, &cells[spot.cell])? {
            return Ok(Some(candidate));
        }
        let mut pending = self.after_actions(explorer, &spot, &cells[spot.cell])?;
        pending.extend(after_delays(explorer, &spot, &cells)?);
        for arrival in &pending {
            if let Some(start) = self.start_of_loop(&arrival.spot) {
                let path = Path { steps: [&self.steps[..], &arrival.steps].concat(), ending: Ending::Loop(start) };
                return Ok(Some(Candidate { path, last_steps: Vec::new() }));
            }
        }
        // The first is taken first.
        pending.reverse();
        self.stack.push(Frame { node, pending });
        Ok(None)
    }

    /// A path that waits for ever in the spot, or as long as it can with no action left.
    fn ending_in(&self, explorer: &mut Explorer, spot: &Spot, cell: &Cell) -> Outcome<Option<Candidate>> {
        let stay = explorer.space.stay(spot.state).clone();
        let candidate = |ending, last_steps| Candidate { path: Path { steps: self.steps.clone(), ending }, last_steps };
        if stay.may_last_forever() && !cell.iter().any(|side| side.is_upper()) {
            return Ok(Some(candidate(Ending::Forever, Vec::new())));
        }
        let mut last_steps = Vec::new();
        for staying in ways_to_stay_within(cell, &stay) {
            let Some(zone) = Zone::clone(&spot.zone).and_all(&staying) else { continue };
            for stuck in explorer.satisfying(spot.state, &zone, &Predicate::DEADLOCK)? {
                let mut require = [&cell[..], &staying, &stuck.cuts].concat();
                require.retain(|constraint| constraint.constant_truth().is_none());
                last_steps.push(Step::wait_until(require));
            }
        }
        Ok(if last_steps.is_empty() { None } else { Some(candidate(Ending::Stuck, last_steps)) })
    }

    fn after_actions(&mut self, explorer: &mut Explorer, spot: &Spot, cell: &Cell) -> Outcome<Vec<Arrival>> {
        let mut arrivals = Vec::new();
        for transition in explorer.transitions(spot.state, &spot.zone).iter() {
            let step = || Step { require: cell.clone(), ..Step::action(transition.action) };
            let taken = explorer.take(&spot.zone, transition).inspect_err(|_| self.steps.push(step()))?;
            if let Some(entry) = taken {
                arrivals.extend(self.enter(explorer, entry, Some(step()))?);
            }
        }
        Ok(arrivals)
    }

    /// The parts of the entry that satisfy the condition. `step` leads to it.
    fn enter(&mut self, explorer: &mut Explorer, entry: Entry, step: Option<Step>) -> Outcome<Vec<Arrival>> {
        let state = entry.state;
        let cells = self.cells_of(explorer, state).inspect_err(|_| {
            self.steps.extend(step.clone());
            self.steps.push(Step::default());
        })?;
        let mut arrivals = Vec::new();
        for (index, cell) in cells.iter().enumerate() {
            let Some(zone) = entry.zone.clone().and_all(cell) else { continue };
            let mut steps = Vec::from_iter(step.clone());
            if !cell.is_empty() {
                steps.push(Step { is_instant: true, ..Step::wait_until(cell.clone()) });
            }
            for zone in explorer.settle(Entry { state, zone }, cell)? {
                arrivals.push(Arrival { spot: Spot { state, cell: index, zone }, steps: steps.clone() });
            }
        }
        Ok(arrivals)
    }

    /// They are disjoint.
    fn cells_of(&mut self, explorer: &mut Explorer, state: StateId) -> Outcome<Rc<[Cell]>> {
        if let Some(known) = self.cells.get(&state) {
            return Ok(known.clone());
        }
        let cells: Rc<[Cell]> = match explorer.space.residual(state, self.always)? {
            Predicate::Constant(true) => Rc::new([Cell::new()]),
            Predicate::Constant(false) => Rc::new([]),
            predicate => {
                let everything = Zone::everything(explorer.task.network.dimension());
                let allowed = everything.and_all(&explorer.space.stay(state).invariant).expect("the state was entered");
                explorer.satisfying(state, &allowed, &predicate)?.into_iter().map(|piece| piece.cuts).collect()
            }
        };
        self.cells.insert(state, cells.clone());
        Ok(cells)
    }
}

/// The other cells that time leads into without a gap: across a face that belongs to this cell, or to the next.
fn after_delays(explorer: &mut Explorer, spot: &Spot, cells: &[Cell]) -> Outcome<Vec<Arrival>> {
    let Spot { state, cell: here, .. } = *spot;
    let mut arrivals = Vec::new();
    if !explorer.space.stay(state).may_delay {
        return Ok(arrivals);
    }
    for (index, next) in cells.iter().enumerate().filter(|(index, _)| *index != here) {
        let last_instant: Vec<_> = next.iter().map(|side| side.just_before()).chain(cells[here].clone()).collect();
        let first_instant: Vec<_> = cells[here].iter().map(|side| side.just_after()).chain(next.clone()).collect();
        let from_last = Zone::clone(&spot.zone).and_all(&last_instant);
        let from_first = Zone::clone(&spot.zone).future().and_all(&first_instant);
        for (face, on_face) in [(last_instant, from_last), (first_instant, from_first)] {
            let Some(zone) = on_face else { continue };
            let steps = vec![Step::wait_until(face), Step::wait_until(next.clone())];
            for zone in explorer.settle(Entry { state, zone }, next)? {
                arrivals.push(Arrival { spot: Spot { state, cell: index, zone }, steps: steps.clone() });
            }
        }
    }
    Ok(arrivals)
}

/// Conjunctions, one of which holds where no allowed delay leads out of the cell.
fn ways_to_stay_within(cell: &Cell, stay: &Stay) -> Vec<Vec<Constraint>> {
    let faces: Vec<_> = cell.iter().copied().filter(|side| side.is_upper()).collect();
    if faces.is_empty() || !stay.may_delay {
        return vec![Vec::new()];
    }
    let mut ways = Vec::new();
    for &barrier in stay.invariant.iter().filter(|constraint| constraint.is_upper()) {
        ways.push(faces.iter().map(|&face| on_reaching(barrier, not_crossed_before(barrier, face))).collect());
    }
    ways
}
