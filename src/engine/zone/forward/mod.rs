//! The forward search over zones, on its tuned path.
//!
//! Zones are widened by Extra-LU+ with the ceilings of their discrete state, and one that lies within another is
//! dropped. So the stored zones hold every reachable valuation, and each of their valuations is simulated by one that
//! the path to the zone reaches.

mod batch;
mod expander;
mod lasso;
mod probe;
mod search;
mod store;

use crate::dbm::lanes::{Entry, Instructions};
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stats, Task};
use crate::model::ceilings::{Ceilings, Demands};
use crate::model::code::Code;
use crate::model::condition::Condition;
use crate::model::machine::Fault;
use crate::model::packing::Packing;
use crate::run::{Path, Step, Timer};
use search::Explorer;

/// A stored zone.
pub(super) type NodeId = u32;

pub(super) struct Setup<'a> {
    pub task: Task<'a>,
    pub observer: Option<&'a Code>,
    pub ceilings: Ceilings,
    packing: Packing,
    instructions: Instructions,
}

/// A goal was met, or could not be evaluated, after these steps.
pub(super) struct Hit {
    pub goal: usize,
    pub steps: Vec<Step>,
    pub fault: Option<Fault>,
}

/// A search that has begun, whatever the width of its entries.
pub(super) trait Search {
    /// Goes on until some of the goals that are not `None` are met; none if the search is complete.
    fn next_hits(&mut self, goals: &[Option<&Condition>]) -> Outcome<Vec<Hit>>;

    /// A maximal path on which `always` holds, from the start or from a state with `trigger`. Neither has clocks.
    /// Unless the ceilings are two-sided, a path that ends stuck may be spurious.
    fn persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>>;

    /// The zones that no other covers.
    fn nodes(&self) -> Vec<NodeId>;

    /// The node's discrete state, packed.
    fn key(&self, node: NodeId) -> &[u64];

    /// The node's valuations within the invariant, over all clocks.
    fn zone(&mut self, node: NodeId) -> Zone;

    /// Calls `visit` with the node's discrete state and the parts of its zone where the condition holds, if any.
    fn satisfying(&mut self, node: NodeId, condition: &Condition, visit: probe::Visit) -> Outcome<()>;

    /// Marks the edges that take part in some transition from the node.
    fn mark_fired(&mut self, node: NodeId, fired: &mut [bool]);

    fn steps_to(&self, node: NodeId) -> Vec<Step>;

    fn discrete_states(&self) -> u64;

    fn stats(&self) -> Stats;
}

impl<'a> Setup<'a> {
    pub fn new(task: Task<'a>, observer: Option<&'a Code>, demands: &Demands) -> Setup<'a> {
        let (ceilings, packing) = (Ceilings::new(task.network, demands), Packing::new(task.network));
        Setup { task, observer, ceilings, packing, instructions: Instructions::best() }
    }

    pub fn timer(&self) -> Timer<'a> {
        Timer { observer: self.observer, ..self.task.timer() }
    }

    /// Starts a search with the narrowest entries in which nothing can overflow.
    ///
    /// A closed entry is the weight of a simple path, whose arcs each lie within the ceilings of their two ends. Before
    /// the next extrapolation a guard, a reset and an invariant may each add one such path and a constant, and no
    /// operation sums more than the two entries that it combines.
    pub fn start(&self) -> Outcome<Box<dyn Search + '_>> {
        let ceilings = self.ceilings.overall.iter().map(|&ceiling| ceiling + 1);
        let path = ceilings.clone().sum::<i64>() + 2 * ceilings.max().unwrap_or(0) + self.ceilings.largest_reset;
        let encoded = 2 * 6 * path + 2;
        Ok(match encoded {
            _ if encoded < i16::CAPACITY => Box::new(Explorer::<i16>::new(self)?),
            _ if encoded < i32::CAPACITY => Box::new(Explorer::<i32>::new(self)?),
            _ => Box::new(Explorer::<i64>::new(self)?),
        })
    }

    /// Searches to the end. The conditions are only evaluated, so that a fault in one comes with its run.
    pub fn explore(&self, evaluated: &[&Condition]) -> Outcome<Box<dyn Search + '_>> {
        let never =
            |condition: &&Condition| Condition::And(vec![(*condition).clone(), Condition::Data(Code::Const(0))]);
        let probes: Vec<_> = evaluated.iter().map(never).collect();
        let mut search = self.start()?;
        match search.next_hits(&probes.iter().map(Some).collect::<Vec<_>>())?.pop() {
            Some(Hit { steps, fault: Some(fault), .. }) => {
                Err(crate::engine::Stop::fault_after(self.timer(), steps, fault))
            }
            _ => Ok(search),
        }
    }
}
