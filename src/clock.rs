//! Bounds on clocks and on their differences: the vocabulary that the model and every engine share.

use std::ops::Add;
use std::{fmt, iter};

/// The index of a clock. Clock 0 is always zero, so that every constraint is a difference.
pub(crate) type Clock = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictness {
    /// `<=`
    Weak,
    /// `<`
    Strict,
}

impl Strictness {
    /// That of the negated comparison.
    pub const fn opposite(self) -> Strictness {
        match self {
            Strictness::Weak => Strictness::Strict,
            Strictness::Strict => Strictness::Weak,
        }
    }
}

/// An upper bound `< c` or `<= c`, encoded as `2c` or `2c + 1` so that tighter bounds are smaller integers.
///
/// Constants have 32 bits, so no sum along a path of a matrix comes near `UNBOUNDED`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bound(i64);

impl Bound {
    pub const UNBOUNDED: Bound = Bound(i64::MAX / 2 - 1);
    pub const ZERO: Bound = Bound::weak(0);

    pub const fn weak(constant: i64) -> Bound {
        Bound(constant * 2 + 1)
    }

    pub const fn strict(constant: i64) -> Bound {
        Bound(constant * 2)
    }

    pub const fn new(constant: i64, strictness: Strictness) -> Bound {
        match strictness {
            Strictness::Weak => Bound::weak(constant),
            Strictness::Strict => Bound::strict(constant),
        }
    }

    #[inline(always)]
    pub const fn from_encoded(encoded: i64) -> Bound {
        Bound(encoded)
    }

    #[inline(always)]
    pub const fn encoded(self) -> i64 {
        self.0
    }

    pub const fn constant(self) -> i64 {
        self.0 >> 1
    }

    pub const fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    pub const fn strictness(self) -> Strictness {
        if self.is_strict() { Strictness::Strict } else { Strictness::Weak }
    }

    pub fn is_finite(self) -> bool {
        self != Bound::UNBOUNDED
    }

    /// The bound on `y - x` that holds exactly when this one fails for `x - y`.
    pub const fn complement(self) -> Bound {
        Bound(1 - self.0)
    }

    /// Adds to the constant.
    pub const fn shifted(self, by: i64) -> Bound {
        Bound(self.0 + 2 * by)
    }
}

impl Add for Bound {
    type Output = Bound;

    fn add(self, other: Bound) -> Bound {
        if self.is_finite() && other.is_finite() {
            // The sum is weak only if both are: of their two low bits, one goes unless neither is set.
            let surplus = (self.0 | other.0) & 1;
            Bound(self.0 + other.0 - surplus)
        } else {
            Bound::UNBOUNDED
        }
    }
}

impl fmt::Debug for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.is_finite() {
            write!(f, "<inf")
        } else if self.is_strict() {
            write!(f, "<{}", self.constant())
        } else {
            write!(f, "<={}", self.constant())
        }
    }
}

/// `left - right` lies within `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Constraint {
    pub left: Clock,
    pub right: Clock,
    pub bound: Bound,
}

impl Constraint {
    pub const fn new(left: Clock, right: Clock, bound: Bound) -> Constraint {
        Constraint { left, right, bound }
    }

    pub const fn at_most(clock: Clock, constant: i64) -> Constraint {
        Constraint::new(clock, 0, Bound::weak(constant))
    }

    pub const fn at_least(clock: Clock, constant: i64) -> Constraint {
        Constraint::new(0, clock, Bound::weak(-constant))
    }

    pub const fn above(clock: Clock, constant: i64) -> Constraint {
        Constraint::at_most(clock, constant).negated()
    }

    pub const fn negated(self) -> Constraint {
        Constraint::new(self.right, self.left, self.bound.complement())
    }

    pub const fn is_upper(self) -> bool {
        self.left != 0 && self.right == 0
    }

    pub const fn is_lower(self) -> bool {
        self.left == 0 && self.right != 0
    }

