//! Intervals of integers. The ends of those that are multiplied have at most 33 bits, so nothing here overflows.

use crate::network::types::Range;

/// The integers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const BOOLEAN: Interval = Interval::up_to(1);
    pub const OF_32_BITS: Interval = Interval { low: i32::MIN as i64, high: i32::MAX as i64 };

    pub const fn only(value: i64) -> Interval {
        Interval { low: value, high: value }
    }

    pub const fn up_to(high: i64) -> Interval {
        Interval { low: 0, high }
    }

    pub fn of(range: Range) -> Interval {
        Interval { low: range.low.into(), high: range.high.into() }
    }

    pub fn count(self) -> i64 {
        self.high.saturating_sub(self.low).saturating_add(1)
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> i64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn includes(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn join(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// `None` if they have nothing in common.
    pub fn meet(self, other: Interval) -> Option<Interval> {
        let common = Interval { low: self.low.max(other.low), high: self.high.min(other.high) };
        (common.low <= common.high).then_some(common)
    }

    /// For an operation that has its least and its greatest result where both operands are at an end.
    pub fn by_corners(self, right: Interval, combine: impl Fn(i64, i64) -> i64) -> Interval {
        let mut result = Interval::only(combine(self.low, right.low));
        for corner in [combine(self.low, right.high), combine(self.high, right.low), combine(self.high, right.high)] {
            result = result.join(Interval::only(corner));
        }
        result
    }

    /// The bits that the values need, with one for the sign if any is negative.
    pub fn bits(self) -> u32 {
        let bits_of = |value: i64| i64::BITS - value.leading_zeros();
        if self.low >= 0 { bits_of(self.high).max(1) } else { bits_of(self.high.max(!self.low).max(1)) + 1 }
    }

    /// All that the bits of this interval can hold.
    pub fn filled(self) -> Interval {
        if self.low >= 0 {
            return Interval::up_to((1 << self.bits()) - 1);
        }
        let half = 1 << (self.bits() - 1);
        Interval { low: -half, high: half - 1 }
    }
}
