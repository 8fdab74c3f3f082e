//! One valuation, known as far as constraints with integer constants can tell.

use std::ops::RangeInclusive;

use super::zone::Zone;
use crate::clock::{Clock, Constraint, Reset};

/// Values in units of `1 / (2 * dimension)`. Only the order of the fractional parts matters, so they are kept at even
/// units, and an odd delay reaches what lies between two boundaries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Point(Box<[i64]>);

impl Point {
    pub fn origin(dimension: usize) -> Point {
        Point(vec![0; dimension].into())
    }

    /// The point with the given values over a common denominator.
    pub fn from_fractions(values: &[i128], denominator: i128) -> Point {
        let mut fractions: Vec<_> = values.iter().map(|value| value % denominator).collect();
        fractions.sort_unstable();
        fractions.dedup();
        let rank = |value: i128| fractions.partition_point(|&fraction| fraction < value % denominator) as i64;
        Point(
            values
                .iter()
                .map(|&value| (value / denominator) as i64 * 2 * values.len() as i64 + 2 * rank(value))
                .collect(),
        )
    }

    pub fn dimension(&self) -> usize {
        self.0.len()
    }

    /// The length of one unit of time.
    pub fn unit(&self) -> i64 {
        2 * self.0.len() as i64
    }

    /// How far the difference may still grow, in units, before the constraint fails.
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
        let (mut earliest, mut latest) = (0, i64::MAX);
        for constraint in constraints {
            match self.slack(constraint) {
                slack if constraint.is_upper() => latest = latest.min(slack),
                slack if constraint.is_lower() => earliest = earliest.max(-slack),
                0.. => {}
                _ => return None,
            }
        }
        (earliest <= latest).then_some(earliest..=latest)
    }

    pub fn delayed(&self, delay: i64) -> Point {
        let unit = self.unit();
        let mut values = self.0.clone();
        values[1..].iter_mut().for_each(|value| *value += delay);
        if delay % 2 == 1 {
            let mut taken = vec![false; unit as usize];
            values.iter().for_each(|value| taken[(value % unit) as usize] = true);
            let ranks: Vec<i64> =
                taken.iter().scan(0, |next, &taken| Some(std::mem::replace(next, *next + i64::from(taken)))).collect();
            values.iter_mut().for_each(|value| *value += 2 * ranks[(*value % unit) as usize] - *value % unit);
        }
        Point(values)
    }

    pub fn after(mut self, resets: &[Reset]) -> Point {
        let unit = self.unit();
        resets.iter().for_each(|reset| self.0[reset.clock as usize] = reset.value * unit);
        self
    }

    /// Equal for two points exactly if no constraint within the ceilings tells them apart. Clocks without a ceiling
    /// are ignored; beyond its ceiling a clock counts only if `differences` are tested.
    pub fn region(&self, ceilings: &[(Clock, i64)], differences: bool) -> Vec<i64> {
        let unit = self.unit();
        let class = |difference: i64, ceiling: i64| {
            (2 * difference.div_euclid(unit) + i64::from(difference % unit != 0))
                .clamp(-2 * ceiling - 1, 2 * ceiling + 1)
        };
        let mut key = Vec::new();
        for (index, &(clock, ceiling)) in ceilings.iter().enumerate() {
            let value = self.0[clock as usize];
            key.push(class(value, ceiling));
            for &(other, other_ceiling) in &ceilings[..index] {
                let other = self.0[other as usize];
                if differences || (value <= ceiling * unit && other <= other_ceiling * unit) {
                    key.push(class(value - other, ceiling.max(other_ceiling)));
                }
            }
        }
        key
    }
}
