//! Arithmetic on clocks, as far as it leads to a bound on one clock or on a difference.

use std::sync::Arc;

use super::operand::{CLOCK_AS_NUMBER, Operand};
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::condition::{ClockTest, Condition, Offset, Term};
use crate::source::Span;
use crate::syntax::ast::Operator;

const NO_CLOCK: Code = Code::Const(0);
/// An offset is at most as large as this many 32-bit numbers together, which keeps every matrix within 64 bits.
const MAX_TERMS: i64 = 1000;

/// `plus - minus + offset`, where the first two give the numbers of clocks.
#[derive(Clone, Debug)]
pub(crate) struct ClockTerm {
    pub plus: Code,
    pub minus: Code,
    pub offset: Offset,
}

impl ClockTerm {
    pub(super) fn of(clock: Code) -> ClockTerm {
        ClockTerm { plus: clock, minus: NO_CLOCK, offset: Offset::default() }
    }

    pub(super) fn integer(value: Code) -> ClockTerm {
        let offset = match value {
            Code::Const(constant) => Offset { constant: constant.into(), ..Offset::default() },
            code => Offset { terms: vec![Term { code, is_subtracted: false }], ..Offset::default() },
        };
        ClockTerm { plus: NO_CLOCK, minus: NO_CLOCK, offset }
    }

    pub fn negated(mut self) -> ClockTerm {
        self.offset.constant = -self.offset.constant;
        self.offset.terms.iter_mut().for_each(|term| term.is_subtracted = !term.is_subtracted);
        ClockTerm { plus: self.minus, minus: self.plus, offset: self.offset }
    }

    pub(super) fn into_effects(self) -> Code {
        Code::effects([self.plus, self.minus].into_iter().chain(self.offset.terms.into_iter().map(|term| term.code)))
    }

    /// That it is less than `limit`, or at most that.
    pub fn below(&self, limit: i64, strict: bool) -> Condition {
        let limit = Offset { constant: self.offset.constant - limit, ..self.offset.clone() };
        let test = ClockTest { left: self.plus.clone(), right: self.minus.clone(), limit, negative: true, strict };
        Condition::Clock(Box::new(test))
    }

    fn compared_with_zero(&self, operator: Operator) -> Condition {
        let below = |strict| self.below(0, strict);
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

impl Compiler<'_> {
    pub(super) fn clock_operation(
        &mut self,
        left: ClockTerm,
        operator: Operator,
        right: ClockTerm,
        span: &Span,
    ) -> Built<Operand> {
        let right = if operator == Operator::Plus { right } else { right.negated() };
        let clash = |a: &Code, b: &Code| a.constant() != Some(0) && b.constant() != Some(0);
        let is_linear = operator.is_comparison() || matches!(operator, Operator::Plus | Operator::Minus);
        if !is_linear || clash(&left.plus, &right.plus) || clash(&left.minus, &right.minus) {
            return Ok(Operand::Inexact(Code::effects([left.into_effects(), right.into_effects()]), CLOCK_AS_NUMBER));
        }
        let mut offset = left.offset;
        offset.constant += right.offset.constant;
        offset.terms.extend(right.offset.terms);
        if offset.terms.len() as i64 + (offset.constant.abs() >> 31) > MAX_TERMS {
            return Err(span.error(format!("this adds more than the limit of {MAX_TERMS} numbers to a clock")));
        }
        if !offset.terms.is_empty() {
            offset.site = self.bound_site(span);
        }
        let plus = left.plus.binary(Operator::Plus, right.plus, span);
        let minus = left.minus.binary(Operator::Plus, right.minus, span);
        let term = ClockTerm { plus, minus, offset };
        Ok(if operator.is_comparison() {
            Operand::Timed(term.compared_with_zero(operator))
        } else {
            Operand::Clocks(term)
        })
    }

    /// The same number for one place in every process. Those of a query come after the model's.
    fn bound_site(&mut self, span: &Span) -> u32 {
        let first = self.memory.finished().map_or(0, |model| model.names.bound_sites);
        let next = first + self.bound_sites.len() as u32;
        *self.bound_sites.entry((Arc::as_ptr(&span.text) as usize, span.start, span.end)).or_insert(next)
    }
}
