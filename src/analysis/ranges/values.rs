//! Sets of integers as intervals with a stride, and arithmetic on them. A result holds every value that can occur.

use std::ops;

use num_integer::gcd;

use crate::network::types::Range;
use crate::syntax::ast::Operator;

/// The numbers `low`, `low + stride`, … up to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Values {
    pub low: i64,
    pub high: i64,
    /// It keeps a field apart from the others in an array. 0 for a single number.
    pub stride: i64,
    /// They stem from a cell that got its whole declared range, and so may be far more than really occur.
    pub is_widened: bool,
}

impl Values {
    pub(super) const ANY: Values = Values::widened(Range::ANY);
    pub(super) const BOOL: Values = Values::of(Range::BOOL);

    pub(super) const fn of(range: Range) -> Values {
        let stride = if range.low == range.high { 0 } else { 1 };
        Values { low: range.low as i64, high: range.high as i64, stride, is_widened: false }
    }

    pub(super) const fn only(value: i32) -> Values {
        Values::of(Range::only(value))
    }

    pub(super) const fn widened(range: Range) -> Values {
        Values { is_widened: true, ..Values::of(range) }
    }

    /// Arithmetic that leaves 32 bits wraps to anywhere.
    pub(super) fn between(low: i64, high: i64, stride: i64) -> Values {
        let fits = i32::try_from(low).is_ok() && i32::try_from(high).is_ok();
        if !fits {
            return Values::ANY;
        }
        let stride = if low == high { 0 } else { stride };
        Values { low, high, stride, is_widened: false }
    }

    pub fn count(self) -> i64 {
        (self.high - self.low) / self.stride.max(1) + 1
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> i64 {
        self.low.abs().max(self.high.abs())
    }

    /// Those that lie in `all`, in ascending order.
    pub(super) fn among(self, all: ops::Range<usize>) -> impl Iterator<Item = usize> {
        let start = all.start as i64;
        let stride = self.stride.max(1);
        let first = if self.low >= start { self.low } else { start + (self.low - start).rem_euclid(stride) };
        let last = self.high.min(all.end as i64 - 1);
        (first..=last).step_by(stride as usize).map(|number| number as usize)
    }

    pub fn join(self, other: Values) -> Values {
        Values {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            stride: gcd(gcd(self.stride, other.stride), self.low - other.low),
            is_widened: self.is_widened || other.is_widened,
        }
    }

    /// Values outside the range fault, and so go nowhere.
    pub(super) fn within(self, range: Range) -> Values {
        let low = self.low.clamp(range.low.into(), range.high.into());
        let high = self.high.clamp(range.low.into(), range.high.into());
        let stride = if low == self.low && high == self.high { self.stride } else { 1 };
        Values { is_widened: self.is_widened, ..Values::between(low, high, stride) }
    }

    pub(super) fn operate(self, operator: Operator, right: Values) -> Values {
        let mut result = self.combined(operator, right);
        result.is_widened |= self.is_widened || right.is_widened;
        result
    }

    /// Like `operate`, without regard to whether the operands are widened.
    fn combined(self, operator: Operator, right: Values) -> Values {
        use Operator::*;
        let are_natural = self.low >= 0 && right.low >= 0;
        match operator {
            Plus => Values::between(self.low + right.low, self.high + right.high, gcd(self.stride, right.stride)),
            Minus => self.by_corners(right, |left, right| left - right),
            Times => self.times(right),
            Min => self.by_corners(right, i64::min),
            Max => self.by_corners(right, i64::max),
            Divide if right.low > 0 => self.by_corners(right, |left, right| left / right),
            Divide | ShiftRight if are_natural => Values::between(0, self.magnitude(), 1),
            Divide | ShiftRight => Values::between(-self.magnitude(), self.magnitude(), 1),
            Modulo => {
                let largest = (right.magnitude() - 1).max(0);
                Values::between(self.low.clamp(-largest, 0), self.high.clamp(0, largest), 1)
            }
            ShiftLeft if are_natural && right.high < 31 => self.by_corners(right, |left, right| left << right),
            Power if are_natural && right.high < 32 => {
                Values::between(0, self.high.max(1).saturating_pow(right.high as u32), 1)
            }
            BitAnd if are_natural => Values::between(0, self.high.min(right.high), 1),
            BitOr | BitXor if are_natural => Values::between(0, self.high + right.high, 1),
            ShiftLeft | Power | BitAnd | BitOr | BitXor => Values::ANY,
            Less | AtMost | AtLeast | Greater | Equal | NotEqual | And | Or | Xor | Imply => Values::BOOL,
        }
    }

    /// For an operation that has its least and its greatest result where both operands are at an end.
    fn by_corners(self, right: Values, combine: fn(i64, i64) -> i64) -> Values {
        let corners = [
            combine(self.low, right.low),
            combine(self.low, right.high),
            combine(self.high, right.low),
            combine(self.high, right.high),
        ];
        let low = corners.into_iter().fold(i64::MAX, i64::min);
        let high = corners.into_iter().fold(i64::MIN, i64::max);
        Values::between(low, high, 1)
    }

    /// A constant factor multiplies the stride of the other.
    fn times(self, right: Values) -> Values {
        let product = self.by_corners(right, |left, right| left * right);
        let may_wrap = product.is_widened;
        let has_constant_factor = self.stride == 0 || right.stride == 0;
        if may_wrap || !has_constant_factor {
            return product;
        }
        let stride = gcd(self.stride * right.low, self.low * right.stride);
        Values::between(product.low, product.high, stride)
    }
}
