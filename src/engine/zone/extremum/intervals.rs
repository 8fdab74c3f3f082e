//! Sets of values as intervals with integer ends, and how they are written.

use std::cmp::Reverse;

use crate::clock::Bound;
use crate::dbm::zone::Zone;
use crate::query::Extremum;

/// Values from `-lower` to `upper`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Interval {
    pub lower: Bound,
    pub upper: Bound,
}

/// The values of a clock in one part of a zone, and what is added to them there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Reading {
    pub clock: Interval,
    pub offset: i64,
    /// Waiting for ever leads through all of them.
    pub waits: bool,
}

impl Reading {
    pub fn values(self) -> Interval {
        self.clock.shifted(self.offset)
    }

    /// Those for which the clock lies in `range`.
    pub fn values_within(self, range: Interval) -> Option<Interval> {
        Some(self.clock.within(range)?.shifted(self.offset))
    }
}

impl Interval {
    pub const ALL: Interval = Interval { lower: Bound::UNBOUNDED, upper: Bound::UNBOUNDED };

    pub fn between(low: i64, high: i64) -> Interval {
        Interval { lower: Bound::weak(-low), upper: Bound::weak(high) }
    }

    /// The values of the difference of two rows.
    pub fn of(zone: &Zone, plus: usize, minus: usize) -> Interval {
        Interval { lower: zone.at(minus, plus), upper: zone.at(plus, minus) }
    }

    pub fn shifted(self, by: i64) -> Interval {
        Interval { lower: self.lower + Bound::weak(-by), upper: self.upper + Bound::weak(by) }
    }

    pub fn negated(self) -> Interval {
        Interval { lower: self.upper, upper: self.lower }
    }

    pub fn within(self, other: Interval) -> Option<Interval> {
        let common = Interval { lower: self.lower.min(other.lower), upper: self.upper.min(other.upper) };
        (common.lower + common.upper >= Bound::ZERO).then_some(common)
    }

    /// How good it is as the extreme one.
    pub fn merit(self, kind: Extremum) -> Bound {
        if kind == Extremum::Inf { self.lower } else { self.upper }
    }

    /// Its values at the extreme end, or within 1 of an end that is not attained; `None` if it has no such end.
    pub fn extreme_part(self, kind: Extremum) -> Option<Interval> {
        let end = self.merit(kind);
        let near = Bound::new(-end.constant() + i64::from(end.is_strict()), end.strictness());
        let part = Interval { lower: near, upper: end };
        end.is_finite().then_some(if kind == Extremum::Inf { part.negated() } else { part })
    }

    fn describe(self) -> String {
        let opening = match self.lower {
            Bound::UNBOUNDED => "(-inf".into(),
            lower => format!("{}{}", if lower.is_strict() { '(' } else { '[' }, -lower.constant()),
        };
        match self.upper {
            Bound::UNBOUNDED => format!("{opening},inf)"),
            upper => format!("{opening},{}{}", upper.constant(), if upper.is_strict() { ')' } else { ']' }),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    Integers,
    Reals,
}

/// Sorts the intervals and joins those that touch, or for integers follow one another.
pub(super) fn united(mut intervals: Vec<Interval>, domain: Domain) -> Vec<Interval> {
    intervals.sort_by_key(|interval| Reverse(interval.lower));
    intervals.dedup_by(|next, kept| {
        let follows = domain == Domain::Integers && kept.upper.constant() + 1 == -next.lower.constant();
        let touches = kept.upper >= next.lower.complement() || follows;
        if touches {
            kept.upper = kept.upper.max(next.upper);
        }
        touches
    });
    intervals
}

/// The intervals are united, and there is at least one.
pub(super) fn describe(kind: Extremum, intervals: &[Interval]) -> String {
    let equal = |bound: Bound| if bound.is_strict() { "" } else { "=" };
    let lower = intervals[0].lower;
    let upper = intervals[intervals.len() - 1].upper;
    match kind {
        Extremum::Sup if !upper.is_finite() => "inf".into(),
        Extremum::Sup => format!("<{}{}", equal(upper), upper.constant()),
        Extremum::Inf if !lower.is_finite() => "-inf".into(),
        Extremum::Inf => format!(">{}{}", equal(lower), -lower.constant()),
        Extremum::Bounds => intervals.iter().map(|interval| interval.describe()).collect::<Vec<_>>().join(" "),
    }
}