    pub const fn is_diagonal(self) -> bool {
        self.left != 0 && self.right != 0
    }

    /// The truth of a constraint that no valuation of non-negative clocks can change.
    pub fn constant_truth(self) -> Option<bool> {
        let allows_zero = self.bound >= Bound::ZERO;
        let is_settled =
            self.left == self.right || (self.is_lower() && allows_zero) || (self.is_upper() && !allows_zero);
        is_settled.then_some(allows_zero)
    }

    /// What must hold before `resets` for this constraint to hold after them.
    pub fn before(mut self, resets: &[Reset]) -> Constraint {
        if let Some(reset) = resets.iter().find(|reset| reset.clock == self.left) {
            self.left = 0;
            self.bound = self.bound.shifted(-reset.value);
        }
        if let Some(reset) = resets.iter().find(|reset| reset.clock == self.right) {
            self.right = 0;
            self.bound = self.bound.shifted(reset.value);
        }
        self
    }

    /// What holds at an instant when this constraint holds during the moments just after it.
    pub fn just_before(self) -> Constraint {
        if self.is_diagonal() {
            return self;
        }
        let constant = self.bound.constant();
        let bound = if self.is_upper() { Bound::strict(constant) } else { Bound::weak(constant) };
        Constraint { bound, ..self }
    }

    /// What holds at an instant when this constraint held during the moments just before it.
    pub fn just_after(self) -> Constraint {
        if self.is_diagonal() {
            return self;
        }
        let constant = self.bound.constant();
        let bound = if self.is_lower() { Bound::strict(constant) } else { Bound::weak(constant) };
        Constraint { bound, ..self }
    }

    /// The constraint as a user would write it.
    pub fn describe<'a>(self, name: impl Fn(Clock) -> &'a str) -> String {
        let equal = if self.bound.is_strict() { "" } else { "=" };
        let constant = self.bound.constant();
        match (self.left, self.right) {
            (0, clock) => format!("{} >{equal} {}", name(clock), -constant),
            (clock, 0) => format!("{} <{equal} {constant}", name(clock)),
            (left, right) => format!("{} - {} <{equal} {constant}", name(left), name(right)),
        }
    }
}

/// A clock is set to a value. A list of resets names each clock at most once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Reset {
    pub clock: Clock,
    pub value: i64,
}

impl Reset {
    pub const fn to_zero(clock: Clock) -> Reset {
        Reset { clock, value: 0 }
    }
}

/// The LU bounds of a clock. Each is `NONE` if there is no such comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ceiling {
    /// L: the largest constant in lower bounds such as `x > 3`.
    pub lower: i64,
    /// U: the largest constant in upper bounds such as `x <= 5`.
    pub upper: i64,
}

impl Ceiling {
    pub const NONE: i64 = -1;
    /// A clock is active unless it has this ceiling.
    pub const INACTIVE: Ceiling = Ceiling::both(Ceiling::NONE);

    pub const fn both(constant: i64) -> Ceiling {
        Ceiling { lower: constant, upper: constant }
    }

    #[inline]
    pub fn largest(self) -> i64 {
        self.lower.max(self.upper)
    }

    #[inline]
    pub fn join(self, other: Ceiling) -> Ceiling {
        Ceiling { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }
}

/// The constraints on a valuation from which some delay leads into the conjunction `target`.
///
/// Upper bounds and diagonal constraints stay. Lower bounds go, but each must be met before any upper bound fails,
/// which is a constraint on the difference of their clocks.
pub(crate) fn before_some_delay(target: &[Constraint]) -> impl Iterator<Item = Constraint> + '_ {
    let without_lowers = target.iter().filter(|constraint| !constraint.is_lower());
    without_lowers.flat_map(move |&kept| {
        let lowers = target.iter().filter(move |lower| kept.is_upper() && lower.is_lower());
        let met_in_time = lowers.map(move |lower| Constraint::new(kept.left, lower.right, kept.bound + lower.bound));
        iter::once(kept).chain(met_in_time)
    })
}
