//! The tests, rates and updates of a network with stopwatches, and how they are written.

use std::fmt;

use super::data::{Change, Data, SIZE, Schedule, Value};

/// By number. Clock 0 is always 0.
const CLOCK_NAMES: [&str; 8] = ["0", "x", "y", "z", "c[0]", "c[1]", "c[2]", "watch"];

pub(super) const X: usize = 1;
pub(super) const Y: usize = 2;
pub(super) const Z: usize = 3;
/// The first of the array.
pub(super) const C: usize = 4;
/// Only queries read it.
pub(super) const WATCH: usize = 7;

#[derive(Clone, Copy)]
pub(super) enum Clock {
    Fixed(usize),
    /// Of the array, with this index.
    Element(Value),
}

/// A constant, or a multiple of one.
#[derive(Clone, Copy)]
pub(super) struct Time {
    pub factor: Option<Value>,
    pub constant: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
}

#[derive(Clone, Copy)]
pub(super) enum Test {
    Data(Value),
    Clocks { plus: Clock, minus: Option<Clock>, relation: Relation, limit: Time },
}

/// A part of an invariant that sets rates.
#[derive(Clone, Copy)]
pub(super) enum Rate {
    Plain {
        clock: Clock,
        value: Value,
    },
    /// The same with the sides swapped.
    Mirrored {
        clock: Clock,
        value: Value,
    },
    /// The rate and the test apply only where the condition holds.
    Implied {
        condition: Value,
        clock: Clock,
        value: Value,
        test: Option<Test>,
    },
    /// The rate applies only where the exemption fails.
    Unless {
        exemption: Value,
        clock: Clock,
        value: Value,
    },
    ForAll(Schedule),
    /// `x' == 1 / value`
    Reciprocal(Value),
}

#[derive(Clone, Copy)]
pub(super) enum Update {
    Change(Change),
    Reset {
        clock: Clock,
        to: Time,
    },
    /// To 0, where `v` is 1.
    ResetIfOne(Clock),
}

impl Clock {
    /// `None` if its index is out of range.
    pub fn number(self, data: Data) -> Option<usize> {
        match self {
            Clock::Fixed(number) => Some(number),
            Clock::Element(index) => (C..C + SIZE).nth((index.of)(data) as usize),
        }
    }
}

impl Time {
    pub fn constant(constant: i64) -> Time {
        Time { factor: None, constant }
    }

    pub fn of(self, data: Data) -> i64 {
        self.constant * self.factor.map_or(1, |factor| (factor.of)(data))
    }
}

impl Test {
    pub fn on(clock: Clock, relation: Relation, limit: i64) -> Test {
        Test::Clocks { plus: clock, minus: None, relation, limit: Time::constant(limit) }
    }

    pub fn is_of_difference(&self) -> bool {
        matches!(self, Test::Clocks { minus: Some(_), .. })
    }
}

impl Update {
    pub fn restart(clock: Clock) -> Update {
        Update::Reset { clock, to: Time::constant(0) }
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Clock::Fixed(number) => f.write_str(CLOCK_NAMES[*number]),
            Clock::Element(index) => write!(f, "c[{}]", index.text),
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.factor {
            Some(factor) => write!(f, "{} * {}", factor.text, self.constant),
            None => write!(f, "{}", self.constant),
        }
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Relation::Below => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "==",
            Relation::AtLeast => ">=",
            Relation::Above => ">",
        })
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Test::Data(value) => f.write_str(value.text),
            Test::Clocks { plus, minus: None, relation, limit } => write!(f, "{plus} {relation} {limit}"),
            Test::Clocks { plus, minus: Some(minus), relation, limit } => {
                write!(f, "{plus} - {minus} {relation} {limit}")
            }
        }
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Rate::Plain { clock, value } => write!(f, "{clock}' == {}", value.text),
            Rate::Mirrored { clock, value } => write!(f, "{} == {clock}'", value.text),
            Rate::Implied { condition, clock, value, test } => {
                let test = test.map_or(String::new(), |test| format!(" && {test}"));
                write!(f, "({} imply ({clock}' == {}{test}))", condition.text, value.text)
            }
            Rate::Unless { exemption, clock, value } => write!(f, "({} || {clock}' == {})", exemption.text, value.text),
            Rate::ForAll(schedule) => write!(f, "(forall (i : int[0,2]) {})", schedule.text),
            Rate::Reciprocal(value) => write!(f, "x' == 1 / {}", value.text),
        }
    }
}

impl fmt::Display for Update {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Update::Change(change) => f.write_str(change.text),
            Update::Reset { clock, to } => write!(f, "{clock} = {to}"),
            Update::ResetIfOne(clock) => write!(f, "reset_if_one({clock})"),
        }
    }
}
