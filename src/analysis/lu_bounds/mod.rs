//! Local LU bounds, and the active clocks that follow from them.
//!
//! The LU bounds of a clock in a location are the largest constants that it may still be compared with, from below (L)
//! and from above (U), before it is reset (Behrmann, Bouyer, Fleury and Larsen, 2003). A `Ceiling` is this pair, and
//! extrapolation forgets what lies above it. A clock with neither bound is inactive there, and its value does not
//! matter at all; the others are the active clocks (Daws and Yovine, 1996).
//!
//! `needs` finds the bounds that a single test asks for. `placement` puts those of a query at the locations where they
//! matter. `propagation` adds those of guards and invariants, and carries all of them backwards through each process,
//! up to the resets that `certain_resets` finds. The bounds in a state are the largest over its locations.

mod certain_resets;
mod needs;
mod placement;
mod propagation;

use std::borrow::Cow;

use super::ranges::Ranges;
use crate::clock::{Bound, Ceiling, Clock, Constraint, Strictness};
use crate::network::Network;
use crate::network::code::Code;
use crate::network::condition::{ClockTest, Condition};
use crate::semantics::assumptions::{Assumptions, Progression};
use certain_resets::CertainResets;
use needs::{Finder, Sides};
use placement::Placement;
use propagation::needs_by_location;

/// The diagonal constraints on `left - right` with each of some constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Diagonals {
    pub left: Clock,
    pub right: Clock,
    pub constants: Progression,
    pub strictness: Strictness,
}

impl Diagonals {
    /// In ascending order: those that may cut a zone with these bounds on `right - left` and on `left - right`, and the
    /// nearest on each side of it.
    pub fn around(self, lowest: Bound, highest: Bound) -> impl Iterator<Item = Constraint> {
        let Progression { low, high, stride } = self.constants;
        let below_zone = (-lowest.constant() - 1).clamp(low, high);
        let above_zone = (highest.constant() + 1).clamp(low, high);
        // The first is rounded down, and the last up.
        let first = (below_zone - low) / stride;
        let last = (above_zone - low + stride - 1) / stride;
        (first..=last).map(move |step| {
            let bound = Bound::new(low + step * stride, self.strictness);
            Constraint::new(self.left, self.right, bound)
        })
    }
}

/// A clock needs at least this ceiling.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub clock: Clock,
    pub ceiling: Ceiling,
}

/// What the clocks need at each value of one cell of the state: the location of a process, or the observer's flag.
#[derive(Clone)]
pub(crate) struct LocalNeeds {
    pub cell: u32,
    /// Each list is in the order of the clocks, and has only those that this value makes active.
    pub by_value: Vec<Vec<Need>>,
}

/// What an abstraction has to preserve beyond the model's own guards and invariants.
#[derive(Default)]
pub(crate) struct Demands<'a> {
    pub conditions: Vec<&'a Condition>,
    /// Each guard counts with its negation too, as `deadlock` and the quotient need.
    pub two_sided: bool,
    /// The clocks of the observer, beyond the model's.
    pub observer_clocks: usize,
}

/// The LU bounds of all clocks in all discrete states.
#[derive(Clone)]
pub(crate) struct Ceilings {
    /// For each cell that matters, and each of its values, what the clocks need.
    pub by_cell: Vec<LocalNeeds>,
    /// By clock: what it needs in every state.
    pub everywhere: Vec<Ceiling>,
    /// All that the model and the demands test, in order.
    pub diagonals: Vec<Diagonals>,
    /// The largest constant of each clock in any state.
    pub overall: Vec<i64>,
    /// No clock is set to more.
    pub largest_reset: i64,
}

