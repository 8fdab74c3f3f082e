//! The tuned matrix of the forward search: live clocks only, narrow entries, rows padded to whole vectors.

use super::lanes::{Entry, Instructions, LANES, Lanes, Vector, flat, flat_mut};
use crate::clock::Bound;

/// A closed matrix that is not empty, until an operation returns false. Padding is unbounded.
#[derive(Clone, Debug)]
pub(crate) struct Matrix<E: Entry> {
    size: usize,
    /// Vectors in a row.
    width: usize,
    entries: Vec<Lanes<E>>,
    /// Working space, at least one row long.
    pivot: Vec<Lanes<E>>,
    loosened: Vec<usize>,
    instructions: Instructions,
}

/// For each row, and padded like one: how far time may pass, and which constants matter.
#[derive(Clone, Debug)]
pub(crate) struct RowLimits<E: Entry> {
    pub invariant: Vec<Lanes<E>>,
    /// `<= L` for the lower ceiling and `<= -U` for the upper one, with a negative ceiling for none.
    pub lower: Vec<Lanes<E>>,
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

fn unbounded<E: Entry>(dimension: usize) -> Vec<Lanes<E>> {
    vec![Lanes::<E>::splat(E::UNBOUNDED); dimension.div_ceil(LANES)]
}

/// `row = min(row, offset + through)`, for a finite offset.
#[inline(always)]
fn relax<E: Entry>(row: &mut [Lanes<E>], offset: E, through: &[Lanes<E>]) {
    for (lanes, through) in row.iter_mut().zip(through) {
        *lanes = lanes.least(through.plus(Lanes::<E>::splat(offset)));
    }
}

impl<E: Entry> RowLimits<E> {
    /// It has one row to spare.
    pub fn new(dimension: usize) -> RowLimits<E> {
        let row = unbounded::<E>(dimension + 1);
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
        let mut entries = unbounded::<E>(1);
        flat_mut(&mut entries)[0] = E::ZERO;
        Matrix { size: 1, width: 1, entries, pivot: unbounded::<E>(dimension), loosened: Vec::new(), instructions }
    }

    pub fn entries(&self) -> &[Lanes<E>] {
        &self.entries
    }

