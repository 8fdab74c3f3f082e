//! One valuation, known as far as constraints with integer constants can tell.

use std::ops::RangeInclusive;

use super::zone::Zone;
use crate::clock::{Ceiling, Clock, Constraint, Reset};

/// Values in units of `1 / (2 * dimension)`. Only the order of the fractional parts matters, so they are kept at even
/// units, and an odd delay reaches what lies between two boundaries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Point(Box<[i64]>);

/// A clock with the largest constant that it is compared with.
#[derive(Clone, Copy)]
pub(crate) struct TestedClock {
    pub clock: Clock,
    pub ceiling: i64,
}

/// Whether there are diagonal constraints, which can tell clocks apart even beyond their ceilings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Differences {
    Tested,
    Untested,
}

impl TestedClock {
    /// The active clocks, each with its larger ceiling. `ceilings` has one for each clock, from clock 0 on.
    pub fn all_active(ceilings: &[Ceiling]) -> Vec<TestedClock> {
        let active = (0..).zip(ceilings).filter(|(_, ceiling)| **ceiling != Ceiling::INACTIVE);
        active.map(|(clock, ceiling)| TestedClock { clock, ceiling: ceiling.largest() }).collect()
    }
}

impl Point {
    pub fn origin(dimension: usize) -> Point {
        Point(vec![0; dimension].into())
    }

    /// The point with the given values over a common denominator. None is negative, and that of clock 0 is 0.
    pub fn from_fractions(values: &[i128], denominator: i128) -> Point {
        let mut fractions: Vec<_> = values.iter().map(|value| value % denominator).collect();
        fractions.sort_unstable();
        fractions.dedup();
        let unit = 2 * values.len() as i64;
        let in_units = |&value: &i128| {
            let whole = (value / denominator) as i64;
            let rank = fractions.partition_point(|&fraction| fraction < value % denominator) as i64;
            whole * unit + 2 * rank
        };
        Point(values.iter().map(in_units).collect())
    }

    pub fn dimension(&self) -> usize {
        self.0.len()
    }

    /// The length of one unit of time.
    pub fn unit(&self) -> i64 {
        2 * self.0.len() as i64
    }

    /// How far the difference may still grow, in units, before the constraint fails. Negative if it does already.
    #[inline]
    pub fn slack(&self, constraint: Constraint) -> i64 {
        let difference = self.0[constraint.left as usize] - self.0[constraint.right as usize];
        constraint.bound.constant() * self.unit() - i64::from(constraint.bound.is_strict()) - difference
    }

    #[inline]
    pub fn satisfies(&self, constraint: Constraint) -> bool {
        self.slack(constraint) >= 0
    }

    pub fn lies_in(&self, zone: &Zone) -> bool {
        zone.constraints().all(|constraint| self.satisfies(constraint))
    }

    /// The delays after which all constraints hold; they end at `i64::MAX` if nothing ends them.
    pub fn delays_into(&self, constraints: impl IntoIterator<Item = Constraint>) -> Option<RangeInclusive<i64>> {
        let mut earliest = 0;
        let mut latest = i64::MAX;
        for constraint in constraints {
            let slack = self.slack(constraint);
            if constraint.is_upper() {
                latest = latest.min(slack);
            } else if constraint.is_lower() {
                earliest = earliest.max(-slack);
            } else if slack < 0 {
                // No delay changes a diagonal constraint.
                return None;
            }
        }
        (earliest <= latest).then_some(earliest..=latest)
    }

    /// The point `delay` units later. Its fractional parts are at even units again.
    pub fn delayed(&self, delay: i64) -> Point {
        let mut delayed = self.clone();
        for value in &mut delayed.0[1..] {
            *value += delay;
        }
        if delay % 2 == 1 {
            delayed.space_fractions_evenly();
        }
        delayed
    }

    /// Moves the fractional parts to 0, 2, 4 and so on, in their order.
    fn space_fractions_evenly(&mut self) {
        let unit = self.unit();
        let mut is_taken = vec![false; unit as usize];
        for value in &self.0 {
            is_taken[(value % unit) as usize] = true;
        }
        let mut ranks = Vec::with_capacity(is_taken.len());
        let mut taken_below = 0;
        for is_taken in is_taken {
            ranks.push(taken_below);
            taken_below += i64::from(is_taken);
        }
        for value in &mut self.0 {
            let fraction = *value % unit;
            *value += 2 * ranks[fraction as usize] - fraction;
        }
    }

    pub fn after(mut self, resets: &[Reset]) -> Point {
        let unit = self.unit();
        for reset in resets {
            self.0[reset.clock as usize] = reset.value * unit;
        }
        self
    }

    /// A key for the point's region (Alur and Dill, 1994).
    ///
    /// Equal for two points exactly if no constraint within the ceilings tells them apart. Clocks that are not listed
    /// are ignored; beyond its ceiling a clock counts only if differences are tested.
    pub fn region(&self, tested: &[TestedClock], differences: Differences) -> Vec<i64> {
        let unit = self.unit();
        let mut key = Vec::new();
        for (index, &TestedClock { clock, ceiling }) in tested.iter().enumerate() {
            let value = self.0[clock as usize];
            key.push(self.interval_of(value, ceiling));
            for other in &tested[..index] {
                let other_value = self.0[other.clock as usize];
                if differences == Differences::Tested
                    || (value <= ceiling * unit && other_value <= other.ceiling * unit)
                {
                    key.push(self.interval_of(value - other_value, ceiling.max(other.ceiling)));
                }
            }
        }
        key
    }

    /// `2n` for the integer `n`, and `2n + 1` for what lies between it and the next. All that is above the ceiling is
    /// one interval, and so is all that is below its negation.
    #[inline]
    fn interval_of(&self, difference: i64, ceiling: i64) -> i64 {
        let unit = self.unit();
        let interval = 2 * difference.div_euclid(unit) + i64::from(difference % unit != 0);
        interval.clamp(-2 * ceiling - 1, 2 * ceiling + 1)
    }
}
