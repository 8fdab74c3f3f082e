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

use super::forgetting::Forgetter;
use super::observer::Observer;
use super::partition::{BlockId, Pace, Partition, Place};
use crate::dbm::point::Point;
use crate::engine::shared::plain_zones::check_plain_zones_fit;
use crate::engine::{Outcome, Stop, Task};
use crate::semantics::space::Space;

/// So many cuts cost about as much as one move.
const CUTS_PER_MOVE: usize = 32;

/// How far refinement goes before it gives up.
#[derive(Clone, Copy)]
pub(super) enum Allowance {
    Unlimited,
    /// So many blocks, or more if there are still no more than `per_place` for each place.
    Blocks {
        least: usize,
        per_place: usize,
    },
    /// So much work, in blocks and moves. The second limit holds once the goal of a reachability query has been met.
    Work {
        whole: usize,
        after_goal: usize,
    },
}

/// An edge of some block.
struct Dependant {
    source: BlockId,
    /// Its index among the edges of `source`.
    edge: u32,
}

struct Refiner<'r, 'a> {
    task: Task<'a>,
    space: &'r mut Space<'a>,
    forgetter: &'r mut Forgetter,
    observer: &'r Observer<'r>,
    allowance: Allowance,
    partition: Partition,
    /// By block: the edges that were found stable with respect to it as it is now.
    dependants: Vec<Vec<Dependant>>,
    /// The blocks that have edges to be checked.
    queue: VecDeque<BlockId>,
    /// By block.
    is_queued: Vec<bool>,
    /// A run-time error that comes after the goal of a reachability query no longer matters.
    has_met_goal: bool,
    /// The moves that all blocks together have tested, whether or not they can make them.
    move_count: usize,
    /// The cuts that were passed on the ways to blocks. They take most of the time where places are crowded.
    cut_count: usize,
}

/// A partition in which each edge leads all of its block into one block; `None` beyond the allowance.
pub(super) fn refine<'a>(
    task: Task<'a>,
    space: &mut Space<'a>,
    forgetter: &mut Forgetter,
    observer: &Observer,
    allowance: Allowance,
) -> Outcome<Option<Partition>> {
    check_plain_zones_fit(task)?;
    let mut refiner = Refiner {
        task,
        space,
        forgetter,
        observer,
        allowance,
        partition: Partition::default(),
        dependants: Vec::new(),
        queue: VecDeque::new(),
        is_queued: Vec::new(),
        has_met_goal: false,
        move_count: 0,
        cut_count: 0,
    };
    match refiner.stabilise_all() {
        Ok(()) => Ok(Some(refiner.partition)),
        Err(Stop::Unknown(_)) if refiner.is_beyond_allowance() => Ok(None),
        Err(stop) => Err(stop),
    }
}

impl Refiner<'_, '_> {
    fn stabilise_all(&mut self) -> Outcome<()> {
        self.add_initial_block()?;
        while let Some(block) = self.queue.pop_front() {
            self.task.budget.check()?;
            self.check_allowance()?;
            self.is_queued[block as usize] = false;
            self.stabilise(block)?;
        }
        Ok(())
    }

    fn add_initial_block(&mut self) -> Outcome<()> {
        // Every block starts with pace 0.
        self.partition.paces.insert(Pace::default());
        let network = self.task.network;
        let place = self.partition.number_place(Place::at_top_level(Space::INITIAL));
        let marker = Point::origin(network.dimension() + self.observer.clock_count()).after(&network.initial_clocks);
        self.locate(place, marker, None)?;
        Ok(())
    }

    fn check_allowance(&self) -> Outcome<()> {
        if self.is_beyond_allowance() { Err(Stop::Unknown("the quotient is too large".into())) } else { Ok(()) }
    }

    fn is_beyond_allowance(&self) -> bool {
        let block_count = self.partition.blocks.len();
        match self.allowance {
            Allowance::Unlimited => false,
            Allowance::Blocks { least, per_place } => block_count > least.max(per_place * self.partition.places.len()),
            Allowance::Work { whole, after_goal } => {
                let work = block_count + self.move_count + self.cut_count / CUTS_PER_MOVE;
                work > whole || (self.has_met_goal && work > after_goal)
            }
        }
    }
}
