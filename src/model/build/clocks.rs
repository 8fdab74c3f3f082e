//! Arithmetic on clocks, as far as it leads to a bound on one clock or on a difference.

use super::Built;
use super::operand::{CLOCK_AS_NUMBER, Measure, Operand};
use crate::clock::Clock;
use crate::model::code::Code;
use crate::model::condition::{ClockTest, Condition};
use crate::source::Span;
use crate::syntax::ast::Operator;

const NO_CLOCK: Code = Code::Const(0);

/// `plus - minus + added - subtracted`, where the first two give the numbers of clocks.
#[derive(Clone, Debug)]
pub(super) struct ClockTerm {
    plus: Code,
    minus: Code,
    added: Code,
    subtracted: Code,
}

impl ClockTerm {
    pub fn of(clock: Code) -> ClockTerm {
        ClockTerm { plus: clock, ..ClockTerm::integer(Code::Const(0)) }
    }

    pub fn integer(value: Code) -> ClockTerm {
        ClockTerm { plus: NO_CLOCK, minus: NO_CLOCK, added: value, subtracted: Code::Const(0) }
    }

    pub fn negated(self) -> ClockTerm {
        ClockTerm { plus: self.minus, minus: self.plus, added: self.subtracted, subtracted: self.added }
    }

    pub fn into_effects(self) -> Code {
        Code::effects([self.plus, self.minus, self.added, self.subtracted])
    }

    pub fn into_measure(self, span: &Span) -> Built<Measure> {
        match [self.plus, self.minus, self.added, self.subtracted].map(|part| part.constant().map(i64::from)) {
            [Some(clock), Some(0), Some(added), Some(subtracted)] => {
                Ok(Measure::Clock(clock as Clock, added - subtracted))
            }
            _ => Err(span.unsupported("only an integer, or one fixed clock plus a constant, can be measured")),
        }
    }

    pub fn combine(self, operator: Operator, right: ClockTerm, span: &Span) -> Operand {
        let right = if operator == Operator::Plus { right } else { right.negated() };
        let clash = |a: &Code, b: &Code| a.constant() != Some(0) && b.constant() != Some(0);
        let is_linear = operator.is_comparison() || matches!(operator, Operator::Plus | Operator::Minus);
        if !is_linear || clash(&self.plus, &right.plus) || clash(&self.minus, &right.minus) {
            return Operand::Inexact(Code::effects([self.into_effects(), right.into_effects()]), CLOCK_AS_NUMBER);
        }
        let sum = |a: Code, b| a.binary(Operator::Plus, b, span);
        let term = ClockTerm {
            plus: sum(self.plus, right.plus),
            minus: sum(self.minus, right.minus),
            added: sum(self.added, right.added),
            subtracted: sum(self.subtracted, right.subtracted),
        };
        if operator.is_comparison() {
            Operand::Timed(term.compared_with_zero(operator, span))
        } else {
            Operand::Clocks(term)
        }
    }

    fn compared_with_zero(self, operator: Operator, span: &Span) -> Condition {
        let (limit, negative) = match self.subtracted.constant() {
            Some(0) => (self.added, true),
            _ => (self.subtracted.binary(Operator::Minus, self.added, span), false),
        };
        let test = ClockTest { left: self.plus, right: self.minus, limit, negative, strict: false };
        let below = |strict| Condition::Clock(Box::new(ClockTest { strict, ..test.clone() }));
        match operator {
            Operator::Less => below(true),
            Operator::AtMost => below(false),
            Operator::AtLeast => below(true).negated(),
            Operator::Greater => below(false).negated(),
            Operator::Equal => below(false).and(below(true).negated()),
            _ => below(false).and(below(true).negated()).negated(),
        }
    }
}
