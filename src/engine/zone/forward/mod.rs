//! The forward search over zones, on its tuned path.
//!
//! Zones are widened by Extra-LU+ with the ceilings of their discrete state, and one that lies within another is
//! dropped. So the stored zones hold every reachable valuation, and each of their valuations is simulated by one that
//! the path to the zone reaches.

mod batch;
mod bounds;
mod expander;
mod lasso;
mod matrices;
mod probe;
mod queue;
mod rounds;
mod search;
mod shard;
mod store;
mod wander;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::dbm::lanes::{Entry, Instructions};
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stats, Task};
use crate::model::ceilings::{Ceilings, Demands};
use crate::model::code::Code;
use crate::model::condition::Condition;
use crate::model::liveness::Forgetting;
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
    forgetting: Forgetting,
    instructions: Instructions,
    /// How far the encoded entries of a stored zone have to stay below the capacity of their type.
    headroom: i64,
    /// One did not, so the search that met it is worthless.
    has_overflowed: AtomicBool,
}

/// What a discrete state keeps of its zones.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keeping {
    /// Those that no other covers.
    Maximal,
    /// Their convex hull. The steps to such a zone need not have delays that fit.
    Hull,
}

/// A search that starts again with wider entries if its own turn out too narrow.
pub(super) struct Exploration<'s> {
    setup: &'s Setup<'s>,
    keeping: Keeping,
    search: Box<dyn Search + 's>,
}

/// A goal was met, or could not be evaluated, after these steps.
pub(super) struct Hit {
    pub goal: usize,
    pub steps: Vec<Step>,
    pub fault: Option<Fault>,
}

/// A search that has begun, whatever the width of its entries.
pub(super) trait Search {
    /// The two that search may give anything once an entry has overflowed.
    ///
    /// Goes on until some of the goals that are not `None` are met: no hits if the search is complete, and `None` if
    /// it has made about `limit` zones first.
    fn try_next_hits(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<Option<Vec<Hit>>>;

    /// Looks for a goal along random walks of `effort` steps in all.
    fn wander(&mut self, goals: &[Option<&Condition>], effort: usize) -> Option<Hit>;

    /// A maximal path on which `always` holds, from the start or from a state with `trigger`. Neither has clocks.
    /// Unless the ceilings are two-sided, a path that ends stuck may be spurious.
    fn try_persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>>;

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

    fn stored_zones(&self) -> u64;

    fn stats(&self) -> Stats;
}

impl<'a> Setup<'a> {
    pub fn new(task: Task<'a>, observer: Option<&'a Code>, demands: &Demands) -> Setup<'a> {
        let (ceilings, packing) = (task.ceilings(demands), Packing::new(task.network));
        let headroom = 2 * (4 * ceilings.largest() + ceilings.largest_reset + 8);
        Setup {
            task,
            observer,
            ceilings,
            packing,
            forgetting: Forgetting::default(),
            instructions: Instructions::best(),
            headroom,
            has_overflowed: false.into(),
        }
    }

    /// Merges states that differ in dead variables. Only the observer and `observed` may then be run on a state, and a
    /// node's key need not be that of a reachable one.
    pub fn observing_only<'c>(self, observed: impl IntoIterator<Item = &'c Code>) -> Setup<'a> {
        let mut observed: Vec<_> = observed.into_iter().collect();
        observed.extend(self.observer);
        Setup { forgetting: Forgetting::new(self.task.network, &self.packing, &observed), ..self }
    }

    pub fn timer(&self) -> Timer<'a> {
        Timer { observer: self.observer, ..self.task.timer() }
    }

    pub fn start(&self) -> Outcome<Exploration<'_>> {
        self.start_narrowly(Keeping::Maximal)
    }

    pub fn start_hulls(&self) -> Outcome<Exploration<'_>> {
        self.start_narrowly(Keeping::Hull)
    }

    /// Starts a search with the narrowest entries that are likely to do.
    ///
    /// Sums saturate in 16 bits, so there only the entries that are kept have to fit. Bounds on single clocks all meet in
    /// clock 0: they raise no entry by more than their constant, and keep every sum above six times the largest. Only the
    /// closure after extrapolation can make an entry larger, which the expander watches for.
    fn start_narrowly(&self, keeping: Keeping) -> Outcome<Exploration<'_>> {
        let is_likely = self.ceilings.diagonals.is_empty()
            && 2 * 6 * (self.ceilings.largest() + self.ceilings.largest_reset + 2) < i16::CAPACITY;
        let search =
            if is_likely { Box::new(Explorer::<i16>::new(self, keeping)?) } else { self.start_safely(keeping)? };
        Ok(Exploration { setup: self, keeping, search })
    }

    /// A closed entry is the weight of a simple path, whose arcs each lie within the ceilings of their two ends. Before
    /// the next extrapolation a guard, a reset and an invariant may each add one such path and a constant, and no
    /// operation sums more than the two entries that it combines.
    fn start_safely(&self, keeping: Keeping) -> Outcome<Box<dyn Search + '_>> {
        let sum: i64 = self.ceilings.overall.iter().map(|&ceiling| ceiling + 1).sum();
        Ok(match 2 * 6 * (sum + 2 * (self.ceilings.largest() + 1) + self.ceilings.largest_reset) + 2 {
            encoded if encoded < i16::CAPACITY => Box::new(Explorer::<i16>::new(self, keeping)?),
            encoded if encoded < i32::CAPACITY => Box::new(Explorer::<i32>::new(self, keeping)?),
            _ => Box::new(Explorer::<i64>::new(self, keeping)?),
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
            _ => Ok(search.search),
        }
    }
}

impl<'s> Exploration<'s> {
    pub fn next_hits(&mut self, goals: &[Option<&Condition>]) -> Outcome<Vec<Hit>> {
        Ok(self.hits_within(goals, usize::MAX)?.unwrap_or_default())
    }

    pub fn hits_within(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<Option<Vec<Hit>>> {
        self.widening(|search| search.try_next_hits(goals, limit))
    }

    pub fn persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>> {
        self.widening(|search| search.try_persistent_path(trigger, always))
    }

    fn widening<T>(&mut self, attempt: impl Fn(&mut dyn Search) -> Outcome<T>) -> Outcome<T> {
        let outcome = attempt(&mut *self.search);
        if !self.setup.has_overflowed.swap(false, Relaxed) {
            return outcome;
        }
        self.search = self.setup.start_safely(self.keeping)?;
        self.widening(attempt)
    }

    pub fn search(&mut self) -> &mut (dyn Search + 's) {
        &mut *self.search
    }
}
