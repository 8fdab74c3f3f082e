//! The tuned matrix of the forward search: active clocks only, narrow entries, rows padded to whole vectors.
//!
//! A clock is known here by the number of its row. The plain `Zone` says what each operation has to give, and the tests
//! compare the two.

use super::lanes::{Entry, Instructions, LANES, Lanes, Vector, flat, flat_mut};
use crate::clock::Bound;

/// Whether time may pass in a discrete state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delay {
    Allowed,
    Forbidden,
}

/// A closed matrix that is not empty. Every operation needs that and leaves it so, except that one that gives false has
/// found the result empty: the entries then do not stand for it.
#[derive(Clone, Debug)]
pub(crate) struct Matrix<E: Entry> {
    /// The number of rows, with that of clock 0.
    size: usize,
    /// Vectors in a row.
    width: usize,
    /// Row after row. Padding is unbounded.
    entries: Vec<Lanes<E>>,
    /// Working space, at least one row long.
    spare_row: Vec<Lanes<E>>,
    /// Working space: the rows that extrapolation has to close again.
    loosened: Vec<usize>,
    instructions: Instructions,
}

/// For each row, and padded like one: how far time may pass, and which constants matter.
#[derive(Clone, Debug)]
pub(crate) struct RowLimits<E: Entry> {
    /// The upper bound that the invariant puts on the clock.
    pub invariant: Vec<Lanes<E>>,
    /// `<= L` for the lower ceiling `L`, which is negative for none.
    pub lower: Vec<Lanes<E>>,
    /// `<= -U` for the upper ceiling `U`, which is negative for none. `LOWEST` for clock 0 and the padding.
    pub upper: Vec<Lanes<E>>,
}

/// Runs a loop over rows with the best instructions, and with the usual widths as constants, so that a row stays in
/// registers.
#[inline(always)]
fn specialised<T>(instructions: Instructions, width: usize, mut work: impl FnMut(usize) -> T) -> T {
    instructions.run(
        #[inline(always)]
        || match width {
            1 => work(1),
            2 => work(2),
            3 => work(3),
            width => work(width),
        },
    )
}

fn unbounded_row<E: Entry>(dimension: usize) -> Vec<Lanes<E>> {
    vec![Lanes::<E>::splat(E::UNBOUNDED); dimension.div_ceil(LANES)]
}

/// `row = min(row, offset + through)`: tightens a row by the paths through another clock, whose row is `through`, and
/// to which it has the finite entry `offset`.
#[inline(always)]
fn relax<E: Entry>(row: &mut [Lanes<E>], offset: E, through: &[Lanes<E>]) {
    for (lanes, through) in row.iter_mut().zip(through) {
        *lanes = lanes.least(through.plus(Lanes::<E>::splat(offset)));
    }
}

impl<E: Entry> RowLimits<E> {
    /// It has one row to spare.
    pub fn new(dimension: usize) -> RowLimits<E> {
        let row = unbounded_row::<E>(dimension + 1);
        RowLimits { invariant: row.clone(), lower: row.clone(), upper: row }
    }

    /// Leaves no limit on any row.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.invariant.fill(Lanes::<E>::splat(E::UNBOUNDED));
        self.upper.fill(Lanes::<E>::splat(E::LOWEST));
    }
}

impl<E: Entry> Matrix<E> {
    /// The matrix without clocks, with room for `dimension` rows.
    pub fn new(instructions: Instructions, dimension: usize) -> Matrix<E> {
        let mut entries = unbounded_row::<E>(1);
        flat_mut(&mut entries)[0] = E::ZERO;
        let spare_row = unbounded_row::<E>(dimension);
        Matrix { size: 1, width: 1, entries, spare_row, loosened: Vec::new(), instructions }
    }

    pub fn entries(&self) -> &[Lanes<E>] {
        &self.entries
    }

    /// Needs the entries of a matrix with `size` rows.
    #[inline]
    pub fn load(&mut self, size: usize, entries: &[Lanes<E>]) {
        self.size = size;
        self.width = size.div_ceil(LANES);
        self.entries.clear();
        self.entries.extend_from_slice(entries);
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Matrix<E>) {
        self.load(other.size, &other.entries);
    }

    #[inline(always)]
    pub fn at(&self, i: usize, j: usize) -> Bound {
        flat::<E>(&self.entries)[i * self.width * LANES + j].bound()
    }

    /// Adds `left - right` within `bound`, which is finite. False if that leaves nothing.
    ///
    /// Only paths through the new entry can be shorter than before, so closing takes quadratic time (Rokicki, 1993).
    #[inline]
    pub fn constrain(&mut self, left: usize, right: usize, bound: Bound) -> bool {
        if self.at(left, right) <= bound {
            return true;
        }
        if self.at(right, left) <= bound.complement() {
            return false;
        }
        let bound = E::from_finite(bound);
        let entries = &mut self.entries;
        let spare_row = &mut self.spare_row;
        specialised(
            self.instructions,
            self.width,
            #[inline(always)]
            |width| {
                let right_row = &mut spare_row[..width];
                right_row.copy_from_slice(&entries[right * width..][..width]);
                for row in entries.chunks_exact_mut(width) {
                    let to_right = flat::<E>(row)[left].plus(bound);
                    if to_right < flat(row)[right] {
                        relax(row, to_right, right_row);
                    }
                }
            },
        );
        true
    }

