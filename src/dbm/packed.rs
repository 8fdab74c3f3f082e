//! The tuned matrix of the forward search: live clocks only, narrow entries, rows padded to whole vectors.

use super::lanes::{Entry, Instructions, LANES, Lanes, relax};
use crate::clock::Bound;

/// A closed matrix that is not empty, until an operation returns false. Padding is unbounded.
#[derive(Clone, Debug)]
pub(crate) struct Matrix<E> {
    size: usize,
    /// Vectors in a row.
    width: usize,
    entries: Vec<Lanes<E>>,
    /// Working space of one row.
    pivot: Vec<Lanes<E>>,
    loosened: Vec<usize>,
    instructions: Instructions,
}

/// Where a row of a new matrix comes from: a row of the old one, plus a value. Row 0 gives a reset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub row: usize,
    pub value: i64,
}

impl<E: Entry> Matrix<E> {
    /// The matrix without clocks.
    pub fn new(instructions: Instructions) -> Matrix<E> {
        let mut entries = vec![[E::UNBOUNDED; LANES]];
        entries[0][0] = E::ZERO;
        Matrix { size: 1, width: 1, entries, pivot: Vec::new(), loosened: Vec::new(), instructions }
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
    fn entry(&self, i: usize, j: usize) -> E {
        self.entries.as_flattened()[i * self.width * LANES + j]
    }

    #[inline(always)]
    pub fn at(&self, i: usize, j: usize) -> Bound {
        self.entry(i, j).bound()
    }

    #[inline(always)]
    fn take_pivot(&mut self, row: usize) {
        self.pivot.clear();
        self.pivot.extend(self.entries[row * self.width..][..self.width].iter().copied());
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
        let bound = E::from_finite(bound);
        self.instructions.run(
            #[inline(always)]
            || {
                self.take_pivot(right);
                for row in self.entries.chunks_exact_mut(self.width) {
                    let to_right = row.as_flattened()[left].plus(bound);
                    if to_right < row.as_flattened()[right] {
                        relax(row, to_right, &self.pivot);
                    }
                }
            },
        );
        true
    }

    /// Becomes `old` after resets, over other clocks. `origins[0]` is row 0.
    #[inline]
    pub fn rearrange(&mut self, old: &Matrix<E>, origins: &[Origin]) {
        let stays = |(row, origin): (usize, &Origin)| origin.row == row || origin.row == 0;
        if origins.len() == old.size && origins.iter().enumerate().all(stays) {
            self.copy_from(old);
            (1..self.size).filter(|&row| origins[row].row == 0).for_each(|row| self.zero(row));
        } else {
            (self.size, self.width) = (origins.len(), origins.len().div_ceil(LANES));
            self.entries.clear();
            self.entries.resize(self.size * self.width, [E::UNBOUNDED; LANES]);
            for (row, origin) in self.entries.chunks_exact_mut(self.width).zip(origins) {
                let source = old.entries[origin.row * old.width..][..old.width].as_flattened();
                row.as_flattened_mut().iter_mut().zip(origins).for_each(|(entry, origin)| *entry = source[origin.row]);
            }
        }
        for (row, origin) in origins.iter().enumerate().filter(|(_, origin)| origin.value != 0) {
            self.shift(row, origin.value);
        }
    }

    #[inline]
    fn zero(&mut self, clock: usize) {
        self.entries.copy_within(..self.width, clock * self.width);
        for row in self.entries.chunks_exact_mut(self.width).map(<[_]>::as_flattened_mut) {
            row[clock] = row[0];
        }
    }

    fn shift(&mut self, clock: usize, by: i64) {
        let (stride, entries) = (self.width * LANES, self.entries.as_flattened_mut());
        for other in (0..self.size).filter(|&other| other != clock) {
            entries[clock * stride + other] = entries[clock * stride + other].plus(E::from_finite(Bound::weak(by)));
            entries[other * stride + clock] = entries[other * stride + clock].plus(E::from_finite(Bound::weak(-by)));
        }
    }

    /// Lets time pass if `delays`, within upper bounds on clocks; all of them cost one pass together.
    #[inline]
    pub fn settle(&mut self, delays: bool, uppers: &[(usize, E)]) -> bool {
        if uppers.iter().any(|&(clock, bound)| self.entry(0, clock).plus(bound) < E::ZERO) {
            return false;
        }
        self.instructions.run(
            #[inline(always)]
            || {
                let (first, rest) = self.entries.split_at_mut(self.width);
                for row in rest.chunks_exact_mut(self.width) {
                    let entries = row.as_flattened_mut();
                    let upper = uppers
                        .iter()
                        .fold(E::UNBOUNDED, |least, &(clock, bound)| least.min(entries[clock].plus(bound)));
                    let was = entries[0];
                    if delays {
                        entries[0] = upper;
                    }
                    if upper < was {
                        relax(row, upper, first);
                    }
                }
            },
        );
        true
    }

    /// Extra-LU+ (Behrmann, Bouyer, Larsen and Pelánek, 2006), and the closure after it.
    ///
    /// `ceilings` holds the lower and upper ceiling of each row, negative for none; that of row 0 is not read.
    #[inline]
    pub fn extrapolate(&mut self, ceilings: &[(i64, i64)]) {
        self.instructions.run(
            #[inline(always)]
            || {
                let any_beyond = self.mark_columns_beyond(ceilings);
                let (first, rest) = self.entries.split_at_mut(self.width);
                self.loosened.clear();
                for (clock, row) in (1..).zip(rest.chunks_exact_mut(self.width)) {
                    let lower = ceilings[clock].0;
                    if first.as_flattened()[clock].bound() < Bound::weak(-lower) {
                        row.fill([E::UNBOUNDED; LANES]);
                    } else if drop_entries(row, E::from_finite(Bound::weak(lower)), &self.pivot) {
                        self.loosened.push(clock);
                    }
                    row.as_flattened_mut()[clock] = E::ZERO;
                }
                if any_beyond {
                    for clock in (1..self.size).filter(|&clock| self.pivot.as_flattened()[clock] == E::UNBOUNDED) {
                        first.as_flattened_mut()[clock] =
                            E::from_finite(Bound::strict(-ceilings[clock].1).min(Bound::ZERO));
                    }
                    // Such a clock is now tied to the others through clock 0 only.
                    for row in rest.chunks_exact_mut(self.width).filter(|row| row[0][0] != E::UNBOUNDED) {
                        relax(row, row[0][0], first);
                    }
                }
                self.close_loosened();
            },
        );
    }

    /// Makes the pivot unbounded in the columns of clocks beyond their upper ceilings, and very low in the others.
    #[inline(always)]
    fn mark_columns_beyond(&mut self, ceilings: &[(i64, i64)]) -> bool {
        self.pivot.clear();
        self.pivot.resize(self.width, [E::from_finite(Bound(-E::CAPACITY)); LANES]);
        let mut any = false;
        for (clock, &(_, upper)) in ceilings.iter().enumerate().skip(1) {
            if self.at(0, clock) < Bound::weak(-upper) {
                (any, self.pivot.as_flattened_mut()[clock]) = (true, E::UNBOUNDED);
            }
        }
        any
    }

    /// A zone that only grew keeps its other bounds tight, so Floyd-Warshall need visit only the loosened rows.
    #[inline(always)]
    fn close_loosened(&mut self) {
        if self.loosened.is_empty() {
            return;
        }
        let width = self.width;
        for through in 0..self.size {
            for &clock in self.loosened.iter().filter(|&&clock| clock != through) {
                let offset = self.entries.as_flattened()[clock * width * LANES + through];
                if offset != E::UNBOUNDED {
                    let rows = [clock * width..(clock + 1) * width, through * width..(through + 1) * width];
                    let [row, pivot] = self.entries.get_disjoint_mut(rows).expect("two rows of the matrix");
                    relax(row, offset, pivot);
                }
            }
        }
    }
}

/// Makes entries unbounded that exceed `limit`, or whose `floor` is; true if one of the first kind was finite.
#[inline(always)]
fn drop_entries<E: Entry>(row: &mut [Lanes<E>], limit: E, floor: &[Lanes<E>]) -> bool {
    let mut dropped = false;
    for (lanes, floor) in row.iter_mut().zip(floor) {
        let raised: Lanes<E> = std::array::from_fn(|lane| lanes[lane].max(floor[lane]));
        *lanes = raised.map(|entry| if entry > limit { E::UNBOUNDED } else { entry });
        dropped |= *lanes != raised;
    }
    dropped
}
