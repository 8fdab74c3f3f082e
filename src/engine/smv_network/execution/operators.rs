//! The binary operators of the model: as in C on 32 bits, with overflow wrapping.

use super::{Executor, too_many_values};
use crate::engine::Outcome;
use crate::engine::smv_network::terms::{Interval, Operation, Term};
use crate::network::code::{Application, Code};
use crate::source::Span;
use crate::syntax::ast::Operator;

const BITS: i64 = i32::BITS as i64;

impl Executor<'_> {
    pub(super) fn fold(&mut self, first: &Code, rest: &[Application], span: &Span) -> Outcome<Term> {
        let mut left = self.value(first)?;
        for application in rest {
            self.memory.check()?;
            let right = self.value(&application.right)?;
            left = self.operate(application.operator, left, right, span)?;
        }
        Ok(left)
    }

    pub(super) fn operate(&mut self, operator: Operator, left: Term, right: Term, span: &Span) -> Outcome<Term> {
        let terms = self.terms;
        let wrapping = |operation| terms.wrapped(terms.arithmetic(operation, left, right));
        let are_truths = Interval::BOOLEAN.includes(terms.interval(left).join(terms.interval(right)));
        Ok(match operator {
            Operator::Plus => wrapping(Operation::Plus),
            Operator::Minus => wrapping(Operation::Minus),
            Operator::Times => wrapping(Operation::Times),
            Operator::Min => wrapping(Operation::Min),
            Operator::Max => wrapping(Operation::Max),
            Operator::BitAnd if !are_truths => wrapping(Operation::BitAnd),
            Operator::BitOr if !are_truths => wrapping(Operation::BitOr),
            Operator::BitXor if !are_truths => wrapping(Operation::BitXor),
            Operator::Divide => self.divide(Operation::Divide, left, right),
            Operator::Modulo => self.divide(Operation::Remainder, left, right),
            Operator::Power | Operator::ShiftLeft | Operator::ShiftRight => {
                self.repeatedly(operator, left, right).ok_or_else(|| too_many_values(Some(span)))?
            }
            Operator::Less => terms.count_of(terms.less(left, right)),
            Operator::AtMost => terms.count_of(terms.at_most(left, right)),
            Operator::AtLeast => terms.count_of(terms.at_most(right, left)),
            Operator::Greater => terms.count_of(terms.less(right, left)),
            Operator::Equal if !are_truths => terms.count_of(terms.equal(left, right)),
            Operator::NotEqual if !are_truths => terms.count_of(terms.not(terms.equal(left, right))),
            _ => terms.count_of(self.connect(operator, terms.is_not_zero(left), terms.is_not_zero(right))),
        })
    }

    fn connect(&self, operator: Operator, left: Term, right: Term) -> Term {
        let terms = self.terms;
        match operator {
            Operator::And | Operator::BitAnd => terms.and(left, right),
            Operator::Or | Operator::BitOr => terms.or(left, right),
            Operator::Imply => terms.implies(left, right),
            Operator::Equal => terms.choice(left, right, terms.not(right)),
            Operator::Xor | Operator::BitXor | Operator::NotEqual => terms.choice(left, terms.not(right), right),
            _ => unreachable!("the other operators take numbers"),
        }
    }

    /// NuSMV refuses a divisor that can be 0 in any state, reachable or not.
    fn divide(&mut self, operation: Operation, left: Term, right: Term) -> Term {
        let terms = self.terms;
        let is_zero = terms.is(right, 0);
        self.fail_if(is_zero);
        let divisor = terms.choice(is_zero, Term::ONE, right);
        terms.wrapped(terms.arithmetic(operation, left, divisor))
    }

    /// A power or a shift, written out for each value of the count. `None` if they are too many.
    fn repeatedly(&mut self, operator: Operator, left: Term, count: Term) -> Option<Term> {
        let terms = self.terms;
        self.fail_if(terms.less(count, Term::ZERO));
        let mut count = terms.max(count, Term::ZERO);
        if operator != Operator::Power {
            count = terms.min(count, terms.number(BITS));
        }
        terms.tabulate(count, &mut |count| match operator {
            Operator::Power => self.power(left, count),
            Operator::ShiftLeft if count == BITS => Term::ZERO,
            Operator::ShiftLeft => terms.wrapped(terms.times(left, 1 << count)),
            _ => terms.arithmetic(Operation::ShiftRight, left, terms.number(count.min(BITS - 1))),
        })
    }

    fn power(&self, base: Term, exponent: i64) -> Term {
        if exponent == 0 {
            return Term::ONE;
        }
        let product = |left, right| self.terms.wrapped(self.terms.arithmetic(Operation::Times, left, right));
        let root = self.power(base, exponent / 2);
        let square = product(root, root);
        if exponent % 2 == 1 { product(square, base) } else { square }
    }
}