    /// Becomes `old` over other clocks. Each row comes from the old row that `origins` names; row 0 gives a reset to 0.
    ///
    /// Needs `origins[0] == 0`. Any choice of the rows and columns of a closed matrix is closed.
    #[inline]
    pub fn rearrange(&mut self, old: &Matrix<E>, origins: &[u32]) {
        let size = origins.len();
        let width = size.div_ceil(LANES);
        // Without a short circuit, and so without a branch.
        let stays_or_is_reset = |all: bool, (row, &origin): (u32, &u32)| all & ((origin == row) | (origin == 0));
        let keeps_layout = size == old.size && (0..).zip(origins).fold(true, stays_or_is_reset);
        if keeps_layout {
            self.copy_from(old);
            // A clock that is reset gets the row and the column of clock 0.
            for clock in (1..size).filter(|&row| origins[row] == 0) {
                for vector in 0..width {
                    self.entries[clock * width + vector] = self.entries[vector];
                }
                for row in flat_mut::<E>(&mut self.entries).chunks_exact_mut(width * LANES) {
                    row[clock] = row[0];
                }
            }
            return;
        }
        self.size = size;
        self.width = width;
        self.entries.clear();
        self.entries.resize(size * width, Lanes::<E>::splat(E::UNBOUNDED));
        for (row, &origin) in self.entries.chunks_exact_mut(width).zip(origins) {
            let old_row = flat::<E>(&old.entries[origin as usize * old.width..][..old.width]);
            let columns = flat_mut(row).iter_mut().zip(origins);
            columns.for_each(|(entry, &old_column)| *entry = old_row[old_column as usize]);
        }
    }

    /// Adds a constant to a clock. Every path through the clock keeps its sum, so nothing has to be closed.
    pub fn shift(&mut self, clock: usize, by: i64) {
        let stride = self.width * LANES;
        let entries = flat_mut::<E>(&mut self.entries);
        for other in (0..self.size).filter(|&other| other != clock) {
            let in_row = clock * stride + other;
            entries[in_row] = entries[in_row].plus(E::from_finite(Bound::weak(by)));
            let in_column = other * stride + clock;
            entries[in_column] = entries[in_column].plus(E::from_finite(Bound::weak(-by)));
        }
    }

    /// Lets time pass, if allowed, within the upper bounds of the invariant. False if no valuation meets those.
    ///
    /// The bounds all lead to clock 0, which a shortest path visits once. So one pass closes the matrix for all of
    /// them.
    #[inline]
    pub fn settle(&mut self, delay: Delay, limits: &RowLimits<E>) -> bool {
        let entries = &mut self.entries;
        specialised(
            self.instructions,
            self.width,
            #[inline(always)]
            |width| {
                let (row_zero, clock_rows) = entries.split_at_mut(width);
                let invariant = &limits.invariant[..width];
                // A negative cycle: some clock starts above its bound.
                if least_sum::<E>(row_zero, invariant) < E::ZERO {
                    return false;
                }
                for row in clock_rows.chunks_exact_mut(width) {
                    // What the invariant allows this clock, by its own bound or by its distance from another clock.
                    let upper = least_sum::<E>(row, invariant);
                    if upper < flat(row)[0] {
                        relax(row, upper, row_zero);
                    } else if delay == Delay::Allowed {
                        flat_mut(row)[0] = upper;
                    }
                }
                true
            },
        )
    }

    /// Lets time pass within the upper bounds of the invariant while only the `running` rows grow. Needs a matrix that
    /// lies within those bounds.
    ///
    /// The result is the least zone around the exact one but for the bound on a running clock less a stopped one, which
    /// can grow neither beyond what the invariant allows the first, nor by more than the longest delay. That keeps it closed.
    pub fn delay_some(&mut self, running: &[usize], limits: &RowLimits<E>) {
        let invariant = flat::<E>(&limits.invariant);
        let bounded: Vec<_> = running.iter().copied().filter(|&row| invariant[row] != E::UNBOUNDED).collect();
        let stopped: Vec<_> = (0..self.size).filter(|row| running.binary_search(row).is_err()).collect();
        let highest = |matrix: &Matrix<E>, row: usize| {
            let by_each_bound = bounded.iter().map(|&other| matrix.at(row, other) + invariant[other].bound());
            by_each_bound.min().unwrap_or(Bound::UNBOUNDED)
        };
        let longest_delay = highest(self, 0);
        let stride = self.width * LANES;
        for &row in running {
            let upper = highest(self, row);
            for &column in &stopped {
                let bound = (upper + self.at(0, column)).min(self.at(row, column) + longest_delay);
                let entry = if bound.is_finite() { E::from_finite(bound) } else { E::UNBOUNDED };
                flat_mut::<E>(&mut self.entries)[row * stride + column] = entry;
            }
        }
    }

