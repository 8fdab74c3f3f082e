//! What can be asked of a forward search, whatever the width of its entries.

use std::sync::Arc;

use super::probe::Visitor;
use crate::certificate::{Proof, ProofWriter};
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stats, Stop};
use crate::network::condition::Condition;
use crate::run::{Path, Step, Timer};
use crate::semantics::machine::Fault;

/// A zone in the passed list.
pub(crate) type NodeId = u32;

/// A goal was met, or could not be evaluated, after these steps.
pub(crate) struct Hit {
    /// Its index.
    pub goal: usize,
    pub steps: Vec<Step>,
    pub fault: Option<Fault>,
}

impl Hit {
    /// The steps to the goal, or else the run-time error with its run.
    pub fn into_steps(self, timer: Timer) -> Outcome<Vec<Step>> {
        match self.fault {
            None => Ok(self.steps),
            Some(fault) => Err(Stop::fault_after(timer, self.steps, fault)),
        }
    }
}

/// Why a search has stopped.
pub(crate) enum Progress {
    /// At least one, and at most one for each goal. The search can go on for the others.
    Hits(Vec<Hit>),
    /// It has made as many zones as it was allowed.
    Paused,
    /// The waiting list is empty.
    Complete,
}

/// The two methods that start with `try_` may give anything once an entry has overflowed. `Exploration` wraps them.
pub(crate) trait Search {
    /// Goes on until some of the goals that are not `None` are met, or until it has made about `limit` zones.
    fn try_advance(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<Progress>;

    /// A maximal path on which `always` holds, from the start or from a state with `trigger`. Neither has clocks.
    /// Unless the ceilings are two-sided, a path that ends stuck may be spurious.
    fn try_persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>>;

    /// Looks for a goal along random walks of `effort` steps in all.
    fn walk_randomly(&mut self, goals: &[Option<&Condition>], effort: usize) -> Option<Hit>;

    /// The zones that no other subsumes.
    fn nodes(&self) -> Vec<NodeId>;

    /// The node's discrete state, packed.
    fn key(&self, node: NodeId) -> &[u64];

    /// The node's valuations within the invariant, over all clocks.
    fn zone(&mut self, node: NodeId) -> Zone;

    /// Calls `visit` with the node's discrete state and the parts of its zone where the condition holds, if any.
    fn satisfying(&mut self, node: NodeId, condition: &Condition, visit: Visitor) -> Outcome<()>;

    /// Marks the edges that take part in some transition from the node.
    fn mark_fired(&mut self, node: NodeId, fired: &mut [bool]);

    /// The moves from the initial state to the node.
    fn steps_to(&self, node: NodeId) -> Vec<Step>;

    /// Adds the zones of a complete search to the proof.
    fn write_reachable(&mut self, proof: &mut ProofWriter) -> Outcome<()>;

    /// If one is wanted, once a search for a goal or a persistent path has ended without finding any.
    fn take_proof(&mut self) -> Outcome<Option<Arc<Proof>>>;

    fn discrete_states(&self) -> u64;

    fn stored_zones(&self) -> u64;

    /// An estimate of the time that it has taken, in about nanoseconds.
    fn effort(&self) -> u64;

    fn stats(&self) -> Stats;
}
