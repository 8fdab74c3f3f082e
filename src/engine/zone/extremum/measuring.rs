//! What the searches for all kinds of measure share: their limits, their setup, and conditions on a measure's value.

use super::intervals::Interval;
use crate::analysis::lu_bounds::{Demands, clocks_named};
use crate::clock::Clock;
use crate::compile::{ClockTerm, Measure};
use crate::engine::zone::forward::Setup;
use crate::engine::{Stats, Stop, Task};
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::source::{Span, Text};
use crate::syntax::ast::Operator;

pub(super) const HIGHEST_CEILING: i64 = 1 << 40;
/// The ceiling is raised this often before the costlier test for a value without a bound.
pub(super) const PLAIN_ROUNDS: usize = 2;

/// The value lies beyond `HIGHEST_CEILING`.
pub(super) fn too_large() -> Stop {
    Stop::Unknown("the value does not fit in 40 bits".into())
}

pub(super) struct Measuring<'a> {
    pub task: Task<'a>,
    /// Of the latest search.
    pub stats: Stats,
}

/// A clock that one side of a term may name.
pub(super) struct Case {
    pub clock: Clock,
    /// Narrowed to where it does.
    pub condition: Condition,
}

impl<'a> Measuring<'a> {
    /// For a search that tells where the condition and the tests hold, and evaluates `measured`.
    pub fn setup(&self, condition: &Condition, tests: &[&Condition], measured: &[&Code]) -> Setup<'a> {
        let conditions = [&[condition], tests].concat();
        let demands = Demands { conditions, two_sided: condition.mentions_deadlock(), observer_clocks: 0 };
        let mut observed = condition.codes();
        observed.extend(measured);
        Setup::new(self.task, None, &demands).observing_only(observed)
    }

    /// `side` is the term's `plus` or `minus`.
    pub fn cases(&self, condition: &Condition, term: &ClockTerm, side: &Code) -> Vec<Case> {
        let clocks = clocks_named(self.task.network, self.task.ranges, &[&term.any_test()], side);
        let case = |clock| Case { clock, condition: condition.clone().and(equals(side, clock as i32)) };
        clocks.into_iter().map(case).collect()
    }
}

/// That the measure lies in the interval, which for an integer is one value.
pub(super) fn lies_in(measure: &Measure, values: Interval) -> Condition {
    match measure {
        Measure::Integer(code) => equals(code, values.upper.constant() as i32),
        Measure::Clocks(term) => term_lies_in(term, values),
    }
}

pub(super) fn term_lies_in(term: &ClockTerm, values: Interval) -> Condition {
    let mut sides = Vec::new();
    if values.upper.is_finite() {
        sides.push(term.within(values.upper));
    }
    if values.lower.is_finite() {
        sides.push(term.within(values.lower.complement()).negated());
    }
    Condition::conjunction(sides)
}

fn equals(code: &Code, value: i32) -> Condition {
    // A comparison cannot fault, and so needs no place.
    let nowhere = Span::whole(&Text::at_line("", 1, ""));
    Condition::Data(code.clone().binary(Operator::Equal, Code::Const(value), &nowhere))
}
