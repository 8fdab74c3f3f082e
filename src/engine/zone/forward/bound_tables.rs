//! The LU bounds and the invariant of each clock, in tables by location that need no more than a look-up for a move.

use rustc_hash::FxHashMap;

use super::Setup;
use crate::clock::{Bound, Ceiling, Clock};
use crate::dbm::lanes::Entry;
use crate::network::Network;

/// In the encoding of `RowLimits`.
#[derive(Clone, Copy)]
pub(super) struct ClockBounds<E: Entry> {
    pub invariant: E,
    pub lower: E,
    pub upper: E,
}

pub(super) struct BoundTables<E: Entry> {
    by_clock: Vec<TablesOfClock<E>>,
    /// By cell: the clocks that have a table for it.
    clocks: Vec<Vec<Clock>>,
}

struct TablesOfClock<E: Entry> {
    everywhere: ClockBounds<E>,
    tables: Vec<Table<E>>,
}

/// What holds for one clock at each value of one cell of the state.
struct Table<E: Entry> {
    cell: usize,
    by_value: Box<[ClockBounds<E>]>,
}

/// The tables while they are filled.
struct Draft<'a, E: Entry> {
    network: &'a Network,
    tables: BoundTables<E>,
    /// By clock, and then by cell: where the table stands among those of the clock.
    positions: Vec<FxHashMap<usize, usize>>,
}

impl<E: Entry> ClockBounds<E> {
    pub fn of(ceiling: Ceiling) -> ClockBounds<E> {
        ClockBounds {
            invariant: E::UNBOUNDED,
            lower: E::from_finite(Bound::weak(ceiling.lower)),
            upper: E::from_finite(Bound::weak(-ceiling.upper)),
        }
    }

    fn of_invariant(upper: Bound) -> ClockBounds<E> {
        ClockBounds { invariant: E::from_finite(upper), ..ClockBounds::of(Ceiling::INACTIVE) }
    }

    #[inline(always)]
    pub fn is_active(self) -> bool {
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

impl<E: Entry> Draft<'_, E> {
    fn add(&mut self, clock: Clock, cell: u32, value: usize, bounds: ClockBounds<E>) {
        let cell = cell as usize;
        let tables = &mut self.tables.by_clock[clock as usize].tables;
        let position = *self.positions[clock as usize].entry(cell).or_insert(tables.len());
        if position == tables.len() {
            let value_count = self.network.program.state[cell].range.count() as usize;
            tables.push(Table { cell, by_value: vec![ClockBounds::of(Ceiling::INACTIVE); value_count].into() });
            self.tables.clocks[cell].push(clock);
        }
        let table = &mut tables[position];
        table.by_value[value] = table.by_value[value].join(bounds);
    }

    /// Those of the processes that have only plain ones.
    fn add_invariants(&mut self) {
        for process in self.network.processes.iter().filter(|process| process.has_plain_invariants()) {
            for (value, location) in process.locations.iter().enumerate() {
                for upper in &location.invariant.fixed {
                    self.add(upper.left, process.cell, value, ClockBounds::of_invariant(upper.bound));
                }
            }
        }
    }
}

impl<E: Entry> BoundTables<E> {
    /// They hold the invariants of the processes that have only plain ones.
    pub fn new(setup: &Setup) -> BoundTables<E> {
        let network = setup.task.network;
        let ceilings = &setup.ceilings;
        let without_tables = |&ceiling| TablesOfClock { everywhere: ClockBounds::of(ceiling), tables: Vec::new() };
        let tables = BoundTables {
            by_clock: ceilings.everywhere.iter().map(without_tables).collect(),
            clocks: vec![Vec::new(); network.program.state.len()],
        };
        let mut draft = Draft { network, tables, positions: vec![FxHashMap::default(); ceilings.dimension()] };
        for local in &ceilings.by_cell {
            for (value, needs) in local.by_value.iter().enumerate() {
                for need in needs {
                    draft.add(need.clock, local.cell, value, ClockBounds::of(need.ceiling));
                }
            }
        }
        draft.add_invariants();
        draft.tables
    }

    #[inline(always)]
    pub fn of_clock(&self, clock: usize, state: &[i32]) -> ClockBounds<E> {
        let TablesOfClock { everywhere, tables } = &self.by_clock[clock];
        let mut bounds = *everywhere;
        for table in tables {
            bounds = bounds.join(table.by_value[state[table.cell] as usize]);
        }
        bounds
    }

    /// The clocks whose bounds depend on the cell.
    #[inline(always)]
    pub fn clocks_of(&self, cell: usize) -> &[Clock] {
        &self.clocks[cell]
    }
}
