//! Upper bounds and intervals with rational ends.

use std::cmp::Reverse;

use super::Number;
use crate::clock::{Bound, Strictness};

/// An upper bound. Tighter ones are smaller.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Limit {
    Finite { value: Number, is_attained: bool },
    Infinite,
}

/// The values from `-lower` to `upper`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub lower: Limit,
    pub upper: Limit,
}

impl Limit {
    pub fn new(value: Number, strictness: Strictness) -> Limit {
        Limit::Finite { value, is_attained: strictness == Strictness::Weak }
    }

    /// At most this.
    pub fn whole(value: i64) -> Limit {
        Limit::new(Number::whole(value), Strictness::Weak)
    }

    pub fn of(bound: Bound) -> Limit {
        if bound.is_finite() {
            Limit::new(Number::whole(bound.constant()), bound.strictness())
        } else {
            Limit::Infinite
        }
    }

    pub fn value(&self) -> Option<&Number> {
        match self {
            Limit::Finite { value, .. } => Some(value),
            Limit::Infinite => None,
        }
    }

    pub fn strictness(&self) -> Strictness {
        if matches!(self, Limit::Finite { is_attained: true, .. }) { Strictness::Weak } else { Strictness::Strict }
    }

    /// The bound on the sum of two values.
    pub fn plus(&self, other: &Limit) -> Limit {
        match self.value().zip(other.value()) {
            Some((left, right)) => Limit::new(left + right, self.strictness().max(other.strictness())),
            None => Limit::Infinite,
        }
    }

    /// The factor is positive.
    pub fn times(&self, factor: &Number) -> Limit {
        self.value().map_or(Limit::Infinite, |value| Limit::new(value * factor, self.strictness()))
    }

    pub fn admits(&self, value: &Number) -> bool {
        Limit::new(value.clone(), Strictness::Weak) <= *self
    }
}

impl Interval {
    pub const ALL: Interval = Interval { lower: Limit::Infinite, upper: Limit::Infinite };

    pub fn only(value: &Number) -> Interval {
        Interval { lower: Limit::new(-value, Strictness::Weak), upper: Limit::new(value.clone(), Strictness::Weak) }
    }

    pub fn is_empty(&self) -> bool {
        !self.lower.plus(&self.upper).admits(&Number::ZERO)
    }

    /// Its value, if it has only one.
    pub fn single_value(&self) -> Option<&Number> {
        self.upper.value().filter(|value| *self == Interval::only(value))
    }

    pub fn contains(&self, value: &Number) -> bool {
        self.upper.admits(value) && self.lower.admits(&-value)
    }

    pub fn includes(&self, other: &Interval) -> bool {
        other.lower <= self.lower && other.upper <= self.upper
    }

    pub fn negated(self) -> Interval {
        Interval { lower: self.upper, upper: self.lower }
    }

    /// The sums of a value of each.
    pub fn plus(&self, other: &Interval) -> Interval {
        Interval { lower: self.lower.plus(&other.lower), upper: self.upper.plus(&other.upper) }
    }

    /// The factor is not zero.
    pub fn times(&self, factor: &Number) -> Interval {
        if factor.is_positive() {
            Interval { lower: self.lower.times(factor), upper: self.upper.times(factor) }
        } else {
            self.times(&-factor).negated()
        }
    }

    /// The same values as disjoint intervals with gaps between them, in ascending order.
    pub fn united(mut intervals: Vec<Interval>) -> Vec<Interval> {
        intervals.sort_by_key(|interval| Reverse(interval.lower.clone()));
        intervals.dedup_by(|next, kept| {
            let touches = !kept.has_gap_before(next);
            if touches && next.upper > kept.upper {
                kept.upper = next.upper.clone();
            }
            touches
        });
        intervals
    }

    fn has_gap_before(&self, later: &Interval) -> bool {
        let Some((end, negated_start)) = self.upper.value().zip(later.lower.value()) else { return false };
        let gap = Interval {
            lower: Limit::new(-end, self.upper.strictness().opposite()),
            upper: Limit::new(-negated_start, later.lower.strictness().opposite()),
        };
        !gap.is_empty()
    }
}
