//! Refinement of the reachable blocks until they are a time-abstracting bisimulation (Lee and Yannakakis, 1992;
//! Tripakis and Yovine, 2001).
//!
//! Each block has a marker, a valuation that is known to be reachable. The block is cut down to the valuations that do
//! what the marker does; what is cut off gets a block only if another marker leads there. Cuts come from guards and
//! their preimages alone, so a clock that no longer matters is never mentioned.

mod delays;
mod discovery;
mod stability;

use std::collections::VecDeque;

use super::observer::Observer;
use super::partition::{BlockId, Pace, Partition, Place};
use crate::dbm::point::Point;
use crate::engine::shared::plain_zones::check_plain_zones_fit;
use crate::engine::{Outcome, Task};
use crate::semantics::space::Space;

/// A limit on the number of blocks that is never passed.
pub(super) const NO_LIMIT: usize = usize::MAX;

/// An edge of some block.
struct Dependant {
    source: BlockId,
    /// Its index among the edges of `source`.
    edge: u32,
}

struct Refiner<'r, 'a> {
    task: Task<'a>,
    space: &'r mut Space<'a>,
    observer: &'r Observer<'r>,
    partition: Partition,
    /// By block: the edges that were found stable with respect to it as it is now.
    dependants: Vec<Vec<Dependant>>,
    /// The blocks that have edges to be checked.
    queue: VecDeque<BlockId>,
    /// By block.
    is_queued: Vec<bool>,
    /// A run-time error that comes after the goal of a reachability query no longer matters.
    has_met_goal: bool,
}

/// A partition in which each edge leads all of its block into one block.
/// `None` beyond `limit` blocks, or if a reachability query makes the places crowded.
pub(super) fn refine<'a>(
    task: Task<'a>,
    space: &mut Space<'a>,
    observer: &Observer,
    limit: usize,
) -> Outcome<Option<Partition>> {
    check_plain_zones_fit(task)?;
    let mut refiner = Refiner {
        task,
        space,
        observer,
        partition: Partition::default(),
        dependants: Vec::new(),
        queue: VecDeque::new(),
        is_queued: Vec::new(),
        has_met_goal: false,
    };
    refiner.add_initial_block()?;
    while let Some(block) = refiner.queue.pop_front() {
        task.budget.check()?;
        refiner.is_queued[block as usize] = false;
        refiner.stabilise(block)?;
        if refiner.partition.blocks.len() > limit || refiner.should_simulate() {
            return Ok(None);
        }
    }
    Ok(Some(refiner.partition))
}

impl Refiner<'_, '_> {
    fn add_initial_block(&mut self) -> Outcome<()> {
        // Every block starts with pace 0.
        self.partition.paces.insert(Pace::default());
        let network = self.task.network;
        let place = self.partition.number_place(Place::at_top_level(Space::INITIAL));
        let marker = Point::origin(network.dimension() + self.observer.clock_count()).after(&network.initial_clocks);
        self.locate(place, marker, None)?;
        Ok(())
    }

    /// Whether a simulation quotient would do, and the places are so crowded that it is the better way.
    fn should_simulate(&self) -> bool {
        let tuning = self.task.tuning.quotient;
        let most_blocks = tuning.crowded_blocks.max(tuning.crowded_per_place * self.partition.places.len());
        let is_crowded = self.partition.blocks.len() > most_blocks;
        tuning.may_simulate && self.observer.goal.is_some() && is_crowded
    }
}