impl Ceilings {
    /// They hold as long as no evaluation misses the assumptions.
    pub fn new(network: &Network, ranges: &Ranges, demands: &Demands, assumptions: Option<&Assumptions>) -> Ceilings {
        // A priority negates guards, and the invariants behind them.
        let is_two_sided = demands.two_sided || network.default_priority.is_some();
        let sides = if is_two_sided { Sides::Both } else { Sides::AsWritten };
        let ranges = ranges_with(network, ranges, &demands.conditions);
        let largest_reset = match assumptions {
            Some(assumptions) => assumptions.largest_reset.min(ranges.largest_reset),
            None => ranges.largest_reset,
        };
        let mut finder = Finder { network, ranges: &ranges, assumptions, largest_reset, sides, diagonals: Vec::new() };
        let placement = Placement::of(&demands.conditions, &mut finder);

        let by_flag = vec![Vec::new(), placement.while_observing.listed()];
        let mut by_cell = vec![LocalNeeds { cell: network.observer_cell, by_value: by_flag }];
        let resets = CertainResets::new(&network.program);
        for ((process, edges), placed) in network.processes_with_edges().zip(placement.by_process) {
            let by_value = needs_by_location(process, edges, placed, &mut finder, &resets);
            by_cell.push(LocalNeeds { cell: process.cell, by_value });
        }
        by_cell.retain(|local| local.by_value.iter().any(|needs| !needs.is_empty()));

        let dimension = network.dimension() + demands.observer_clocks;
        let everywhere: Vec<_> = (0..dimension as Clock).map(|clock| placement.everywhere.ceiling(clock)).collect();
        let overall = largest_by_clock(&everywhere, &by_cell);
        let mut diagonals = finder.diagonals;
        diagonals.sort_unstable();
        diagonals.dedup();
        Ceilings { by_cell, everywhere, diagonals, overall, largest_reset }
    }

    /// The number of clocks, with clock 0 and those of the observer.
    pub fn dimension(&self) -> usize {
        self.everywhere.len()
    }

    /// Of any clock in any state.
    pub fn largest(&self) -> i64 {
        self.overall.iter().copied().fold(0, i64::max)
    }

    /// Sets `out` to the ceiling of each clock in the state.
    #[inline]
    pub fn in_state(&self, state: &[i32], out: &mut Vec<Ceiling>) {
        out.clear();
        out.extend_from_slice(&self.everywhere);
        for LocalNeeds { cell, by_value } in &self.by_cell {
            for &Need { clock, ceiling } in &by_value[state[*cell as usize] as usize] {
                out[clock as usize] = out[clock as usize].join(ceiling);
            }
        }
    }
}

fn largest_by_clock(everywhere: &[Ceiling], by_cell: &[LocalNeeds]) -> Vec<i64> {
    let mut largest: Vec<_> = everywhere.iter().map(|ceiling| ceiling.largest()).collect();
    for local in by_cell {
        for &Need { clock, ceiling } in local.by_value.iter().flatten() {
            largest[clock as usize] = largest[clock as usize].max(ceiling.largest());
        }
    }
    largest
}

/// The clocks that one side of a test in these conditions may name.
pub(crate) fn clocks_named(network: &Network, ranges: &Ranges, conditions: &[&Condition], side: &Code) -> Vec<Clock> {
    ranges_with(network, ranges, conditions).clocks_of(network, side)
}

/// The clocks that the conditions may read.
pub(crate) fn clocks_read(network: &Network, ranges: &Ranges, conditions: &[&Condition]) -> Vec<Clock> {
    let ranges = ranges_with(network, ranges, conditions);
    let mut clocks = Vec::new();
    for test in conditions.iter().flat_map(|condition| condition.clock_tests()) {
        clocks.extend(ranges.clocks_of(network, &test.left));
        clocks.extend(ranges.clocks_of(network, &test.right));
    }
    clocks
}

/// Ranges that also cover the clock tests of the conditions. A query may call functions with arguments that the model
/// never gives them.
fn ranges_with<'a>(network: &Network, ranges: &'a Ranges, conditions: &[&Condition]) -> Cow<'a, Ranges> {
    let tests = conditions.iter().flat_map(|condition| condition.clock_tests());
    let roots: Vec<_> = tests.filter(|test| test.fixed().is_none()).flat_map(ClockTest::codes).collect();
    let mut ranges = Cow::Borrowed(ranges);
    if !roots.is_empty() {
        ranges.to_mut().cover(&network.program, &roots);
    }
    ranges
}
