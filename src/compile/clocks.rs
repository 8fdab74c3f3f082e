//! Clocks in expressions: arithmetic as far as it leads to a bound on one clock or on a difference.

use std::sync::Arc;

use super::operand::{CLOCK_AS_NUMBER, Operand};
use super::{Built, Compiler};
use crate::clock::Bound;
use crate::network::code::Code;
use crate::network::condition::{ClockTest, Condition, Offset, OffsetTerm};
use crate::source::Span;
use crate::syntax::ast::Operator;

const NO_CLOCK: Code = Code::Const(0);
/// An offset is at most as large as this many 32-bit numbers together, which keeps every matrix within 64 bits.
const MAX_TERMS: i64 = 1000;
/// The bits of a 32-bit number beside its sign.
const MAGNITUDE_BITS: u32 = 31;

/// `plus - minus + offset`, where the first two give the numbers of clocks.
#[derive(Clone, Debug)]
pub(crate) struct ClockTerm {
    pub plus: Code,
    pub minus: Code,
    pub offset: Offset,
}

/// The identity of a span.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct SiteKey {
    text_address: usize,
    start: u32,
    end: u32,
}

impl ClockTerm {
    pub(super) fn of_clock(clock: Code) -> ClockTerm {
        ClockTerm { plus: clock, minus: NO_CLOCK, offset: Offset::default() }
    }

    pub(super) fn of_integer(value: Code) -> ClockTerm {
        let offset = match value {
            Code::Const(constant) => Offset { constant: constant.into(), ..Offset::default() },
            code => Offset { terms: vec![OffsetTerm { code, is_subtracted: false }], ..Offset::default() },
        };
        ClockTerm { plus: NO_CLOCK, minus: NO_CLOCK, offset }
    }

    pub fn negated(mut self) -> ClockTerm {
        self.offset.constant = -self.offset.constant;
        for term in &mut self.offset.terms {
            term.is_subtracted = !term.is_subtracted;
        }
        ClockTerm { plus: self.minus, minus: self.plus, offset: self.offset }
    }

    pub(super) fn into_effects(self) -> Code {
        let terms = self.offset.terms.into_iter().map(|term| term.code);
        Code::effects([self.plus, self.minus].into_iter().chain(terms))
    }

    /// That its value meets an upper bound, which is finite.
    pub fn within(&self, bound: Bound) -> Condition {
        let limit = Offset { constant: self.offset.constant - bound.constant(), ..self.offset.clone() };
        let test = ClockTest {
            left: self.plus.clone(),
            right: self.minus.clone(),
            limit,
            negative: true,
            strictness: bound.strictness(),
        };
        Condition::Clock(Box::new(test))
    }

    /// Some condition that evaluates the term. Its truth means nothing.
    pub fn any_test(&self) -> Condition {
        self.within(Bound::ZERO)
    }

    /// `operator` is a comparison.
    fn compared_with_zero(&self, operator: Operator) -> Condition {
        let negative = || self.within(Bound::strict(0));
        let at_most_zero = || self.within(Bound::weak(0));
        let zero = || at_most_zero().and(negative().negated());
        match operator {
            Operator::Less => negative(),
            Operator::AtMost => at_most_zero(),
            Operator::AtLeast => negative().negated(),
            Operator::Greater => at_most_zero().negated(),
            Operator::Equal => zero(),
            _ => zero().negated(),
        }
    }

    /// Whether the sum would add no more than one clock, and subtract no more than one.
    fn can_add(&self, other: &ClockTerm) -> bool {
        let is_clock = |code: &Code| code.constant() != Some(0);
        let adds_two = is_clock(&self.plus) && is_clock(&other.plus);
        let subtracts_two = is_clock(&self.minus) && is_clock(&other.minus);
        !adds_two && !subtracts_two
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
        // A comparison is one of `left - right` with zero.
        let right = if operator == Operator::Plus { right } else { right.negated() };
        let is_linear = operator.is_comparison() || matches!(operator, Operator::Plus | Operator::Minus);
        if !is_linear || !left.can_add(&right) {
            return Ok(Operand::inexact([Operand::Clocks(left), Operand::Clocks(right)], CLOCK_AS_NUMBER));
        }
        let sum = self.clock_sum(left, right, span)?;
        Ok(if operator.is_comparison() {
            Operand::Timed(sum.compared_with_zero(operator))
        } else {
            Operand::Clocks(sum)
        })
    }

    /// Needs `left.can_add(right)`.
    fn clock_sum(&mut self, left: ClockTerm, right: ClockTerm, span: &Span) -> Built<ClockTerm> {
        let mut offset = left.offset;
        offset.constant += right.offset.constant;
        offset.terms.extend(right.offset.terms);
        let numbers_in_constant = offset.constant.abs() >> MAGNITUDE_BITS;
        if offset.terms.len() as i64 + numbers_in_constant > MAX_TERMS {
            return Err(span.error(format!("this adds more than the limit of {MAX_TERMS} numbers to a clock")));
        }
        if !offset.terms.is_empty() {
            offset.site = self.bound_site(span);
        }
        // One of each pair is `NO_CLOCK`, which is 0, so the sum is the other.
        let plus = left.plus.binary(Operator::Plus, right.plus, span);
        let minus = left.minus.binary(Operator::Plus, right.minus, span);
        Ok(ClockTerm { plus, minus, offset })
    }

    /// The same number for one span in every process. Those of a query come after the model's.
    fn bound_site(&mut self, span: &Span) -> u32 {
        let first = self.memory.finished().map_or(0, |model| model.ranges.bound_sites.len() as u32);
        let next = first + self.bound_sites.len() as u32;
        let key = SiteKey { text_address: Arc::as_ptr(&span.text) as usize, start: span.start, end: span.end };
        *self.bound_sites.entry(key).or_insert(next)
    }
}