    #[inline]
    pub fn load(&mut self, size: usize, entries: &[Lanes<E>]) {
        (self.size, self.width) = (size, size.div_ceil(LANES));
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

    /// Adds `left - right` within `bound`, in quadratic time.
    #[inline]
    pub fn constrain(&mut self, left: usize, right: usize, bound: Bound) -> bool {
        if self.at(left, right) <= bound {
            return true;
        }
        if self.at(right, left) <= bound.complement() {
            return false;
        }
        let (bound, entries, pivot) = (E::from_finite(bound), &mut self.entries, &mut self.pivot);
        specialised(
            self.instructions,
            self.width,
            #[inline(always)]
            |width| {
                let pivot = &mut pivot[..width];
                pivot.copy_from_slice(&entries[right * width..][..width]);
                for row in entries.chunks_exact_mut(width) {
                    let to_right = flat::<E>(row)[left].plus(bound);
                    if to_right < flat(row)[right] {
                        relax(row, to_right, pivot);
                    }
                }
            },
        );
        true
    }

    /// Becomes `old` over other clocks. Each row comes from the old row that `origins` names; row 0 gives a reset.
    #[inline]
    pub fn rearrange(&mut self, old: &Matrix<E>, origins: &[u32]) {
        let (size, width) = (origins.len(), origins.len().div_ceil(LANES));
        let stays = |all: bool, (row, &origin): (u32, &u32)| all & ((origin == row) | (origin == 0));
        if size == old.size && (0..).zip(origins).fold(true, stays) {
            self.copy_from(old);
            for clock in (1..size).filter(|&row| origins[row] == 0) {
                (0..width).for_each(|lanes| self.entries[clock * width + lanes] = self.entries[lanes]);
                flat_mut::<E>(&mut self.entries).chunks_exact_mut(width * LANES).for_each(|row| row[clock] = row[0]);
            }
            return;
        }
        (self.size, self.width) = (size, width);
        self.entries.clear();
        self.entries.resize(size * width, Lanes::<E>::splat(E::UNBOUNDED));
        for (row, &origin) in self.entries.chunks_exact_mut(width).zip(origins) {
            let source = flat::<E>(&old.entries[origin as usize * old.width..][..old.width]);
            flat_mut(row).iter_mut().zip(origins).for_each(|(entry, &origin)| *entry = source[origin as usize]);
        }
    }

    /// Adds a constant to a clock.
    pub fn shift(&mut self, clock: usize, by: i64) {
        let (stride, entries) = (self.width * LANES, flat_mut::<E>(&mut self.entries));
        for other in (0..self.size).filter(|&other| other != clock) {
            entries[clock * stride + other] = entries[clock * stride + other].plus(E::from_finite(Bound::weak(by)));
            entries[other * stride + clock] = entries[other * stride + clock].plus(E::from_finite(Bound::weak(-by)));
        }
    }

    /// Lets time pass if `delays`, within the upper bounds of the invariant; all of them cost one pass together.
    #[inline]
    pub fn settle(&mut self, delays: bool, limits: &RowLimits<E>) -> bool {
        let entries = &mut self.entries;
        specialised(
            self.instructions,
            self.width,
            #[inline(always)]
            |width| {
                let ((first, rest), invariant) = (entries.split_at_mut(width), &limits.invariant[..width]);
                if least_sum::<E>(first, invariant) < E::ZERO {
                    return false;
                }
                for row in rest.chunks_exact_mut(width) {
                    let upper = least_sum::<E>(row, invariant);
                    if upper < flat(row)[0] {
                        relax(row, upper, first);
                    } else if delays {
                        flat_mut(row)[0] = upper;
                    }
                }
                true
            },
        )
    }

    /// Extra-LU+ (Behrmann, Bouyer, Larsen and Pelánek, 2006), and the closure after it. Gives the largest finite entry
    /// that the closure may have made.
    #[inline]
    pub fn extrapolate(&mut self, limits: &RowLimits<E>) -> E {
        let (Matrix { width, entries, pivot, loosened, instructions, .. }, splat) = (self, Lanes::<E>::splat);
        specialised(
            *instructions,
            *width,
            #[inline(always)]
            |width| {
                let ((first, rest), floor, upper) =
                    (entries.split_at_mut(width), &mut pivot[..width], &limits.upper[..width]);
                // Unbounded in the columns of clocks beyond their upper ceilings, and very low in the others.
                let mut beyond = 0;
                for lanes in 0..width {
                    floor[lanes] = upper[lanes].exceeds(first[lanes]).choose(splat(E::UNBOUNDED), splat(E::LOWEST));
                    beyond |= upper[lanes].exceeds(first[lanes]).bits();
                }
                loosened.clear();
                for (clock, row) in (1..).zip(rest.chunks_exact_mut(width)) {
                    let lower = flat::<E>(&limits.lower)[clock];
                    let is_beyond = flat::<E>(first)[clock].plus(lower) < E::ZERO;
                    if drop_entries(row, if is_beyond { E::LOWEST } else { lower }, floor) & !is_beyond {
                        loosened.push(clock);
                    }
                    flat_mut(row)[clock] = E::ZERO;
                }
                if beyond != 0 {
                    for lanes in 0..width {
                        first[lanes] = floor[lanes]
                            .is_unbounded()
                            .choose(upper[lanes].made_strict().least(splat(E::ZERO)), first[lanes]);
                    }
                    // Such a clock is now tied to the others through clock 0 only.
                    for row in rest.chunks_exact_mut(width) {
                        if flat::<E>(row)[0] != E::UNBOUNDED {
                            relax(row, flat::<E>(row)[0], first);
                        }
                    }
                }
                if loosened.is_empty() { E::ZERO } else { close_rows(entries, loosened, floor) }
            },
        )
    }
}

/// The least sum of two entries in the same place.
#[inline(always)]
fn least_sum<E: Entry>(first: &[Lanes<E>], second: &[Lanes<E>]) -> E {
    let mut least = Lanes::<E>::splat(E::UNBOUNDED);
    for (&a, &b) in first.iter().zip(second) {
        least = least.least(b.is_unbounded().choose(b, a.plus(b)));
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

/// A zone that only grew keeps its other bounds tight, so Floyd-Warshall need visit only the loosened rows.
#[inline(always)]
fn close_rows<E: Entry>(entries: &mut [Lanes<E>], loosened: &[usize], pivot: &mut [Lanes<E>]) -> E {
    let (width, zero) = (pivot.len(), Lanes::<E>::splat(E::ZERO));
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
