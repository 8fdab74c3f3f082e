//! Alur and Dill's regions, with the truth of each tested clock difference kept beside them.

use std::cell::RefCell;

use num_integer::Integer;

use crate::clock::{Bound, Clock, Constraint, Reset};

/// The constants that regions are cut by.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Constants {
    /// It divides all of them; 0 while there is none but 0.
    unit: i64,
    /// By clock; negative for one that nothing tests.
    ceilings: Vec<i64>,
    differences: Vec<Constraint>,
}

/// Constants, and those that turned out to be needed while they were in use. An exploration counts only if it needed
/// no others, so the engine relies on no analysis of the model.
pub(super) struct Grid {
    used: Constants,
    needed: RefCell<Constants>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Value {
    /// In units.
    whole: i64,
    /// The place of the fractional part among all of them, from 1; 0 if there is none.
    rank: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Region {
    /// `None` beyond the ceiling.
    values: Box<[Option<Value>]>,
    differences: Box<[bool]>,
}

impl Constants {
    fn cover(&mut self, clock: Clock, constant: i64) {
        self.unit = self.unit.gcd(&constant);
        self.ceilings[clock as usize] = self.ceilings[clock as usize].max(constant);
    }
}

impl Grid {
    pub fn new(dimension: usize) -> Grid {
        let mut none = Constants { unit: 0, ceilings: vec![-1; dimension], differences: Vec::new() };
        none.cover(0, 0);
        Grid { used: none.clone(), needed: none.into() }
    }

    /// The grid to start again with, if this one was too coarse.
    pub fn finer(&self) -> Option<Grid> {
        Some(self.needed.borrow().clone())
            .filter(|needed| *needed != self.used)
            .map(|used| Grid { needed: used.clone().into(), used })
    }

    pub fn need(&self, clock: Clock, constant: i64) {
        self.needed.borrow_mut().cover(clock, constant);
    }

    pub fn unit(&self) -> i64 {
        self.used.unit.max(1)
    }

    pub fn origin(&self) -> Region {
        let values = self.used.ceilings.iter().map(|&ceiling| (ceiling >= 0).then_some(Value { whole: 0, rank: 0 }));
        let differences = self.used.differences.iter().map(|difference| difference.bound >= Bound::ZERO);
        Region { values: values.collect(), differences: differences.collect() }
    }

    pub fn satisfies(&self, region: &Region, constraint: Constraint) -> bool {
        if let Some(truth) = constraint.constant_truth() {
            return truth;
        }
        if constraint.is_lower() {
            return !self.satisfies(region, constraint.negated());
        }
        if constraint.is_diagonal() {
            let differences = &mut self.needed.borrow_mut().differences;
            differences.extend((!differences.contains(&constraint)).then_some(constraint));
            return self
                .used
                .differences
                .iter()
                .zip(&region.differences)
                .any(|(known, &truth)| *known == constraint && truth);
        }
        self.need(constraint.left, constraint.bound.constant());
        // A value between `n` and `n + 1` is compared as `n` and a half.
        region.values[constraint.left as usize].is_some_and(|Value { whole, rank }| {
            let (halves, limit) = (2 * whole * self.unit() + i64::from(rank > 0), 2 * constraint.bound.constant());
            halves < limit || (halves == limit && !constraint.bound.is_strict())
        })
    }

    pub fn satisfies_all(&self, region: &Region, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|&constraint| self.satisfies(region, constraint))
    }

    pub fn after(&self, region: &Region, resets: &[Reset]) -> Region {
        let mut next = region.clone();
        for (truth, difference) in next.differences.iter_mut().zip(&self.used.differences) {
            *truth = self.satisfies(region, difference.before(resets));
        }
        for &Reset { clock, value } in resets {
            let needed = &mut *self.needed.borrow_mut();
            needed.unit = needed.unit.gcd(&value);
            let is_within = value <= self.used.ceilings[clock as usize];
            next.values[clock as usize] = is_within.then_some(Value { whole: value / self.unit(), rank: 0 });
        }
        next.ranked()
    }

    /// The next region that time leads into; the same one once every clock is beyond its ceiling.
    pub fn later(&self, region: &Region) -> Region {
        let (mut next, is_instant, last) = (region.clone(), region.is_instant(), region.fractions());
        for (value, &ceiling) in next.values.iter_mut().zip(&self.used.ceilings).skip(1) {
            *value = value.and_then(|Value { whole, rank }| match is_instant {
                true => (whole * self.unit() < ceiling).then_some(Value { whole, rank: rank + 1 }),
                false if rank == last => Some(Value { whole: whole + 1, rank: 0 }),
                false => Some(Value { whole, rank }),
            });
        }
        next.ranked()
    }

    /// That the clocks which stand at their ceilings in the region have passed them.
    pub fn passed_ceilings(&self, region: &Region) -> Vec<Constraint> {
        let passed = |(clock, (value, &ceiling)): (Clock, (&Option<Value>, &i64))| {
            let is_at_ceiling = value.is_some_and(|value| value.whole * self.unit() >= ceiling);
            is_at_ceiling.then_some(Constraint::above(clock, ceiling))
        };
        (0..).zip(region.values.iter().zip(&self.used.ceilings)).skip(1).filter_map(passed).collect()
    }

    /// Constraints that hold exactly in the region, over the clocks below `dimension` and those within their ceilings.
    pub fn constraints(&self, region: &Region, dimension: usize) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for (clock, (value, &ceiling)) in (0..).zip(region.values.iter().zip(&self.used.ceilings)) {
            let Some(own) = value else {
                constraints.extend(
                    (ceiling >= 0 && (clock as usize) < dimension).then_some(Constraint::above(clock, ceiling)),
                );
                continue;
            };
            for (other, theirs) in (0..).zip(&region.values).filter_map(|(other, value)| Some((other, (*value)?))) {
                let most = (own.whole - theirs.whole + i64::from(own.rank > theirs.rank)) * self.unit();
                constraints.extend((clock != other).then_some(Constraint::new(
                    clock,
                    other,
                    Bound::new(most, own.rank != theirs.rank),
                )));
            }
        }
        constraints
    }
}

