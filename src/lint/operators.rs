//! The types that binary operators take and give, and the `=>` that was meant as an implication.

use super::Linter;
use super::types::{Timed, Type};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::symbol_between;

impl Type {
    /// Of a truth.
    pub(super) fn negated(self) -> Type {
        if matches!(self, Type::Timed(_)) { Type::Timed(Timed::Query) } else { self }
    }

    fn is_clocked(&self) -> bool {
        matches!(self, Type::Clock | Type::ClockDifference)
    }
}

/// The first `=>` among the operators of a chain.
fn arrow_in(first: &Expr, rest: &[(Operator, Expr)]) -> Option<Span> {
    let lefts = [first].into_iter().chain(rest.iter().map(|(_, operand)| operand));
    let mut comparisons = lefts.zip(rest).filter(|(_, (operator, _))| *operator == Operator::AtLeast);
    comparisons.find_map(|(left, (_, right))| symbol_between(&left.span, &right.span, "=>"))
}

/// The same for an operand that stands without parentheses.
fn bare_arrow(operand: &Expr) -> Option<Span> {
    match &operand.kind {
        ExprKind::Chain(first, rest) if first.span.start == operand.span.start => arrow_in(first, rest),
        _ => None,
    }
}

impl Linter {
    pub(super) fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Type {
        let mut ty = self.expression(first).ty;
        let mut has_truth_operand = ty.is_truth() || rest.len() > 1;
        for (operator, operand) in rest {
            let right = self.expression(operand).ty;
            has_truth_operand |= right.is_truth();
            ty = self.binary(&ty, *operator, &right, &first.span.to(&operand.span));
        }
        // `a == 1 => b == 2` groups as `a == (1 => b) == 2`, in which the arrow has numbers on both sides.
        let arrow = if rest[0].0.is_equality() {
            [first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).find_map(bare_arrow)
        } else {
            arrow_in(first, rest).filter(|_| has_truth_operand)
        };
        if let Some(arrow) = arrow {
            let error = arrow.error("`=>` is not an implication: it is the old spelling of `>=`");
            self.error.get_or_insert(error.with_help("write `imply`"));
        }
        ty
    }

    /// Queries too have to keep the rules for scalar sets.
    pub(super) fn reject_operand(&mut self, span: &Span, types: [&Type; 2], cause: String) {
        if types.iter().any(|ty| matches!(ty, Type::Scalar(_))) {
            let help = "a scalar can only be assigned, tested for equality and used as an index";
            self.warnings.push(span.rejected(cause).with_help(help));
        } else {
            self.reject(span, cause);
        }
    }

    pub(super) fn truth_of(&mut self, ty: &Type, span: &Span) -> Type {
        match ty {
            Type::Timed(_) => return ty.clone(),
            Type::Integer(_) | Type::Boolean | Type::Unknown => {}
            _ => self.reject_operand(span, [ty, ty], ty.mismatch(&Type::Boolean)),
        }
        Type::Boolean
    }

    pub(super) fn binary(&mut self, left: &Type, operator: Operator, right: &Type, span: &Span) -> Type {
        if matches!(operator, Operator::And | Operator::Or | Operator::Imply) {
            let left = self.truth_of(left, span);
            let right = self.truth_of(right, span);
            return junction(if operator == Operator::Imply { left.negated() } else { left }, operator, right);
        }
        let is_test = operator.is_comparison() || operator == Operator::Xor;
        let unknown = if is_test { Type::Boolean } else { Type::Unknown };
        if matches!(left, Type::Unknown) || matches!(right, Type::Unknown) {
            return unknown;
        }
        let result = if is_test { comparison(left, operator, right) } else { arithmetic(left, operator, right) };
        result.unwrap_or_else(|| {
            let cause = if operator.is_equality() {
                right.mismatch(left)
            } else {
                format!("this operator does not take {} and {}", left.describe(), right.describe())
            };
            self.reject_operand(span, [left, right], cause);
            unknown
        })
    }
}

fn junction(left: Type, operator: Operator, right: Type) -> Type {
    match (left, right) {
        (Type::Timed(left), Type::Timed(right)) if operator == Operator::And => Type::Timed(left.max(right)),
        (Type::Timed(_), Type::Timed(_)) => Type::Timed(Timed::Query),
        (timed @ Type::Timed(_), _) | (_, timed @ Type::Timed(_)) => timed,
        _ => Type::Boolean,
    }
}

fn comparison(left: &Type, operator: Operator, right: &Type) -> Option<Type> {
    let are_numbers = left.is_number() && right.is_number();
    let is_clocked = left.is_clocked() || right.is_clocked();
    let is_rate = matches!(left, Type::ClockRate) || matches!(right, Type::ClockRate);
    match operator {
        Operator::Xor => (left.is_integral() && right.is_integral()).then_some(Type::Boolean),
        Operator::Equal if is_rate => Some(Type::Timed(Timed::Invariant)),
        Operator::Equal if are_numbers && is_clocked => Some(Type::Timed(Timed::Guard)),
        Operator::NotEqual if are_numbers && is_clocked => Some(Type::Timed(Timed::Query)),
        _ if are_numbers && is_clocked => Some(Type::Timed(Timed::Invariant)),
        _ if are_numbers => Some(Type::Boolean),
        _ if operator.is_equality() && !matches!(left, Type::Timed(_)) => {
            left.is_equivalent_to(right).then_some(Type::Boolean)
        }
        _ => None,
    }
}

fn arithmetic(left: &Type, operator: Operator, right: &Type) -> Option<Type> {
    use Operator::*;
    match (left, operator, right) {
        _ if left.is_integral() && right.is_integral() => Some(Type::Integer(None)),
        (Type::Clock, Minus, Type::Clock) => Some(Type::ClockDifference),
        (clocked, Plus | Minus, Type::Integer(_)) | (Type::Integer(_), Plus, clocked) if clocked.is_clocked() => {
            Some(clocked.clone())
        }
        (Type::Integer(_), Minus, Type::ClockDifference) => Some(Type::ClockDifference),
        (_, Plus | Minus | Times | Divide | Power | Min | Max, _) if left.is_number() && right.is_number() => {
            Some(Type::Double)
        }
        _ => None,
    }
}
