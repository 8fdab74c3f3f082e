//! What the locations of a state say about each clock, in tables that need no more than a look-up for a move.

use std::collections::BTreeMap;

use super::Setup;
use crate::clock::{Bound, Clock};
use crate::dbm::lanes::Entry;
use crate::model::ceilings::Ceiling;

/// In the encoding of `RowLimits`.
#[derive(Clone, Copy)]
pub(super) struct ClockBounds<E: Entry> {
    pub invariant: E,
    pub lower: E,
    pub upper: E,
}

pub(super) struct BoundTables<E: Entry> {
    /// By clock: what holds everywhere, and for each cell that bears on it, what holds at each of the cell's values.
    by_clock: Vec<(ClockBounds<E>, Vec<Table<E>>)>,
    /// By cell.
    clocks: Vec<Vec<Clock>>,
}

type Table<E> = (usize, Box<[ClockBounds<E>]>);

impl<E: Entry> ClockBounds<E> {
    pub fn of(ceiling: Ceiling) -> ClockBounds<E> {
        let [lower, upper] = [ceiling.lower, -ceiling.upper].map(|constant| E::from_finite(Bound::weak(constant)));
        ClockBounds { invariant: E::UNBOUNDED, lower, upper }
    }

    #[inline(always)]
    pub fn is_live(self) -> bool {
        (self.lower >= E::ZERO) | (self.upper <= E::ZERO)
    }

    #[inline(always)]
    fn join(self, other: ClockBounds<E>) -> ClockBounds<E> {
        ClockBounds {
            invariant: self.invariant.min(other.invariant),
            lower: self.lower.max(other.lower),
            upper: self.upper.min(other.upper),
        }
    }
}

impl<E: Entry> BoundTables<E> {
    /// They hold the invariants of the processes that have only plain ones.
    pub fn new(setup: &Setup) -> BoundTables<E> {
        let (network, ceilings) = (setup.task.network, &setup.ceilings);
        let mut tables = BTreeMap::<(Clock, usize), Box<[ClockBounds<E>]>>::new();
        let mut add = |clock, cell: u32, value: usize, bounds| {
            let values = network.program.state[cell as usize].range.count() as usize;
            let table = tables
                .entry((clock, cell as usize))
                .or_insert_with(|| vec![ClockBounds::of(Ceiling::DEAD); values].into());
            table[value] = table[value].join(bounds);
        };
        for (cell, by_value) in &ceilings.by_cell {
            for (value, needs) in by_value.iter().enumerate() {
                needs.iter().for_each(|&(clock, ceiling)| add(clock, *cell, value, ClockBounds::of(ceiling)));
            }
        }
        for process in network.processes.iter().filter(|process| process.has_plain_invariants()) {
            for (value, location) in process.locations.iter().enumerate() {
                for upper in &location.invariant.fixed {
                    add(
                        upper.left,
                        process.cell,
                        value,
                        ClockBounds { invariant: E::from_finite(upper.bound), ..ClockBounds::of(Ceiling::DEAD) },
                    );
                }
            }
        }
        let by_clock = ceilings.everywhere.iter().map(|&ceiling| (ClockBounds::of(ceiling), Vec::new())).collect();
        let mut result = BoundTables { by_clock, clocks: vec![Vec::new(); network.program.state.len()] };
        for ((clock, cell), table) in tables {
            result.by_clock[clock as usize].1.push((cell, table));
            result.clocks[cell].push(clock);
        }
        result
    }

    #[inline(always)]
    pub fn of_clock(&self, clock: usize, state: &[i32]) -> ClockBounds<E> {
        let (everywhere, tables) = &self.by_clock[clock];
        tables.iter().fold(*everywhere, |bounds, (cell, table)| bounds.join(table[state[*cell] as usize]))
    }

    /// The clocks whose bounds depend on the cell.
    #[inline(always)]
    pub fn clocks_of(&self, cell: usize) -> &[Clock] {
        &self.clocks[cell]
    }
}