impl Region {
    /// Whether any delay at all leaves it.
    pub fn is_instant(&self) -> bool {
        self.values[1..].iter().flatten().any(|value| value.rank == 0)
    }

    pub fn is_beyond(&self, clock: Clock) -> bool {
        self.values[clock as usize].is_none()
    }

    /// The number of different fractional parts other than 0.
    pub fn fractions(&self) -> u32 {
        self.values.iter().flatten().map(|value| value.rank).max().unwrap_or(0)
    }

    /// The number of fractional parts among the `largest` that some clock still has after the resets.
    pub fn fractions_kept(&self, largest: u32, resets: &[Reset]) -> u32 {
        let keeps = |rank, (clock, value): (Clock, &Option<Value>)| {
            value.is_some_and(|value| value.rank == rank) && resets.iter().all(|reset| reset.clock != clock)
        };
        let ranks = self.fractions() - largest + 1..=self.fractions();
        ranks.filter(|&rank| (0..).zip(&self.values).any(|each| keeps(rank, each))).count() as u32
    }

    /// Stops keeping track of the clocks.
    pub fn without(mut self, clocks: impl IntoIterator<Item = Clock>) -> Region {
        clocks.into_iter().for_each(|clock| self.values[clock as usize] = None);
        self.ranked()
    }

    /// Closes the gaps in the ranks.
    fn ranked(mut self) -> Region {
        for rank in (1..self.fractions()).rev() {
            if self.values.iter().flatten().all(|value| value.rank != rank) {
                self.values.iter_mut().flatten().filter(|value| value.rank > rank).for_each(|value| value.rank -= 1);
            }
        }
        self
    }
}
