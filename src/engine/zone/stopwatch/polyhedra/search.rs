//! The breadth-first search over polyhedra, one node at a time, and the way back to a run.

use std::sync::Arc;

use super::{Explorer, FailedMove, NodeId, PassedList, Successor};
use crate::certificate::{Proof, ProofWriter, Standing};
use crate::clock::Constraint;
use crate::engine::shared::splitting::Piece;
use crate::engine::zone::stopwatch::effort::Turn;
use crate::engine::{Outcome, Stat, Stats, Stop, Task};
use crate::linear::Polyhedron;
use crate::network::condition::Condition;
use crate::run::Ending;
use crate::run::trail::Trail;
use crate::semantics::machine::Fault;
use crate::source::Severity;

/// In about nanoseconds.
const EFFORT_PER_TERM: u64 = 70;

/// A node is this one among the successors of its parent.
#[derive(Clone, Copy)]
struct Origin {
    parent: NodeId,
    position: usize,
}

pub(crate) struct ExactSearch<'a> {
    pub explorer: Explorer<'a>,
    passed: PassedList,
    /// By node; `None` for the first.
    origins: Vec<Option<Origin>>,
    /// The nodes from this one on are waiting.
    next: NodeId,
    expanded: u64,
}

/// The fault with its run, which follows a trail through exact polyhedra.
pub(crate) fn fault_after(task: Task, trail: &Trail, fault: Fault) -> Stop {
    if fault.severity() == Severity::Unsupported {
        return fault.into();
    }
    let timer = task.timer();
    match trail.timed_moves(&timer).and_then(|moves| moves.replay(&timer, Ending::Fault(fault.clone()), None)) {
        Ok(run) => Stop::Fault { fault, run: Some(Box::new(run)) },
        Err(gave_up) => gave_up.into(),
    }
}

impl<'a> ExactSearch<'a> {
    /// The explorer has loaded nothing yet, and keeps no condition.
    pub fn new(mut explorer: Explorer<'a>) -> Outcome<ExactSearch<'a>> {
        let initial = match explorer.initial() {
            Err(Stop::Fault { fault, .. }) => return Err(fault_after(explorer.task, &Trail::default(), fault)),
            initial => initial?.expect("the initial state satisfies its invariant"),
        };
        let mut passed = PassedList::new(initial.key.len());
        passed.insert(&initial, &explorer.meter)?;
        Ok(ExactSearch { explorer, passed, origins: vec![None], next: 0, expanded: 0 })
    }

    /// With some that are subsumed.
    pub fn waiting(&self) -> usize {
        self.passed.len() - self.next
    }

    pub fn has_time_in(&self, turn: Turn) -> bool {
        self.explorer.stepper.effort() + EFFORT_PER_TERM * self.explorer.meter.terms() < turn.effort
    }

    /// Loads the next node, which must then be expanded. `None` once the search is complete.
    pub fn load_next(&mut self) -> Outcome<Option<NodeId>> {
        let Some(node) = (self.next..self.passed.len()).find(|&node| !self.passed.is_subsumed(node)) else {
            return Ok(None);
        };
        self.next = node + 1;
        self.load(node)?;
        Ok(Some(node))
    }

    fn load(&mut self, node: NodeId) -> Outcome<()> {
        self.explorer.load(self.passed.state(node))
    }

    /// The node is loaded.
    pub fn expand(&mut self, node: NodeId) -> Outcome<()> {
        self.expanded += 1;
        let task = self.explorer.task;
        check_size(task, self.passed.len())?;
        let mut successors = Vec::new();
        if let Some(FailedMove { index, fault, .. }) = self.explorer.successors(&mut successors)? {
            let mut trail = self.trail_into(node)?;
            trail.legs.push(self.explorer.leg(index, &[])?);
            return Err(fault_after(task, &trail, fault));
        }
        for (position, successor) in successors.iter().enumerate() {
            if self.passed.insert(&successor.state, &self.explorer.meter)? {
                self.origins.push(Some(Origin { parent: node, position }));
            }
        }
        Ok(task.budget.count(1)?)
    }

    /// The parts of the loaded node where the condition holds.
    pub fn satisfying(&mut self, node: NodeId, condition: &Condition) -> Outcome<Vec<Piece<Polyhedron>>> {
        match self.explorer.satisfying(condition) {
            Err(Stop::Fault { fault, .. }) => Err(self.fault_in(node, &[], fault)),
            pieces => pieces,
        }
    }

    /// A fault of the query where the cuts hold in the node, with its run.
    pub fn fault_in(&mut self, node: NodeId, cuts: &[Constraint], fault: Fault) -> Stop {
        let task = self.explorer.task;
        self.trail_to(node, cuts).map_or_else(|stop| stop, |trail| fault_after(task, &trail, fault))
    }

    /// It ends where the cuts hold in the node, and leaves that loaded.
    pub fn trail_to(&mut self, node: NodeId, cuts: &[Constraint]) -> Outcome<Trail> {
        let mut trail = self.trail_into(node)?;
        trail.legs.push(self.explorer.waiting_leg(cuts)?);
        Ok(trail)
    }

    /// It ends on arrival in the node, and leaves that loaded.
    fn trail_into(&mut self, node: NodeId) -> Outcome<Trail> {
        let mut legs = Vec::new();
        let mut origin = self.origins[node];
        while let Some(Origin { parent, position }) = origin {
            self.load(parent)?;
            let mut successors = Vec::new();
            self.explorer.successors(&mut successors)?;
            let Successor { index, sides, .. } = &successors[position];
            legs.push(self.explorer.leg(*index, sides)?);
            origin = self.origins[parent];
        }
        legs.reverse();
        self.load(node)?;
        Ok(Trail { legs })
    }

    /// Adds the polyhedra of a complete search to the proof.
    pub fn write_reachable(&mut self, proof: &mut ProofWriter) -> Outcome<()> {
        for node in (0..self.passed.len()).filter(|&node| !self.passed.is_subsumed(node)) {
            self.explorer.transcribe(&self.passed.state(node), Standing::Reachable, proof)?;
        }
        Ok(())
    }

    /// Of a complete search, if one is wanted.
    pub fn proof(&mut self) -> Outcome<Option<Arc<Proof>>> {
        let Some(mut proof) = self.explorer.task.proof_writer() else { return Ok(None) };
        self.write_reachable(&mut proof)?;
        Ok(Some(Arc::new(proof.finish())))
    }

    pub fn stats(&self) -> Stats {
        vec![Stat::new("stored_polyhedra", self.passed.len() as u64), Stat::new("explored_polyhedra", self.expanded)]
    }
}

/// Fails if a search has more polyhedra than it may.
pub(crate) fn check_size(task: Task, polyhedra: usize) -> Outcome<()> {
    if polyhedra > task.tuning.stopwatches.most_polyhedra {
        return Err(Stop::Unknown(format!("the exact search has not ended after {polyhedra} polyhedra")));
    }
    Ok(())
}
