//! Alur and Dill's regions, with the truth of each tested diagonal constraint kept beside them.

use std::cell::RefCell;

use num_integer::Integer;

use crate::clock::{Bound, Clock, Constraint, Reset};

/// The ceiling of a clock that nothing tests. Every value is beyond it.
const UNTESTED: i64 = -1;

/// The constants that regions are cut by.
#[derive(Clone, PartialEq, Eq)]
struct Constants {
    /// It divides all of them; 0 while there is none but 0.
    unit: i64,
    /// By clock.
    ceilings: Vec<i64>,
    diagonals: Vec<Constraint>,
}

/// Constants, and those that turned out to be needed while they were in use. An exploration counts only if it needed
/// no others, so the engine relies on no analysis of the model.
pub(super) struct Grid {
    used: Constants,
    needed: RefCell<Constants>,
}

/// What a region knows of a clock within its ceiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Value {
    /// In units.
    whole: i64,
    /// The place of the fractional part among all of them, from 1; 0 if there is none.
    rank: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Region {
    /// By clock; `None` beyond the ceiling.
    values: Box<[Option<Value>]>,
    /// The truth of each diagonal constraint of the grid.
    diagonals: Box<[bool]>,
}

impl Constants {
    fn cover(&mut self, clock: Clock, constant: i64) {
        self.refine_unit(constant);
        let ceiling = &mut self.ceilings[clock as usize];
        *ceiling = constant.max(*ceiling);
    }

    fn refine_unit(&mut self, constant: i64) {
        self.unit = self.unit.gcd(&constant);
    }

    fn cover_diagonal(&mut self, diagonal: Constraint) {
        if !self.diagonals.contains(&diagonal) {
            self.diagonals.push(diagonal);
        }
    }
}

impl Value {
    fn exactly(whole: i64) -> Value {
        Value { whole, rank: 0 }
    }
}

impl Grid {
    /// The coarsest grid, on which nothing is tested.
    pub fn new(dimension: usize) -> Grid {
        let mut constants = Constants { unit: 0, ceilings: vec![UNTESTED; dimension], diagonals: Vec::new() };
        // Clock 0 always has a value.
        constants.cover(0, 0);
        Grid::using(constants)
    }

    fn using(constants: Constants) -> Grid {
        Grid { used: constants.clone(), needed: RefCell::new(constants) }
    }

    /// The grid to start again with, if this one was too coarse.
    pub fn finer(&self) -> Option<Grid> {
        let needed = self.needed.borrow();
        if *needed == self.used { None } else { Some(Grid::using(needed.clone())) }
    }

    pub fn need(&self, clock: Clock, constant: i64) {
        self.needed.borrow_mut().cover(clock, constant);
    }

    pub fn unit(&self) -> i64 {
        self.used.unit.max(1)
    }

    /// The region in which all clocks are zero.
    pub fn origin(&self) -> Region {
        let values = self.used.ceilings.iter().map(|&ceiling| (ceiling != UNTESTED).then_some(Value::exactly(0)));
        let diagonals = self.used.diagonals.iter().map(|diagonal| diagonal.bound >= Bound::ZERO);
        Region { values: values.collect(), diagonals: diagonals.collect() }
    }

    /// Notes that the constraint is needed. The result is right only if the grid has it already.
    pub fn satisfies(&self, region: &Region, constraint: Constraint) -> bool {
        if let Some(truth) = constraint.constant_truth() {
            truth
        } else if constraint.is_lower() {
            !self.satisfies(region, constraint.negated())
        } else if constraint.is_diagonal() {
            self.satisfies_diagonal(region, constraint)
        } else {
            self.satisfies_upper(region, constraint.left, constraint.bound)
        }
    }

    fn satisfies_diagonal(&self, region: &Region, diagonal: Constraint) -> bool {
        self.needed.borrow_mut().cover_diagonal(diagonal);
        let index = self.used.diagonals.iter().position(|&known| known == diagonal);
        index.is_some_and(|index| region.diagonals[index])
    }

    fn satisfies_upper(&self, region: &Region, clock: Clock, bound: Bound) -> bool {
        self.need(clock, bound.constant());
        let Some(value) = region.values[clock as usize] else { return false };
        // A value between `n` and `n + 1` is compared as `n` and a half.
        let halves = 2 * value.whole * self.unit() + i64::from(value.rank > 0);
        let limit = 2 * bound.constant();
        halves < limit || (halves == limit && !bound.is_strict())
    }