    /// Extra-LU+ (Behrmann, Bouyer, Larsen and Pelánek, 2006), and the closure after it. Gives the largest finite entry
    /// that the closure may have made.
    ///
    /// A clock is *beyond* a ceiling if all its values exceed it. Beyond its lower ceiling it loses its row, and beyond
    /// its upper one its column. Any other entry is dropped if it exceeds the lower ceiling of its row.
    #[inline]
    pub fn extrapolate(&mut self, limits: &RowLimits<E>) -> E {
        let Matrix { width, entries, spare_row, loosened, instructions, .. } = self;
        let splat = Lanes::<E>::splat;
        specialised(
            *instructions,
            *width,
            #[inline(always)]
            |width| {
                let (row_zero, clock_rows) = entries.split_at_mut(width);
                // Unbounded in the columns of clocks beyond their upper ceilings, and very low in the others.
                let floor = &mut spare_row[..width];
                let upper = &limits.upper[..width];
                let mut lanes_beyond_upper = 0;
                for vector in 0..width {
                    let is_beyond_upper = upper[vector].exceeds(row_zero[vector]);
                    floor[vector] = is_beyond_upper.choose(splat(E::UNBOUNDED), splat(E::LOWEST));
                    lanes_beyond_upper |= is_beyond_upper.bits();
                }

                loosened.clear();
                for (clock, row) in (1..).zip(clock_rows.chunks_exact_mut(width)) {
                    let lower = flat::<E>(&limits.lower)[clock];
                    let is_beyond_lower = flat::<E>(row_zero)[clock].plus(lower) < E::ZERO;
                    let limit = if is_beyond_lower { E::LOWEST } else { lower };
                    // No path starts in a row that has lost all its entries, so closing would not change it.
                    if drop_entries(row, limit, floor) & !is_beyond_lower {
                        loosened.push(clock);
                    }
                    flat_mut(row)[clock] = E::ZERO;
                }

                if lanes_beyond_upper != 0 {
                    for vector in 0..width {
                        // `> U`, or `>= 0` for a clock without an upper ceiling.
                        let above_ceiling = upper[vector].made_strict().least(splat(E::ZERO));
                        row_zero[vector] = floor[vector].is_unbounded().choose(above_ceiling, row_zero[vector]);
                    }
                    // Such a clock is now tied to the others through clock 0 only.
                    for row in clock_rows.chunks_exact_mut(width) {
                        if flat::<E>(row)[0] != E::UNBOUNDED {
                            relax(row, flat::<E>(row)[0], row_zero);
                        }
                    }
                }

                // The floor has served, and lends its space.
                if loosened.is_empty() { E::ZERO } else { close_rows(entries, loosened, floor) }
            },
        )
    }
}

/// The least sum of two entries in the same place.
#[inline(always)]
fn least_sum<E: Entry>(row: &[Lanes<E>], invariant: &[Lanes<E>]) -> E {
    let mut least = Lanes::<E>::splat(E::UNBOUNDED);
    for (&entries, &bounds) in row.iter().zip(invariant) {
        let sums = bounds.is_unbounded().choose(bounds, entries.plus(bounds));
        least = least.least(sums);
    }
    least.least_lane()
}

/// Makes entries unbounded that exceed `limit`, or whose `floor` is; true if one of the first kind was finite.
#[inline(always)]
fn drop_entries<E: Entry>(row: &mut [Lanes<E>], limit: E, floor: &[Lanes<E>]) -> bool {
    let mut dropped = 0;
    for (lanes, &floor) in row.iter_mut().zip(floor) {
        let raised = lanes.most(floor);
        *lanes = raised.exceeds(Lanes::<E>::splat(limit)).choose(Lanes::<E>::splat(E::UNBOUNDED), raised);
        dropped |= lanes.exceeds(raised).bits();
    }
    dropped != 0
}

/// Closes a matrix whose other rows are tight, and gives the largest finite entry of the `loosened` ones. `pivot` is
/// working space, exactly one row long.
///
/// A zone that only grew keeps its other bounds tight, so Floyd-Warshall need visit only the loosened rows.
#[inline(always)]
fn close_rows<E: Entry>(entries: &mut [Lanes<E>], loosened: &[usize], pivot: &mut [Lanes<E>]) -> E {
    let width = pivot.len();
    let zero = Lanes::<E>::splat(E::ZERO);
    for through in 0..entries.len() / width {
        pivot.copy_from_slice(&entries[through * width..][..width]);
        for &clock in loosened {
            let row = &mut entries[clock * width..][..width];
            if flat::<E>(row)[through] != E::UNBOUNDED {
                relax(row, flat::<E>(row)[through], pivot);
            }
        }
    }
    let mut largest = zero;
    for &clock in loosened {
        for lanes in &entries[clock * width..][..width] {
            largest = largest.most(lanes.is_unbounded().choose(zero, *lanes));
        }
    }
    largest.most_lane()
}
