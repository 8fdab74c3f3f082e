//! Binary operators other than `&&` and `||`, by the forms of their operands.

use super::clocks::ClockTerm;
use super::operand::{Lvalue, Operand, UNKEPT_VARIABLE};
use super::{Built, Compiler};
use crate::network::code::{Code, SameCells};
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::Operator;

impl Compiler<'_> {
    pub(super) fn binary(&mut self, left: Operand, operator: Operator, right: Operand, span: &Span) -> Built<Operand> {
        let mut left = self.loaded(left);
        let mut right = self.loaded(right);
        if matches!(left, Operand::Clocks(_)) || matches!(right, Operand::Clocks(_)) {
            left = left.or_whole();
            right = right.or_whole();
        }
        if operator == Operator::Imply {
            let premise = self.condition_of(left, span)?;
            let conclusion = self.condition_of(right, span)?;
            return Ok(Operand::of_condition(premise.negated().or(conclusion)));
        }
        self.binary_by_form(left, operator, right, span)
    }

    /// The operands are loaded. The first arm that fits decides.
    fn binary_by_form(&mut self, left: Operand, operator: Operator, right: Operand, span: &Span) -> Built<Operand> {
        use Operand::{Clocks, Double, Inexact, Integer, Lvalue, Nothing, String, Timed};
        let is_equality = operator.is_equality();
        match (left, right) {
            (Integer(left), Integer(right)) => Ok(Integer(left.binary(operator, right, span))),
            (Clocks(left), Clocks(right)) => self.clock_operation(left, operator, right, span),
            (Clocks(left), Integer(right)) => self.clock_operation(left, operator, ClockTerm::of_integer(right), span),
            (Integer(left), Clocks(right)) => self.clock_operation(ClockTerm::of_integer(left), operator, right, span),
            (left @ (Integer(_) | Double(_)), right @ (Integer(_) | Double(_))) => {
                self.double_operation(left, operator, right, span)
            }
            (String(left), String(right)) if is_equality => Ok(Integer(left.binary(operator, right, span))),
            (Lvalue(left), Lvalue(right)) if is_equality && are_data_of_one_shape(&left.ty, &right.ty) => {
                Ok(compare_cells(left, operator, right))
            }
            (Lvalue(left), Lvalue(right)) if is_equality && is_channel(&left.ty) && is_channel(&right.ty) => {
                Ok(Integer(self.content(left).binary(operator, self.content(right), span)))
            }
            (other @ (Lvalue(_) | Nothing(_)), _) | (_, other @ (Lvalue(_) | Nothing(_))) => {
                Err(other.mismatch("numbers on both sides of the operator", span))
            }
            (left @ Inexact { cause, .. }, right) | (left, right @ Inexact { cause, .. }) => {
                Ok(Operand::inexact([left, right], cause))
            }
            (left @ Double(_), right) | (left, right @ Double(_)) => {
                Ok(Operand::inexact([left, right], "a double beside a clock"))
            }
            (left @ Timed(_), right @ Timed(_)) if is_equality => self.compare_truths(left, operator, right, span),
            (left, right) if operator == Operator::Xor => self.compare_truths(left, Operator::NotEqual, right, span),
            (left, right) => {
                let left = self.integer_of(left, span)?;
                let right = self.integer_of(right, span)?;
                Ok(Integer(left.binary(operator, right, span)))
            }
        }
    }

    /// `==` or `!=` on conditions, as `left ? right : !right` or the reverse.
    fn compare_truths(&mut self, left: Operand, operator: Operator, right: Operand, span: &Span) -> Built<Operand> {
        let left = self.condition_of(left, span)?;
        let right = self.condition_of(right, span)?;
        let holds = self.copied(&right, span)?;
        let fails = right.negated();
        if operator == Operator::Equal {
            self.timed_choice(left, holds, fails, span)
        } else {
            self.timed_choice(left, fails, holds, span)
        }
    }
}

fn is_channel(ty: &Type) -> bool {
    matches!(ty, Type::Channel(_))
}

fn are_data_of_one_shape(left: &Type, right: &Type) -> bool {
    left.has_shape_of(right) && !left.has_identity()
}

/// `==` or `!=` on arrays or structs.
fn compare_cells(left: Lvalue, operator: Operator, right: Lvalue) -> Operand {
    let has_double = |ty: &Type| ty.has_cell(&|cell| matches!(cell, Type::Double | Type::Inexact(_)));
    let is_exact = !has_double(&left.ty) && !has_double(&right.ty);
    let same = Code::SameCells(Box::new(SameCells { left: left.address, right: right.address, size: left.ty.size() }));
    let truth = if operator == Operator::Equal { same } else { same.negated() };
    if is_exact { Operand::Integer(truth) } else { Operand::Inexact { effects: truth, cause: UNKEPT_VARIABLE } }
}