    pub fn satisfies_all(&self, region: &Region, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|&constraint| self.satisfies(region, constraint))
    }

    pub fn after(&self, region: &Region, resets: &[Reset]) -> Region {
        let mut next = region.clone();
        for (truth, diagonal) in next.diagonals.iter_mut().zip(&self.used.diagonals) {
            *truth = self.satisfies(region, diagonal.before(resets));
        }
        for &Reset { clock, value } in resets {
            self.needed.borrow_mut().refine_unit(value);
            let is_within = value <= self.used.ceilings[clock as usize];
            next.values[clock as usize] = is_within.then_some(Value::exactly(value / self.unit()));
        }
        next.ranked()
    }

    /// The next region that time leads into; the same one once every clock is beyond its ceiling.
    pub fn later(&self, region: &Region) -> Region {
        let mut next = region.clone();
        if region.is_instant() {
            self.leave_instant(&mut next);
        } else {
            next.reach_instant();
        }
        next.ranked()
    }

    /// The clocks without a fractional part get the smallest one, or pass their ceilings.
    fn leave_instant(&self, region: &mut Region) {
        for (slot, &ceiling) in region.values.iter_mut().zip(&self.used.ceilings).skip(1) {
            let Some(value) = slot else { continue };
            if self.has_reached(*value, ceiling) {
                *slot = None;
            } else {
                value.rank += 1;
            }
        }
    }

    fn has_reached(&self, value: Value, ceiling: i64) -> bool {
        value.whole * self.unit() >= ceiling
    }

    /// That the clocks which stand at their ceilings in the region have passed them.
    pub fn passed_ceilings(&self, region: &Region) -> Vec<Constraint> {
        let mut passed = Vec::new();
        for (clock, &ceiling) in self.used.ceilings.iter().enumerate().skip(1) {
            if region.values[clock].is_some_and(|value| self.has_reached(value, ceiling)) {
                passed.push(Constraint::above(clock as Clock, ceiling));
            }
        }
        passed
    }

    /// Constraints that hold exactly in the region, over the clocks below `dimension` and those within their ceilings.
    pub fn constraints(&self, region: &Region, dimension: usize) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for (clock, &ceiling) in (0..).zip(&self.used.ceilings) {
            let Some(value) = region.values[clock as usize] else {
                if ceiling != UNTESTED && (clock as usize) < dimension {
                    constraints.push(Constraint::above(clock, ceiling));
                }
                continue;
            };
            for (other, &other_value) in (0..).zip(&region.values) {
                if let Some(other_value) = other_value
                    && other != clock
                {
                    constraints.push(Constraint::new(clock, other, self.bound_on_difference(value, other_value)));
                }
            }
        }
        constraints
    }

    /// The tightest bound on `left - right`.
    fn bound_on_difference(&self, left: Value, right: Value) -> Bound {
        let units = left.whole - right.whole + i64::from(left.rank > right.rank);
        let constant = units * self.unit();
        if left.rank == right.rank { Bound::weak(constant) } else { Bound::strict(constant) }
    }
}

impl Region {
    /// Whether any delay at all leaves it.
    pub fn is_instant(&self) -> bool {
        self.values[1..].iter().flatten().any(|value| value.rank == 0)
    }

    /// Whether the clock is beyond its ceiling.
    pub fn is_beyond(&self, clock: Clock) -> bool {
        self.values[clock as usize].is_none()
    }

    /// The number of different fractional parts other than 0.
    pub fn fractions(&self) -> u32 {
        self.values.iter().flatten().map(|value| value.rank).max().unwrap_or(0)
    }

    /// The number of fractional parts among the `largest` that some clock still has after the resets.
    pub fn fractions_kept(&self, largest: u32, resets: &[Reset]) -> u32 {
        let highest = self.fractions();
        let ranks = highest - largest + 1..=highest;
        ranks.filter(|&rank| self.keeps_rank(rank, resets)).count() as u32
    }

    fn keeps_rank(&self, rank: u32, resets: &[Reset]) -> bool {
        (0..).zip(&self.values).any(|(clock, value)| {
            let has_rank = value.is_some_and(|value| value.rank == rank);
            has_rank && resets.iter().all(|reset| reset.clock != clock)
        })
    }

    /// Stops keeping track of the clocks.
    pub fn without(mut self, clocks: impl IntoIterator<Item = Clock>) -> Region {
        for clock in clocks {
            self.values[clock as usize] = None;
        }
        self.ranked()
    }

    /// The clocks with the largest fractional part reach their next whole value.
    fn reach_instant(&mut self) {
        let highest = self.fractions();
        for value in self.values[1..].iter_mut().flatten() {
            if value.rank == highest {
                *value = Value::exactly(value.whole + 1);
            }
        }
    }

    /// Closes the gaps in the ranks.
    fn ranked(mut self) -> Region {
        for rank in (1..self.fractions()).rev() {
            let is_gap = self.values.iter().flatten().all(|value| value.rank != rank);
            if is_gap {
                for value in self.values.iter_mut().flatten().filter(|value| value.rank > rank) {
                    value.rank -= 1;
                }
            }
        }
        self
    }
}
