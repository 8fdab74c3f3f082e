//! Rational numbers of any size. Nearly all are small integers, which cost no allocation.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::BigRational;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Whole(i64),
    /// Never one that could be `Whole`.
    Other(Box<BigRational>),
}

impl Number {
    pub const ZERO: Number = Number::Whole(0);
    pub const ONE: Number = Number::Whole(1);
    pub const MINUS_ONE: Number = Number::Whole(-1);

    /// How it compares with zero.
    pub fn sign(&self) -> Ordering {
        match self {
            Number::Whole(whole) => whole.cmp(&0),
            Number::Other(fraction) => fraction.numer().cmp(&0.into()),
        }
    }

    /// `None` if it is too large.
    pub fn floor(&self) -> Option<i64> {
        match self {
            Number::Whole(whole) => Some(*whole),
            Number::Other(fraction) => fraction.floor().numer().try_into().ok(),
        }
    }

    fn as_fraction(&self) -> Cow<'_, BigRational> {
        match self {
            Number::Whole(whole) => Cow::Owned(BigRational::from_integer((*whole).into())),
            Number::Other(fraction) => Cow::Borrowed(fraction),
        }
    }

    /// The two functions are the same operation. The first may fail.
    fn combine(
        &self,
        other: &Number,
        on_wholes: impl Fn(i64, i64) -> Option<i64>,
        on_fractions: impl Fn(&BigRational, &BigRational) -> BigRational,
    ) -> Number {
        if let (Number::Whole(first), Number::Whole(second)) = (self, other)
            && let Some(result) = on_wholes(*first, *second)
        {
            return Number::Whole(result);
        }
        on_fractions(&self.as_fraction(), &other.as_fraction()).into()
    }
}

impl From<BigRational> for Number {
    fn from(fraction: BigRational) -> Number {
        match fraction.numer().try_into() {
            Ok(whole) if fraction.is_integer() => Number::Whole(whole),
            _ => Number::Other(Box::new(fraction)),
        }
    }
}

impl Add for &Number {
    type Output = Number;

    fn add(self, other: &Number) -> Number {
        self.combine(other, i64::checked_add, |first, second| first + second)
    }
}

impl Sub for &Number {
    type Output = Number;

    fn sub(self, other: &Number) -> Number {
        self.combine(other, i64::checked_sub, |first, second| first - second)
    }
}

impl Mul for &Number {
    type Output = Number;

    fn mul(self, other: &Number) -> Number {
        self.combine(other, i64::checked_mul, |first, second| first * second)
    }
}

/// The divisor is not zero.
impl Div for &Number {
    type Output = Number;

    fn div(self, other: &Number) -> Number {
        let without_remainder = |first: i64, second| (first.checked_rem(second)? == 0).then(|| first / second);
        self.combine(other, without_remainder, |first, second| first / second)
    }
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Number) -> Ordering {
        (self - other).sign()
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.as_fraction().fmt(f)
    }
}
