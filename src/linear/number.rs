//! Rational numbers of any size. Nearly all are small integers, and those cost no more than a checked operation.

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZero;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_integer::Integer;
use num_rational::{BigRational, Ratio};

const WHOLE: NonZero<i64> = NonZero::new(1).unwrap();

/// Each number has one representation, so equality and hashing can be derived.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    /// In lowest terms, with a positive denominator.
    Small { numerator: i64, denominator: NonZero<i64> },
    /// Only what does not fit in `Small`.
    Large(Box<BigRational>),
}

/// A small number, with room for the products of two.
#[derive(Clone, Copy)]
struct Wide {
    numerator: i128,
    denominator: i128,
}

impl Number {
    pub const ZERO: Number = Number::whole(0);
    pub const ONE: Number = Number::whole(1);

    pub const fn whole(value: i64) -> Number {
        Number::Small { numerator: value, denominator: WHOLE }
    }

    /// The denominator is positive.
    pub fn fraction(numerator: i128, denominator: i128) -> Number {
        let common = numerator.gcd(&denominator);
        let small = Number::if_small(numerator / common, denominator / common);
        small.unwrap_or_else(|| Number::Large(Box::new(BigRational::new(numerator.into(), denominator.into()))))
    }

    /// The fraction is in lowest terms.
    fn if_small(numerator: impl TryInto<i64>, denominator: impl TryInto<i64>) -> Option<Number> {
        let numerator = numerator.try_into().ok()?;
        let denominator = NonZero::new(denominator.try_into().ok()?)?;
        Some(Number::Small { numerator, denominator })
    }

    pub(super) fn of_large(large: BigRational) -> Number {
        Number::if_small(large.numer(), large.denom()).unwrap_or_else(|| Number::Large(Box::new(large)))
    }

    pub(super) fn large(&self) -> BigRational {
        match self {
            Number::Small { numerator, denominator } => {
                BigRational::new_raw((*numerator).into(), denominator.get().into())
            }
            Number::Large(large) => (**large).clone(),
        }
    }

    /// `None` if it needs more than 128 bits.
    pub fn to_ratio(&self) -> Option<Ratio<i128>> {
        match self {
            Number::Small { numerator, denominator } => {
                Some(Ratio::new_raw((*numerator).into(), denominator.get().into()))
            }
            Number::Large(large) => {
                Some(Ratio::new_raw(large.numer().try_into().ok()?, large.denom().try_into().ok()?))
            }
        }
    }

    /// `None` unless it is an integer of 64 bits.
    #[inline]
    pub fn to_whole(&self) -> Option<i64> {
        match *self {
            Number::Small { numerator, denominator: WHOLE } => Some(numerator),
            _ => None,
        }
    }

    pub fn denominator(&self) -> Number {
        match self {
            Number::Small { denominator, .. } => Number::whole(denominator.get()),
            Number::Large(large) => Number::of_large(large.denom().clone().into()),
        }
    }

    /// The largest integer that is not above it.
    pub fn floor(&self) -> Number {
        Number::of_large(self.large().floor())
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.to_whole() == Some(0)
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        *self > Number::ZERO
    }

    fn wide(&self) -> Option<Wide> {
        let Number::Small { numerator, denominator } = self else { return None };
        Some(Wide { numerator: (*numerator).into(), denominator: denominator.get().into() })
    }

    /// One operation in its three forms. The first is tried on integers, and the second gives a positive denominator.
    #[inline]
    fn combined(
        &self,
        other: &Number,
        on_whole: impl FnOnce(i64, i64) -> Option<i64>,
        on_small: fn(Wide, Wide) -> Wide,
        on_large: fn(BigRational, BigRational) -> BigRational,
    ) -> Number {
        if let Some(left) = self.to_whole()
            && let Some(right) = other.to_whole()
            && let Some(result) = on_whole(left, right)
        {
            return Number::whole(result);
        }
        self.combined_as_fractions(other, on_small, on_large)
    }

    fn combined_as_fractions(
        &self,
        other: &Number,
        on_small: fn(Wide, Wide) -> Wide,
        on_large: fn(BigRational, BigRational) -> BigRational,
    ) -> Number {
        let Some((left, right)) = self.wide().zip(other.wide()) else {
            return Number::of_large(on_large(self.large(), other.large()));
        };
        let result = on_small(left, right);
        Number::fraction(result.numerator, result.denominator)
    }
}

impl Wide {
    fn plus(self, other: Wide) -> Wide {
        let numerator = self.numerator * other.denominator + other.numerator * self.denominator;
        Wide { numerator, denominator: self.denominator * other.denominator }
    }

    fn minus(self, other: Wide) -> Wide {
        self.plus(Wide { numerator: -other.numerator, ..other })
    }

    fn times(self, other: Wide) -> Wide {
        Wide { numerator: self.numerator * other.numerator, denominator: self.denominator * other.denominator }
    }

    fn over(self, other: Wide) -> Wide {
        assert!(other.numerator != 0, "no divisor is zero");
        self.times(Wide { numerator: other.denominator * other.numerator.signum(), denominator: other.numerator.abs() })
    }
}

impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: &Number) -> Number {
        self.combined(other, i64::checked_add, Wide::plus, Add::add)
    }
}

impl Sub for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: &Number) -> Number {
        self.combined(other, i64::checked_sub, Wide::minus, Sub::sub)
    }
}

impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: &Number) -> Number {
        self.combined(other, i64::checked_mul, Wide::times, Mul::mul)
    }
}

impl Div for &Number {
    type Output = Number;

    #[inline]
    fn div(self, other: &Number) -> Number {
        let by_unit = |left: i64, right: i64| if right == 1 || right == -1 { left.checked_mul(right) } else { None };
        self.combined(other, by_unit, Wide::over, Div::div)
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        if let Some((left, right)) = self.to_whole().zip(other.to_whole()) {
            return left.cmp(&right);
        }
        match self.wide().zip(other.wide()) {
            Some((left, right)) => left.minus(right).numerator.cmp(&0),
            None => self.large().cmp(&other.large()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Number {
    fn default() -> Number {
        Number::ZERO
    }
}

/// `3` or `5/2`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.large().fmt(f)
    }
}
